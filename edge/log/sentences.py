"""The sentences by which earlier releases knew an event, and how to read them.

Those releases logged no codes. Their logs must still be understood, and they must understand a
log of ours after a rollback. So these sentences are part of the log's format: do not reword them.
This is the only module that gets a meaning from the words of an order, a haul or an alarm.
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
# A state's reason begins with this while no reading can be used.
UNHEARD = "no usable reading"

_FIELDS = {"amount": "(?P<amount>[0-9]{1,9})", "by": "(?P<by>[^:]+)", "text": "(?P<text>.*)"}
_ORDER_PATTERNS = {verb: re.compile(one.format(**_FIELDS), re.S) for verb, one in ORDERS.items()}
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
    return "", {}


def figure_in(alarm_message: str) -> str:
    """The figure that raised an alarm, with its unit. It is the first one in the message."""
    found = _FIGURE.search(alarm_message)
    return found[0] if found else ""


def is_unheard(reason: str | None) -> bool:
    """Whether a logged state's reason is that no reading could be used."""
    return (reason or "").startswith(UNHEARD)
