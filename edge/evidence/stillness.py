"""Judges a time in which no sensor on the net changes its reading.

A receiver that freezes takes all its tags with it, so no tag is left to compare with. Three things
can still show that the readings should have changed:

- The tags' noise. They have flickered between two steps, and never paused for so long.
- The lift. A current that holds the net up does not stay the same for long.
- The tide. It has moved the net for a whole period or more, and never paused for so long.
"""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from edge.evidence.repeats import _Repeats

_Verdict = Literal["usual", "suspect", "frozen"]

_TIDE_S = 13 * 3600.0  # a little more than one period
_MIN_REPEATS = 3  # of each sensor
_FLICKERS = 0.1  # With this share of reversals, a tag flickers whenever it is between two steps.
_LIFTED_M = 1.0  # Less than this may be an error in where the tag is tied.
_MIN_CHANGES = 20  # The net has then moved gradually, as a current moves it.
_MIN_PEAK_S = 1500.0
_PEAK_MARGIN = 1.5  # for a tide that rides on a steady current, and so has a flatter peak


class _Limit(NamedTuple):
    """A pause is past the limit when it is longer than both of these."""

    seconds: float
    times_longest: float  # a multiple of the longest earlier pause


# For each kind of evidence, the limits for a suspect pause and for a frozen one.
_BY_NOISE_LIFTED = _Limit(900, 3), _Limit(2400, 6)
_BY_NOISE_AT_SLACK = _Limit(3600, 6), _Limit(7200, 12)
_BY_ONE_TIDE = _Limit(5400, 2), _Limit(_TIDE_S, 3)
_BY_TWO_TIDES = _Limit(5400, 2), _Limit(4 * 3600, 4)


def _judge_pause(
    net: _Repeats, sensors: Iterable[tuple[_Repeats, float]], *, held: bool
) -> _Verdict:
    """`net` is the pause. Each sensor comes with its height above its depth at rest, in metres.

    `held` says that the crew may be holding the net up, so its lift is no evidence.
    """
    still = [(one, 0.0 if held else m) for one, m in sensors if one.count >= _MIN_REPEATS]
    limits: list[tuple[_Limit, _Limit]] = []
    if any(one.flicker > _FLICKERS for one, _ in still):
        lifted = any(lift_m > _LIFTED_M for _, lift_m in still)
        limits.append(_BY_NOISE_LIFTED if lifted else _BY_NOISE_AT_SLACK)
    if net.changes >= _MIN_CHANGES:
        if (peak_s := min((_peak_s(*one) for one in still), default=math.inf)) < math.inf:
            peak_s = max(peak_s, _MIN_PEAK_S)
            limits.append((_Limit(peak_s, 1), _Limit(_PEAK_MARGIN * peak_s, _PEAK_MARGIN)))
        if still and net.age_s > _TIDE_S:
            limits.append(_BY_TWO_TIDES if net.age_s > 2 * _TIDE_S else _BY_ONE_TIDE)

    def is_past(limit: _Limit) -> bool:
        return net.seconds > limit.seconds and net.count > limit.times_longest * net.longest

    if any(is_past(frozen) for _, frozen in limits):
        return "frozen"
    return "suspect" if any(is_past(suspect) for suspect, _ in limits) else "usual"


def _peak_s(tag: _Repeats, lift_m: float) -> float:
    """The longest that a tide can keep a lifted tag within one step, which is at the tide's peak.

    The lift goes as the speed squared, so at a time t from the peak it has fallen by the share
    (2 pi t / period)^2. Only as much of the lift counts as the tag has been seen to move.
    """
    lift_m = min(lift_m, tag.highest - tag.lowest)
    if lift_m <= _LIFTED_M or not tag.step:
        return math.inf
    return _TIDE_S / math.pi * math.sqrt(tag.step / lift_m)
