"""Reads what a person types, in a text or on the box. It does no I/O, and guesses nothing."""

import re
from typing import NamedTuple

from edge.log.orders import MAX_WORK_S, Verb
from edge.site.biomass import is_plausible, still_density
from edge.site.cage import Cage
from edge.view.words import printable

MAX_NOTE = 80
MAX_BIOMASS_KG = 20_000_000
HELP = (
    "Send STATUS, ACK, WORK 3h and a note, WORK DONE, NET NEW, NET CLEANED or BIOMASS 800 t. "
    "Each gets a reply."
)

_WORK = re.compile(
    r"""(?:for[ ])?
    (?:(?P<h>[0-9]{1,4}(?:[.,][0-9]{1,2})?)[ ]?(?:hours?|hrs?|h|timer?|t)
        (?:(?P<after>[0-5][0-9]|[ ][0-5][05]|[ ][0-5]?[0-9]$)  # 1h30 or 1h 30, but not 2h 3 men
            \b(?![ ]?m(?:in\w*)?\b|[.,:][0-9])
        |(?![^\W0-9]))  # or no more letters
    )?
    (?:,?[ ]?(?:and[ ]|og[ ])?(?P<m>[0-9]{1,5})[ ]?(?:minutes?|minutter|mins?|m)\b)?
    [ ,.:;-]*(?P<note>.*)""",
    re.IGNORECASE | re.VERBOSE,
)
_COURTESY = r"(?:please|pls|plz|thanks|thank you|thx|takk|tak|gracias|por favor|ok|hi|hello|hei)"
_BEFORE = re.compile(rf"^(?:\W*{_COURTESY}\b){{0,3}}\W*(?:send )?", re.IGNORECASE)
_AFTER = re.compile(rf"(?:\W{{1,5}}{_COURTESY}\b){{1,3}}$", re.IGNORECASE)
_DONE = re.compile(
    r"(?:is )?(?:done|end|ended|over|stop|off|finished)(?:\W+(?:now|for today|for now))?",
    re.IGNORECASE,
)
_BIOMASS = re.compile(
    r"(?P<number>[0-9](?:[0-9 _'.,]{0,18}[0-9])?) ?(?P<unit>kg|kilos?|t|tonn|tonnes?|tons?)?"
    r"(?P<sure> sure)?",
    re.IGNORECASE,
)


class NotUnderstood(Exception):
    """It looks like a command, and was not carried out. The message says what to send instead."""


class Command(NamedTuple):
    verb: Verb
    amount: int = 0  # as in an `Order`
    text: str = ""


def plain_words(text: str) -> str:
    """One line, without greetings, thanks, or the marks and emojis at its ends."""
    words = _BEFORE.sub("", " ".join(printable(text[:1000]).split()))
    return _without_marks(_AFTER.sub("", _without_marks(words)))


def is_status(text: str) -> bool:
    return _first_and_rest(text)[0] == "STATUS"


def order_verb(text: str) -> str | None:
    """`work`, `done`, `net`, `biomass`, `ack` or `help`, whether or not the rest makes sense."""
    first, rest = _first_and_rest(text)
    match first, rest.upper():
        case "WORK", _:
            return "done" if _DONE.fullmatch(rest) else "work"
        case ("DONE" | "HELP", "") | ("NET" | "BIOMASS" | "ACK", _):
            return first.lower()
        case "NEW" | "CLEANED" | "CLEAN", "NET":
            return "net"
    return None


def read_command(text: str, cage: Cage) -> Command | None:
    """`None` for a text that is no command at all, which gets no reply."""
    first, rest = _first_and_rest(text)
    match order_verb(text):
        case "done":
            return Command("done")
        case "work":
            return _work(rest)
        case "net":
            return _net(rest.upper() if first == "NET" else first)
        case "biomass":
            return Command("biomass", _biomass_kg(rest, cage))
        case "ack":
            return Command("ack", text=rest)
        case "help":
            raise NotUnderstood(HELP)
    return None


def _first_and_rest(text: str) -> tuple[str, str]:
    first, _, rest = plain_words(text).partition(" ")
    return first.upper().rstrip(":,.!?"), rest


def _without_marks(words: str) -> str:
    words = words.removesuffix(":)").removesuffix(":-)")
    kept = ")]%\"'" + ">" * ("<" in words)
    while words and not words[-1].isalnum() and words[-1] not in kept:
        words = words[:-1]
    return words


def _net(word: str) -> Command:
    if word == "NEW":
        return Command("new net")
    if word in ("CLEANED", "CLEAN", "WASHED"):
        return Command("cleaned net")
    raise NotUnderstood("Say NET NEW or NET CLEANED.")


def _work(words: str) -> Command:
    said = _WORK.fullmatch(words)
    if not said or not (said["h"] or said["m"]):
        raise NotUnderstood("Say for how long, such as WORK 3h or WORK 45min. Or send WORK DONE.")
    hours = float((said["h"] or "0").replace(",", "."))
    minutes = round(60 * hours) + int(said["m"] or said["after"] or 0)
    if not 1 <= minutes <= MAX_WORK_S // 60:
        raise NotUnderstood(
            f"Work can last from 1 min to {MAX_WORK_S // 3600} h. Announce it again to go on."
        )
    return Command("work", minutes, said["note"][:MAX_NOTE].strip())


def _biomass_kg(words: str, cage: Cage) -> int:
    said = _BIOMASS.fullmatch(words)
    if not said or not (readings := _numbers(said["number"])):
        raise NotUnderstood("Give the fish's weight, such as BIOMASS 800 t or BIOMASS 800000 kg.")
    scale = 1000 if (said["unit"] or "").lower().startswith("t") else 1
    kg = [round(scale * one) for one in readings]
    if len(kg) > 1:
        likely = next((one for one in reversed(kg) if is_plausible(one, cage)), kg[0])
        raise NotUnderstood(
            f"{said['number']} could mean {kg[0]} kg or {kg[1]} kg. Leave the separator out, as "
            f"in BIOMASS {likely} kg."
        )
    if kg[0] > MAX_BIOMASS_KG or not (said["sure"] or is_plausible(kg[0], cage)):
        others = [one for one in (1000 * kg[0], kg[0] // 1000) if one and is_plausible(one, cage)]
        raise NotUnderstood(
            f"{kg[0]} kg would be {still_density(kg[0], cage):.3g} kg/m3."
            + "".join(f" Did you mean BIOMASS {one / 1000:g} t?" for one in others)
            + " If it is right, add SURE." * (kg[0] <= MAX_BIOMASS_KG)
        )
    return kg[0]


def _numbers(digits: str) -> list[float]:
    """All that it may mean, the least first. `800.000` is 800 in London and 800000 in Bonn."""
    found = set()
    for point, group in (".,", ",."):
        whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} _'][0-9]{{3}})+"
        if number := re.fullmatch(rf"({whole})(?:[{point}]([0-9]+))?", digits):
            found.add(float(f"{re.sub('[^0-9]', '', number[1])}.{number[2] or 0}"))
    return sorted(found)
