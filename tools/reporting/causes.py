"""Why a pen lost volume in a period: each likely cause, with the evidence for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median, median_low
from typing import Literal, NamedTuple

import numpy as np

from edge.log.disturbances import SETTLING_MS, UNSEEN_MS, Disturbance, disturbances
from edge.log.queries import END_OF_TIME
from edge.log.reader import LogReader
from edge.log.rows import StateRow
from edge.times import duration
from edge.view.density import tonnes
from edge.view.forecast import when
from edge.view.words import local
from tools.reporting import loads
from tools.reporting.loads import Comparison, Loads
from tools.reporting.periods import Period
from tools.reporting.stocking import Stock, peak_of

Kind = Literal[
    "damage", "work", "fouling", "fish", "current", "gives way", "tide", "none", "unknown"
]

# A volume above this needs no cause.
FULL = 0.9
# A load must have grown by this factor to count. A current 12% stronger gives as much.
GROWN = 1.25
# A pen's place in the farm can make a steady difference of this size in its load.
USUAL_DIFFERENCE = 1.5
# Only a current meter brings the drag factor's deviation under this share of it.
METERED = 0.18
# The model's own error can raise the drag factor of a clean net nearly this far.
HIGH_DRAG = 1.35
MORE_FISH = 1.05
_FISH_MS = 7 * 86_400_000


class Cause(NamedTuple):
    kind: Kind
    claim: str  # one sentence, which says how certain it is
    evidence: str = ""

    def __str__(self) -> str:
        return f"{self.claim} {self.evidence}".strip()


class _Drag(NamedTuple):
    words: str
    risen: bool


@dataclass(frozen=True)
class Circumstances:
    """What one pen's log shows of a period, and of the weeks before it."""

    period: Period
    lowest: StateRow | None  # None if nothing was measured
    stocks: Sequence[Stock]
    disturbances: Sequence[Disturbance]  # those of the period
    loads: Loads


def read_circumstances(
    reader: LogReader, period: Period, lowest: StateRow | None, stocks: Sequence[Stock]
) -> Circumstances:
    found = disturbances(reader, period.start_ms - loads.LOOK_BACK_MS, period.end_ms)
    within = [one for one in found if one.end_ms + SETTLING_MS > period.start_ms]
    return Circumstances(period, lowest, stocks, within, loads.read_loads(reader, period, found))


def explain(pen: Circumstances, neighbours: Sequence[Loads] = ()) -> list[Cause]:
    """At least one cause. Those that belong to this pen come before the weather."""
    if not (lowest := pen.lowest):
        return [Cause("unknown", "Nothing was measured in this period.")]
    # A net that was cleaned after its worst moment is judged as it was before.
    later = [ms for ms in pen.loads.net_changes if ms > lowest.ms]
    until_ms = min([*later, pen.period.end_ms])
    pairs = [one for other in neighbours if (one := loads.compare(pen.loads, other, until_ms))]
    work = _work(pen, lowest)
    fouling = _fouling(pen.loads, neighbours, pairs, replace(pen.period, end_ms=until_ms))
    if fouling and later:
        since = f" The crew cleaned or changed the net on {when(until_ms, pen.period.zone)}."
        fouling = fouling._replace(evidence=fouling.evidence + since)
    low = lowest.volume_fraction < FULL
    current = _current(pen, lowest, neighbours, bool(fouling)) if low and not work else None
    steady = _gives_way(pairs) if low and not fouling else None
    found = [one for one in (_damage(pen), work, fouling, _fish(pen), current, steady) if one]
    if found:
        return found
    if not low:
        kept = f"The net kept at least {math.floor(100 * lowest.volume_fraction)}% of its volume"
        return [Cause("none", f"{kept} while it was measured.")]
    return [_tide(pen, lowest)]


def is_metered(own: Loads) -> bool:
    """Whether the estimator could tell the net's drag from the current."""
    factor = own.last_drag_factor(END_OF_TIME)
    return bool(factor and own.drag_factor_sd and own.drag_factor_sd < METERED * factor)


def _damage(pen: Circumstances) -> Cause | None:
    for one in pen.disturbances:
        if one.kind == "damage" and one.end_ms > pen.period.start_ms:
            raised = f"The monitor raised an alarm on {when(one.start_ms, pen.period.zone)}"
            return Cause("damage", "Possible damage.", f"{raised}: {one.note.rstrip('.')}.")
    return None


