"""Finds the pens that an order names. One that could mean several is asked about."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Protocol

from edge.messages.command_handler import CommandHandler, Reply
from edge.messages.commands import NotUnderstood, is_status, order_verb, plain_words
from edge.messages.wording import status_text

FARM_HELP = (
    "Send STATUS, ACK {0}, WORK {0} 3h and a note, WORK {0} DONE, NET {0} NEW, NET {0} CLEANED "
    "or BIOMASS {0} 800 t."
)
_EXAMPLES = {
    "work": "WORK {} 3h",
    "done": "WORK {} DONE",
    "net": "NET {} CLEANED",
    "biomass": "BIOMASS {} 800 t",
    "ack": "ACK {}",
}
# Pens are named straight after these words, or before them.
_OPENING = r"(?:work(?:\W+done)?|done|ack|biomass|status|net(?:\W+(?:new|cleaned))?|\w+\W+net)\b"
_FILLER = r"[\s,:]*(?:(?:and|og|in|on|at|for|i|på)\s+)?"
_AMOUNT = (
    r"[0-9][0-9., ]{0,20}(?:hours?|hrs?|h|min(?:ute)?s?|m|tonnes?|t|kg)(?: ?[0-9]{2}(?: ?min)?)?\b"
)
_MAX_LISTED = 6


class _Stopped(Protocol):
    """The pens whose loops are not running."""

    @property
    def names(self) -> list[str]: ...

    def acknowledge(self, pen: str, by: str) -> None: ...


class FarmCommands:
    """Whoever calls it has checked that the sender may give orders."""

    def __init__(
        self,
        name: Callable[[], str],
        handlers: Callable[[], Mapping[str, CommandHandler]],
        stopped: _Stopped,
        without_loop: Callable[[], list[str]] = list,
    ) -> None:
        """The functions answer for the moment. A pen `without_loop` may have no alarm yet."""
        self._without_loop = without_loop
        self._name, self._handlers, self._stopped = name, handlers, stopped

    def take(self, text: str, by: str) -> Reply | None:
        """`None` for a text that is no command. A reply begins with whom it is from."""
        handlers, stopped = self._handlers(), [*self._stopped.names, *self._without_loop()]
        if single := handlers.get(""):
            reply = single.take(text, by)
            return reply and Reply(reply.done, f"{single.latest.title}: {reply.text}")
        names = list(dict.fromkeys([*handlers, *stopped]))
        pens, rest = _split(plain_words(text), names)
        if is_status(rest):
            running = [handlers[name] for name in pens or () if name not in stopped]
            return Reply(True, status_text(running[0].latest)) if len(running) == 1 else None
        if not names or not (verb := order_verb(rest)):
            return None
        if verb == "help":
            return Reply(False, f"{self._name()}: {FARM_HELP.format(names[0])}")
        try:
            pens = self._meant(verb, pens, names)
        except NotUnderstood as problem:
            return Reply(False, f"{self._name()}: Not done. {problem}")
        replies: dict[Reply, list[str]] = {}
        for name in pens:
            replies.setdefault(self._give(name, verb, rest, by), []).append(name)
        texts = (f"{', '.join(alike)}: {reply.text}" for reply, alike in replies.items())
        worst = min((reply.done for reply in replies), key=(False, None, True).index)
        return Reply(worst, " ".join(texts))

    def answer_sms(self, text: str, phone: str) -> str | None:
        reply = self.take(text, phone)
        return reply.text if reply else None

    def _meant(self, verb: str, named: list[str] | None, names: list[str]) -> list[str]:
        """`named` is None for ALL."""
        if verb == "biomass" and (named is None or named[1:]):
            raise NotUnderstood("Give the biomass of one pen at a time.")
        if named:
            return named
        possible = [name for name in names if self._could_mean(verb, name)]
        if not possible:
            raise NotUnderstood("No alarm stands." if verb == "ack" else "No work is announced.")
        if named is None or len(possible) == 1:
            return possible
        listed = ", ".join(possible[:_MAX_LISTED]) + ", ..." * (len(possible) > _MAX_LISTED)
        example = _EXAMPLES[verb]
        everyone = f" or {example.format('ALL')}" * (verb in ("ack", "done"))
        raise NotUnderstood(f"Which pen: {listed}? Send {example.format(possible[0])}{everyone}.")

    def _could_mean(self, verb: str, name: str) -> bool:
        if name in self._stopped.names:
            return verb != "done"
        if not (handler := self._handlers().get(name)):
            return verb not in ("ack", "done")
        if verb == "ack":
            return bool(handler.latest.moment.alarms)
        return verb != "done" or handler.working

    def _give(self, name: str, verb: str, text: str, by: str) -> Reply:
        stopped, handler = name in self._stopped.names, self._handlers().get(name)
        if stopped and verb == "ack":
            self._stopped.acknowledge(name, by)
            return Reply(True, "Acknowledged: stopped.")
        if stopped or not handler or name in self._without_loop():
            return Reply(False, "Not done. This pen is not being monitored.")
        return handler.take(text, by) or Reply(False, "Not done.")


def _split(text: str, names: list[str]) -> tuple[list[str] | None, str]:
    """The pens that a text names, or None for ALL, and the text without them.

    A name counts before the verb, straight after it, or as the end of an order without a note. In
    a note it does not: `WORK 3h moving fish to pen5` may well be about another pen.
    """
    opening = re.match(_OPENING, text, re.IGNORECASE)
    no_note = re.match(rf"(?:work|biomass)\W+{_AMOUNT}|ack\s+\S+", text, re.IGNORECASE)
    for start in (0, *(one.end() for one in (opening, no_note) if one)):
        found, end = _names_at(text, start, names)
        if found and (start == 0 or (opening and start == opening.end()) or not text[end:]):
            rest = f"{text[:start]} {text[end:].lstrip(' ,:')}".strip()
            return None if "" in found else list(dict.fromkeys(found)), rest
    return [], text


def _names_at(text: str, start: int, names: Iterable[str]) -> tuple[list[str], int]:
    """The run of names from `start` on, with the empty name for ALL, and where it ends."""
    spellings = [(name, _spelling(name)) for name in sorted(names, key=len, reverse=True)]
    spellings.append(("", r"all(?:\s+pens)?"))
    found: list[str] = []
    while True:
        for name, spelling in spellings:
            # `WORK pen1 2 h` is not about a pen called 2, nor is `1,5h` about one called 1.
            unit = r"(?!\s*(?:h|hours?|t|m|min|kg)\b)" * bool(found)
            pattern = rf"{_FILLER}{spelling}(?![\w-]|[.,][0-9]+[^\W0-9]){unit}"
            if match := re.compile(pattern, re.IGNORECASE).match(text, start):
                found.append(name)
                start = match.end()
                break
        else:
            return found, start


def _spelling(name: str) -> str:
    """`pen4` may be typed as `Pen 4`, and `Pen 4` as `pen4`."""
    return r"[\s._-]?".join(map(re.escape, re.findall(r"[0-9]+|[^\W0-9_]+", name) or [name]))
