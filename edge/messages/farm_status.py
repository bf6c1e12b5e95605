"""The state of a whole farm in as few texts as will do. The pens in trouble come first."""

from collections.abc import Sequence
from typing import NamedTuple

from edge.alarms.kinds import kind_of
from edge.clock import Clock
from edge.forecast.planning import next_low
from edge.messages.latest import Latest
from edge.messages.wording import when
from edge.site import Site
from edge.view.words import local

_ONE_SMS = 160
_CALM = "No alarms"


class _Pen(NamedTuple):
    rank: int  # of its condition. The lowest is the worst.
    condition: str  # Pens in the same condition are listed together.
    volume: float | None
    name: str


def farm_status_text(
    site: Site, clock: Clock, pens: Sequence[Latest], stopped: Sequence[str], more: str = ""
) -> str:
    """Pens without trouble are only counted, unless everything fits one SMS."""
    now = clock.utc(clock.now())
    found = [_Pen(0, "NOT MONITORED", None, name) for name in stopped]
    found += [_described(one) for one in pens if one.name not in stopped]
    groups: dict[str, list[_Pen]] = {}
    for pen in sorted(found, key=lambda one: (one.rank, one.volume or 0.0)):
        groups.setdefault(pen.condition, []).append(pen)
    ending = [more, _forecast(pens, site, now), when(now, site.alarms.zone)]

    def text(*, short: bool) -> str:
        sentences = [
            f"{condition}: {_counted(alike) if short and condition == _CALM else _named(alike)}"
            for condition, alike in groups.items()
        ]
        return f"{site.place.name}: {'. '.join(filter(None, [*sentences, *ending]))}"

    whole = text(short=False)
    return whole if len(whole) <= _ONE_SMS else min(whole, text(short=True), key=len)


def _described(latest: Latest) -> _Pen:
    moment, state = latest.moment, latest.moment.state
    volume = state.estimate.volume_fraction if state and not latest.why_unknown(state) else None
    alarms = ", ".join(dict.fromkeys(kind_of(one.name).name for one in moment.alarms))
    pending = any(one.phase == "pending" for one in moment.notes)
    acknowledged = alarms and all(one.acknowledged_by for one in moment.notes if one.since)
    conditions = [
        (1, alarms and f"ALARM {alarms}" + " (acknowledged)" * bool(acknowledged and moment.notes)),
        (2, "volume not known" * (volume is None)),
        (3, "alarm pending" * (pending and not alarms)),
        (4, "WORK" * bool(moment.work)),
        (5, "degraded" * bool(volume is not None and state and state.quality == "degraded")),
    ]
    holding = [(rank, words) for rank, words in conditions if words] or [(6, _CALM)]
    condition = ", ".join(words for _, words in holding)
    return _Pen(holding[0][0], condition[0].upper() + condition[1:], volume, latest.name)


def _named(pens: Sequence[_Pen]) -> str:
    return ", ".join(
        one.name if one.volume is None else f"{one.name} {one.volume:.0%}" for one in pens
    )


def _counted(pens: Sequence[_Pen]) -> str:
    return f"{len(pens)} pens, lowest {_named(pens[:1])}"


def _forecast(pens: Sequence[Latest], site: Site, now: float) -> str:
    lows = [
        (low.value, low.ms, one.name)
        for one in pens
        if (forecast := one.forecast) and (low := next_low(forecast, round(1000 * now)))
    ]
    if not lows:
        return ""
    value, ms, name = min(lows)
    return f"Forecast low {value:.0%} in {name} at {local(ms / 1000, site.alarms.zone):%H:%M}"