def _work(pen: Circumstances, lowest: StateRow) -> Cause | None:
    then = {
        one.kind: one
        for one in pen.disturbances
        if one.start_ms - UNSEEN_MS * (one.kind != "work") <= lowest.ms < one.end_ms + SETTLING_MS
    }
    work, haul = then.get("work"), then.get("hauling")
    if lowest.volume_fraction >= FULL or not (first := haul or work):
        return None
    lasted = duration((first.end_ms - first.start_ms) / 1000)
    span = f"{lasted} from {when(first.start_ms, pen.period.zone)}"
    note = f": {work.note.rstrip('.')}" if work and work.note else ""
    if haul:
        announced = f"The crew announced work{note}." if work else "No work was announced."
        return Cause("work", "The net was hauled up.", f"It was up for {span}. {announced}")
    evidence = f"The volume was lowest during the work announced for {span}{note}."
    return Cause("work", "Possibly the crew's work.", evidence)


def _fouling(
    own: Loads, neighbours: Sequence[Loads], pairs: Sequence[Comparison], period: Period
) -> Cause | None:
    """Two signs count: a load that grows against the neighbours', and a high drag factor."""
    grown = [one for one in pairs if one.growth >= GROWN]
    # The scatter is poorly known from a few tides, so it need not be passed in every pair.
    clear = sum(one.clear for one in grown)
    grown = grown if len(grown) > len(pairs) / 2 and clear >= len(grown) / 2 else []
    drag = _drag(own, neighbours, period.end_ms)
    if not (grown or drag):
        return None
    evidence = [drag.words] if drag else []
    if grown:
        growth = median_low(one.growth for one in grown)
        since = _day(max(one.since_ms for one in grown), period)
        against = f"against {_neighbours(pairs)} in the same tides"
        evidence.append(f"Since {since} its load has grown by {growth - 1:.0%} {against}.")
    worse = bool(pairs) and median_low(one.level for one in pairs) >= GROWN
    if grown or worse:
        evidence.append(_volumes(pairs))
    changed = bool(grown or (drag and drag.risen))
    certain = bool(grown and clear > 1) or bool(drag and (drag.risen or grown or worse))
    if not changed:
        evidence.append("A net or weights that differ from the site file would look the same.")
    lately = own.degraded[own.ms < period.end_ms][-2 * loads.TIDE_SLOTS :]
    if degraded := np.nansum(lately) > np.isfinite(lately).sum() / 2:
        evidence.append("The estimate was mostly degraded, so check the sensors too.")
    than = "it did" if changed else "a clean one would"
    claim = f"{'Probably' if certain and not degraded else 'Possibly'} fouling"
    return Cause("fouling", f"{claim}: the net gives way more than {than}.", " ".join(evidence))


def _drag(own: Loads, neighbours: Sequence[Loads], until_ms: int) -> _Drag | None:
    """None unless the estimator's drag factor is high, or a meter has shown it to rise."""
    if (factor := own.last_drag_factor(until_ms)) is None:
        return None
    since_ms, sd, metered = own.last_change(until_ms), own.drag_factor_sd or 0, is_metered(own)
    # The estimator takes its first tide to learn the factor.
    earlier = [value for ms, value in loads.drag_factors(own) if since_ms < ms < until_ms][1:-1]
    risen = metered and bool(earlier) and factor >= GROWN * max(median(earlier[:3]), 1)
    # An error of the model raises the factor of every pen alike.
    others = [found for one in neighbours if (found := one.last_drag_factor(until_ms))]
    stands_out = factor >= HIGH_DRAG and factor >= GROWN * median(others or [1])
    if not (risen or stands_out):
        return None
    source = "By the current meter" if metered else "By the net's shape alone"
    words = f"{source}, its drag is {factor:.1f}{f' ± {sd:.1f}' * (sd >= 0.05)} times a clean net's"
    return _Drag(words + (f", up from {median(earlier[:3]):.1f}." if risen else "."), risen)


def _gives_way(pairs: Sequence[Comparison]) -> Cause | None:
    if not pairs or median_low(one.level for one in pairs) < USUAL_DIFFERENCE:
        return None
    if pairs[0].volume >= median(one.other_volume for one in pairs):
        return None
    return Cause(
        "gives way",
        f"It gives way more than {_neighbours(pairs)} in the same tides.",
        f"{_volumes(pairs)} The log shows no clear growth in this difference. "
        "The pen may lie in a stronger current, or its net or weights may differ.",
    )


