"""Coded acoustic tags that share a frequency: when they send, and which are lost to each other.

Each tag waits a random time between transmissions. Two that overlap are both lost.
"""

import heapq
import math
import random
from collections.abc import Iterator, Sequence

# The length of one transmission. It is the default of the glatos package's collision model.
BURST_S = 5.0
# A tag waits from half to one and a half times its mean interval, as in "30 to 90 s".
_JITTER = 0.5
# More than this share lost gains few readings, and costs battery.
_ADVISED_LOSS = 0.4


def share_lost(tags: int, interval_s: float, burst_s: float = BURST_S) -> float:
    """Of `tags` on one frequency. A transmission is lost if another starts within `burst_s`."""
    return 1 - max(0.0, 1 - 2 * burst_s / interval_s) ** (tags - 1)


def advised_interval_s(tags: int, burst_s: float = BURST_S) -> float:
    """The mean interval to order, in whole half minutes, and never under a minute."""
    needed_s = 2 * burst_s / (1 - (1 - _ADVISED_LOSS) ** (1 / max(tags - 1, 1)))
    return max(60.0, 30.0 * math.ceil(needed_s / 30))


def detections(
    codes: Sequence[int],
    interval_s: float,
    start: float,
    *,
    burst_s: float = BURST_S,
    frequencies: int = 1,
    seed: int = 0,
) -> Iterator[tuple[float, int]]:
    """The time and the code of each transmission that a receiver decodes, in order and for ever.

    The tags take the frequencies in turn. A transmission is dated by its start.
    """
    chance = random.Random(seed)
    channels = [
        _decoded(codes[first::frequencies], interval_s, start, burst_s, chance)
        for first in range(min(frequencies, len(codes)))
    ]
    return heapq.merge(*channels)


def _decoded(
    codes: Sequence[int], interval_s: float, start: float, burst_s: float, chance: random.Random
) -> Iterator[tuple[float, int]]:
    due = sorted((start + chance.uniform(0, interval_s), code) for code in codes)
    last = -math.inf
    while True:
        time, code = due[0]
        heapq.heapreplace(due, (time + interval_s * chance.uniform(1 - _JITTER, 1 + _JITTER), code))
        if time - last >= burst_s and due[0][0] - time >= burst_s:
            yield time, code
        last = time
