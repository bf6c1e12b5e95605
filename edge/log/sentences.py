"""Reads the meaning of a sentence in a log of an earlier release. No other module does.

Those releases logged no codes. Their logs must still be understood, and they must understand a
log of ours after a rollback. So these sentences are part of the log's format: do not reword them.
"""

import re
from typing import Any

ORDERS = {
    "work": "Work announced for {amount} min by {by}: {text}",
    "done": "Work ended by {by}",
    "new net": "New net reported by {by}",
    "cleaned net": "Cleaned net reported by {by}",
    "biomass": "Biomass set to {amount} kg by {by}",
    "ack": "Acknowledged by {by}: {text}",
}
LOWERED = "The net is down again"
# For SQL's `like`: the reason of a state that was degraded because the direction was a guess.
DIRECTION_GUESSED = "%current's direction%"

_FIELDS = {"amount": "(?P<amount>[0-9]{1,9})", "by": "(?P<by>[^:]+)", "text": "(?P<text>.*)"}
_ORDER_PATTERNS = {verb: re.compile(one.format(**_FIELDS), re.S) for verb, one in ORDERS.items()}
_LINK = (
    ("down", r"(?P<source>.+?): (?P<cause>.*)\. Trying again until it is back\."),
    ("up", r"(?P<source>.+): (?:connected|listening)(?P<cause>)"),
)
# By an event's kind: each code, and the pattern whose groups are its data.
_PATTERNS = {
    "device": _LINK,
    "http": _LINK,
    "modem": _LINK,
    "corrupt": (("skipped", r"(?P<source>.+?): corrupt input is [a-z ]+ \((?P<cause>.*)\)"),),
    "setup": (("advice", r"(?P<source>.+?): (?P<problem>.*?)(?:\. (?P<fix>.*))?\."),),
    # No release matches a refusal's sentence, so it was free to change.
    "site": (("refused", r"Site file: (?P<problem>(?:Not taken up|The edit was refused).*)"),),
    "delivery": (("sms sent", r"SMS sent to (?P<to>[+0-9]+): (?P<message>TEST)?.*"),),
}
_FIGURE = re.compile(r"[0-9]+(?:\.[0-9]+)?(?:%| kg/m3| m\b| k?N\b)")


def decode(kind: str, message: str) -> tuple[str, dict[str, Any]]:
    """The code and the data of an event that has only its sentence."""
    if kind == "haul":
        return "lowered" if message == LOWERED else "lifted", {}
    for verb, pattern in _ORDER_PATTERNS.items() if kind == "crew" else ():
        if match := pattern.fullmatch(message):
            said = match.groupdict()
            amount, text = int(said.get("amount", 0)), said.get("text", "")
            return verb, {"by": said["by"], "amount": amount, "text": text}
    for code, text in _PATTERNS.get(kind, ()):
        if match := re.fullmatch(text, message, re.S):
            data = match.groupdict("")
            if code == "sms sent":
                data["message"] = data["message"].lower()
            return code, data
    return "", {}


def figure_in(alarm_message: str) -> str:
    """The figure that raised an alarm, with its unit. It is the first one in the message."""
    found = _FIGURE.search(alarm_message)
    return found[0] if found else ""


def _sim_state(registration: str) -> str | None:
    """The SIM's fault, from the gauge `modem.registration` of a log with no `modem.sim`."""
    return registration.removeprefix("SIM ") if registration.startswith("SIM ") else None


def is_unheard(reason: str | None) -> bool:
    """Whether a logged state's reason is that no reading could be used."""
    return (reason or "").startswith("no usable reading")