def _fish(pen: Circumstances) -> Cause | None:
    stock, lowest = peak_of(pen.stocks), pen.lowest
    if not (stock and stock.peak and lowest):
        return None
    peak = f"The density peaked at {stock.peak}"
    peak += f", and the limit is {stock.limit_kg_m3:g}." if stock.limit_kg_m3 else "."
    first = pen.stocks[0]
    recent = first.stated_ms > pen.period.start_ms - _FISH_MS
    was = first.earlier_kg if recent and first.earlier_kg else first.biomass_kg
    if stock.biomass_kg >= MORE_FISH * was and stock.peak.kg_m3 >= FULL * stock.limit_kg_m3:
        rose = f"The stated biomass rose from {tonnes(was)} to {tonnes(stock.biomass_kg)}."
        return Cause("fish", "More fish.", f"{rose} {peak}")
    still = stock.biomass_kg * lowest.volume_fraction / max(lowest.volume_m3, 1e-6)
    if stock.peak.over_limit and still >= FULL * stock.limit_kg_m3:
        full = f"{tonnes(stock.biomass_kg)} is {still:.1f} kg/m³ even in still water."
        return Cause("fish", "The fish leave little room to lose.", f"{full} {peak}")
    return None


def _current(
    pen: Circumstances, lowest: StateRow, neighbours: Sequence[Loads], fouled: bool
) -> Cause | None:
    own, metered = pen.loads, is_metered(pen.loads)
    others = [ratio for one in neighbours if (ratio := _peak_ratio(one, lowest.ms))]
    shared = bool(others) and median(others) >= GROWN
    if (_peak_ratio(own, lowest.ms) or 0) < GROWN or (fouled and not (shared or metered)):
        return None
    speed, usual = _speed(lowest), _usual_speed(own)
    evidence = f"At the lowest volume, on {when(lowest.ms, pen.period.zone)}, "
    if fouled and not metered:
        evidence += f"the load was {median(others):.1f} times a usual tide's at the other pens."
        return Cause("current", "Probably a stronger current too.", evidence)
    if speed < math.sqrt(GROWN) * usual:
        return None
    evidence += f"the estimated current was {speed:.2f} m/s. A usual tide peaks at {usual:.2f} m/s."
    tides = loads.peaks(own, own.load)
    # Fouling does not go away by itself.
    passed = min((peak for ms, peak in tides if ms > lowest.ms + 6 * 3_600_000), default=math.inf)
    if shared:
        evidence += " The other pens felt it too."
    elif (
        passed < GROWN * median(peak for _, peak in tides)
        and own.last_change(END_OF_TIME) < lowest.ms
    ):
        evidence += " The net has since been as usual."
    elif not metered:
        doubt = (
            "The other pens did not feel it." if others else "No meter or other pen confirms it."
        )
        evidence += f" {doubt} A net with more drag than before would look the same."
        return Cause("current", "Possibly a stronger current.", evidence)
    return Cause("current", "Probably a stronger current.", evidence)


def _tide(pen: Circumstances, lowest: StateRow) -> Cause:
    evidence = f"At the lowest volume the estimated current was {_speed(lowest):.2f} m/s."
    if len(loads.peaks(pen.loads, pen.loads.load)) < loads.MIN_TIDES:
        short = "It takes two days of log to tell whether that is usual."
        return Cause("tide", "Probably the current.", f"{evidence} {short}")
    usual = f"A usual tide peaks at {_usual_speed(pen.loads):.2f} m/s."
    return Cause("tide", "Probably the tide, with no other cause found.", f"{evidence} {usual}")


def _peak_ratio(own: Loads, at_ms: int) -> float | None:
    """The highest load within three hours, over that of the median tide."""
    tides = [peak for _, peak in loads.peaks(own, own.load)]
    near = own.load[np.abs(own.ms - at_ms) <= 3 * 3_600_000]
    if len(tides) < loads.MIN_TIDES or not np.isfinite(near).any():
        return None
    return float(np.nanmax(near)) / max(median(tides), 1e-6)


def _usual_speed(own: Loads) -> float:
    return median(peak for _, peak in loads.peaks(own, np.hypot(own.north, own.east)))


def _speed(state: StateRow) -> float:
    return math.hypot(state.wall_north_m_s, state.wall_east_m_s)


def _neighbours(pairs: Sequence[Comparison]) -> str:
    return f"its {len(pairs)} neighbours" if len(pairs) > 1 else "its neighbour"


def _volumes(pairs: Sequence[Comparison]) -> str:
    own, others = median(one.volume for one in pairs), median(one.other_volume for one in pairs)
    they = "they keep" if len(pairs) > 1 else "the neighbour keeps"
    return f"In the strongest currents it keeps {own:.0%} of its volume, and {they} {others:.0%}."


def _day(ms: int, period: Period) -> str:
    then = local(ms / 1000, period.zone)
    return f"{then.day} {then:%b}"
