"""Asks the kernel whether the box's clock is synchronised."""

import ctypes
import sys

_TIME_ERROR = 5
_TIMEX_BYTES = 512  # more than any `struct timex`


def synchronised() -> bool:
    """Whether a time service, fed by NTP or GPS, has set the clock. See adjtimex(2)."""
    if sys.platform != "linux":
        return False
    # A request that is all zeros changes nothing, and needs no privilege.
    state: int = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES))
    return 0 <= state < _TIME_ERROR
