"""Questions depths that cannot be so, before the monitor turns them into a volume."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from edge.site import Site
from edge.sources.recording.columns import METRE, Column, column, unit_of
from edge.sources.recording.lines import Lines
from edge.sources.recording.named import flag_for
from edge.sources.recording.notes import Notes
from edge.sources.recording.scales import AIR_M, SLACK_M, WEATHER_M
from hw.readings import Flow, Item, Ranges

_ENOUGH_VALUES = 6
_LONG_S = 6 * 3600  # The tide has turned by then.
_PLANNED = re.compile(r"nominal|plan|target|design|intend|estimat|approx|deploy|low.?tide", re.I)
_TRUST = "Add --trust-depths if the depths are right"


def is_planned(one: Column) -> bool:
    """Whether a column's name says that it is not measured."""
    return bool(_PLANNED.search(one.name))


@dataclass
class _Record:
    """One locator's depths."""

    depths: Counter[float] = field(default_factory=Counter)  # To the nearest decimetre.
    low: float = math.inf
    high: float = -math.inf
    start: float = math.inf
    end: float = -math.inf

    def add(self, time: float, depth: float) -> None:
        self.depths[round(depth, 1)] += 1
        self.low, self.high = min(self.low, depth), max(self.high, depth)
        self.start, self.end = min(self.start, time), max(self.end, time)

    def share(self, low: float, high: float) -> float:
        return (
            sum(n for depth, n in self.depths.items() if low < depth <= high) / self.depths.total()
        )


class _Doubt(NamedTuple):
    sentences: str
    is_grave: bool


class DepthCheck:
    """`columns` has each locator's column, where that is not our own `depth_m`.

    A doubt is a warning. The file is refused if every locator in it has a grave doubt, unless it
    is `trusted`.
    """

    def __init__(
        self,
        lines: Lines,
        site: Site,
        columns: Mapping[str, Column],
        names: Sequence[str],
        *,
        trusted: bool,
    ) -> None:
        self._lines, self._site, self._trusted = lines, site, trusted
        self._columns, self._names = columns, names
        top = site.cage.collar_depth_m
        self._rest_m = {one.id: top + one.rest_depth_m for one in site.locators}

    def watch(self, items: Iterable[Item], notes: Notes) -> Iterator[Item]:
        """Passes `items` on, and judges them when they end."""
        records = {name: _Record() for name in self._rest_m}
        low, high = math.inf, -math.inf
        for item in items:
            if isinstance(item, Flow):
                low, high = min(low, item.depth_m), max(high, item.depth_m)
            elif isinstance(item, Ranges) and item.locator in records and item.depth_m is not None:
                records[item.locator].add(item.time, item.depth_m)
            yield item
        top = self._site.cage.collar_depth_m
        if low <= high and (low > top + self._site.cage.depth_m or high < top):
            notes.add(
                f"The currents are at {low:g} to {high:g} m, which is wholly off the net. "
                "Depths must count down from the surface"
            )
        doubts = [self._doubt(name, one) for name, one in records.items() if one.depths]
        grave = [one for one in doubts if one and one.is_grave]
        if grave and len(grave) == len(doubts) and not self._trusted:
            raise self._lines.error(None, f"{grave[0].sentences}. {_TRUST}.")
        for doubt in filter(None, doubts):
            notes.add(doubt.sentences)

    def _doubt(self, name: str, record: _Record) -> _Doubt | None:
        if record.depths.total() < _ENOUGH_VALUES:
            return None
        rest_m = self._rest_m[name]
        one = self._columns.get(name) or column(0, "depth_m")
        assert one
        is_length = bool(one.unit and one.unit.kind == "length")
        if record.high <= SLACK_M and record.share(-math.inf, -SLACK_M) > 0.1:
            doubt = f"{name}'s depths are negative, down to {record.low:.1f} m"
            twice = "Near the surface, it reads -10 m if the air's pressure is taken off twice"
            if not is_length:
                return _Doubt(f"{doubt}. {twice}", False)
            if record.share(-AIR_M - WEATHER_M, -AIR_M + WEATHER_M) > 0.9:
                doubt += f". {twice}"
            flag = flag_for("negative_depth", one, self._names, one.unit)
            return _Doubt(f"{doubt}. If they count upwards from the surface, add {flag}", True)
        if (too_deep := record.share(rest_m + 2 * SLACK_M, math.inf)) > 0.25:
            return self._too_deep(name, record, one, too_deep)
        if record.low == record.high > SLACK_M:
            is_long = record.end - record.start >= _LONG_S and not one.chosen
            return _Doubt(
                f"{name}'s depth never changes from {record.low:g} m. It may be the planned depth, "
                "or the sensor may have failed",
                (is_planned(one) and not one.chosen) or (is_long and one.name != "depth_m"),
            )
        return None

    def _too_deep(self, name: str, record: _Record, one: Column, share: float) -> _Doubt:
        rest_m = self._rest_m[name]
        doubt = f"{name} is tied at {rest_m:g} m, but it reads down to {record.high:.1f} m"
        # A sensor that has fallen off was in its place at first. An absolute one reads 10 m in air.
        in_place = record.share(AIR_M + WEATHER_M, rest_m + SLACK_M)
        beyond = record.share(rest_m + AIR_M + 2 * SLACK_M, math.inf)
        if record.low > AIR_M - WEATHER_M and beyond < 0.1 and in_place < share / 9:
            doubt += ", which is about an atmosphere too deep"
            if one.unit and one.unit.kind == "pressure":
                flag = flag_for("absolute_pressure", one, self._names, one.unit)
                return _Doubt(f"{doubt}. If it includes the air's pressure, add {flag}", True)
            if one.unit and one.unit.kind == "length" and one.zero != "vacuum":
                water = column(0, f"pressure {one.unit.name}")
                sea = flag_for("absolute_depth", one, self._names, one.unit)
                fresh = flag_for("absolute_pressure", one, self._names, water and water.unit)
                cure = f"If it includes the air's pressure, add {sea}"
                cure += f", or if it is also a height of fresh water, {fresh}"
                return _Doubt(f"{doubt}. {cure}", True)
        if one.unit is METRE and not one.words:
            flags = (flag_for("depth", one, self._names, unit_of(unit)) for unit in ("ft", "cm"))
            cure = f"If the column is not in metres, add {' or '.join(flags)}"
            return _Doubt(f"{doubt}. {cure}", False)
        return _Doubt(f"{doubt}. Check the unit, and the locator's rest_depth_m", False)
