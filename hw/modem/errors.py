"""What a modem's error codes mean (3GPP TS 27.007 for CME, and 27.005 and 24.011 for CMS)."""

import re

SIM_MISSING, SIM_FAULTY, SIM_BUSY = "SIM missing", "SIM faulty", "SIM busy"
PIN_NEEDED, PUK_NEEDED = "SIM needs its PIN", "SIM needs its PUK"
NO_CENTRE = "no service centre number"
BAD_NUMBER, BARRED = "no such number", "the subscription does not allow it"
NO_SERVICE, NETWORK_FAULT = "no network service", "the network failed or was too slow"

# The two lists share numbers. Another program may have asked the modem for words instead.
_MEANINGS = {
    SIM_MISSING: ("CME 10", "CMS 310", "sim not inserted"),
    PIN_NEEDED: ("CME 11", "CMS 311", "sim pin required"),
    PUK_NEEDED: ("CME 12", "CMS 316", "sim puk required"),
    SIM_FAULTY: ("CME 13", "CMS 313", "sim failure"),
    SIM_BUSY: ("CME 14", "CMS 314", "sim busy"),
    NO_CENTRE: ("CMS 330", "smsc address unknown"),
    BAD_NUMBER: ("CMS 1",),
    BARRED: ("CMS 8", "CMS 10", "CMS 21", "CMS 28", "CMS 29", "CMS 30", "CMS 50"),
    NO_SERVICE: ("CME 30", "CMS 331", "no network service"),
    NETWORK_FAULT: ("CME 31", "CMS 38", "CMS 41", "CMS 42", "CMS 332", "network timeout"),
}
_ERROR = re.compile(r"\+(CM[ES]) ERROR: *(?:([0-9]{1,5})\b|(.*))")


def meaning(result: str) -> str | None:
    """One of this module's constants, for a text that has a known error in it."""
    if not (match := _ERROR.search(result)):
        return None
    key = f"{match[1]} {int(match[2])}" if match[2] else match[3].strip().lower()
    return next((words for words, keys in _MEANINGS.items() if key in keys), None)


def explain(result: str) -> str:
    """The modem's own words, and their meaning if it is known."""
    words = meaning(result)
    return f"{result} ({words})" if words else result
