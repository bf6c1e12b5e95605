"""Settles how to read a table of depths: which columns, whose they are, and their scales."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

from edge.errors import InputError
from edge.site.sensors import Locator
from edge.sources.recording.advice import columns_found, how_to_name_values
from edge.sources.recording.columns import Column, Unit, titled
from edge.sources.recording.doubts import is_planned
from edge.sources.recording.flows import AIR_BAR
from edge.sources.recording.layout import our_name, rank
from edge.sources.recording.named import column_flag, flag_for
from edge.sources.recording.notes import Notes
from edge.sources.recording.owners import owners
from edge.sources.recording.passes import Passes
from edge.sources.recording.scales import WEATHER_M, depth_scale
from hw.nmea.depth import METRES_PER_BAR
from hw.readings import Item, Ranges, Reading

DEPTHS_M = (-50, 1000)
MAX_LOGGERS = 10_000

_VALUES_COMPARED = 2000
_COLUMNS_TRIED = 12


class NoDepths(InputError):
    """The file has no depths where its layout says, though it may have some elsewhere."""


@dataclass
class _Trial:
    """What a pass over one column shows, before it is known how to convert it."""

    column: Column
    first: dict[tuple[float, str], float] = field(default_factory=dict)
    """The first values, in metres or bars, by their time and logger."""
    spans: dict[str, tuple[float, float]] = field(default_factory=dict)
    units: dict[str, set[Unit]] = field(default_factory=dict)
    clashes: int = 0
    varies: bool = False

    def take(self, time: float, name: str, value: float, unit: Unit) -> Reading:
        value *= unit.size
        if len(self.first) < _VALUES_COMPARED:
            self.clashes += self.first.setdefault((time, name), value) != value
        if name in self.spans or len(self.spans) < MAX_LOGGERS:
            low, high = self.spans.get(name, (value, value))
            self.spans[name] = min(low, value), max(high, value)
            self.units.setdefault(name, set()).add(unit)
            self.varies = self.varies or value != low
        return Ranges(time, name, (), value)


class Depths:
    """Calling it makes one pass. The constructor raises `InputError` if that gives no depths."""

    def __init__(self, passes: Passes) -> None:
        self._passes, self._names = passes, passes.layout.names
        self._scales: dict[tuple[str, str], tuple[str, float, float]] = {}
        trials = self._trials()
        by_logger = {name: trial for trial in trials for name in trial.spans}
        found = self._owners(by_logger)
        for name, locator in found.items():
            trial = by_logger[name]
            for unit in trial.units[name]:
                scale = depth_scale(passes, locator, trial.column, unit, trial.spans[name])
                self._scales[name, unit.kind] = (locator.id, *scale)
        self.columns = {one.id: by_logger[name].column for name, one in found.items()}
        """Each locator's."""
        if bare := [one.title for one in self._read() if one.quantity == "depth" and not one.words]:
            verb = "gives no unit, and was" if len(bare) == 1 else "give no unit, and were"
            passes.remarks.append(f"{', '.join(bare)} {verb} taken as metres of depth")
        make = passes.layout.make.name
        whose = ", ".join(
            one.id if name in ("", one.id) else f"{name.removeprefix(f'{make}-')[:40]} as {one.id}"
            for name, one in found.items()
        )
        whose = f"as {whose}" if "" in found else whose
        units = {unit.name for name in found for unit in by_logger[name].units[name]}
        source = f"{', '.join(one.title for one in self._read())} in {' and '.join(sorted(units))}"
        self.description = f"{make} {whose}, from {source}{passes.zone}"

    def __call__(self, notes: Notes) -> Iterable[Item]:
        scales, no_ranges = self._scales, (None,) * len(self._passes.site.transducers)

        def convert(time: float, name: str, value: float, unit: Unit) -> Reading | None:
            if (scale := scales.get((name, unit.kind))) is None:
                notes.skip("a value of a logger or tag that is not on this net")
                return None
            depth = scale[1] * value * unit.size + scale[2]
            if not DEPTHS_M[0] <= depth <= DEPTHS_M[1]:
                notes.skip("an impossible depth")
                return None
            return Ranges(time, scale[0], no_ranges, round(depth, 4))

        return self._passes.export(self._read(), convert, notes)

    def _read(self) -> tuple[Column, ...]:
        return tuple(dict.fromkeys(self.columns.values()))

    def _trials(self) -> list[_Trial]:
        """The column of the one logger, or in a wide table that of each."""
        columns = self._passes.layout.depths()
        if not columns:
            raise self._no_column()
        shared = [one for one in columns if not one.owner]
        # A column called only T1 may be a temperature, if another is called a depth.
        owned = [one for one in columns if one.owner and (one.words or not shared)]
        if owned and shared:
            names = ", ".join(one.title for one in shared[:8])
            self._passes.remarks.append(f"Columns that name no locator were not used: {names}")
        owned.sort(key=lambda one: one.owner or "")
        groups = [list(group) for _, group in groupby(owned, lambda one: one.owner)] or [shared]
        chosen = [self._choose(group) for group in groups]
        if trials := [trial for trial in chosen if trial]:
            for group, trial in zip(groups, chosen, strict=True):
                self._passes.remarks += [] if trial else [f"{group[0].title} has no values"]
            return trials
        notes = Notes()
        list(self._passes.export((groups[0][0],), _Trial(groups[0][0]).take, notes))
        path = self._passes.lines.path
        raise NoDepths(f"{path}: it holds no depths. {notes.why_nothing()}".strip())

    def _no_column(self) -> InputError:
        layout = self._passes.layout
        if self._passes.options.locator and layout.current():
            cause = "this is a table of currents. ID= is for a depth logger's file: leave it out."
            return self._passes.refusal(cause)
        vague = [one for one in layout.columns if one.quantity in ("depth", "level", "pressure")]
        kind = f"{layout.make.name} export" if layout.make.mark else "table"
        cause = f"this {kind} has no column of depth or pressure."
        if vague:
            cause = f"the column {vague[0].title} has no unit that is known."
        cure = how_to_name_values(self._names, [one.at for one in vague])
        error = self._passes.lines.error(
            layout.start, f"{cause} {columns_found(self._names)} {cure}"
        )
        return error if vague else NoDepths(str(error))

    def _choose(self, columns: list[Column]) -> _Trial | None:
        """The best of `columns` that has values. One that changes goes before one that does not."""
        tried: list[_Trial] = []
        for one in columns[:_COLUMNS_TRIED]:
            if any(trial.varies and rank(trial.column) < rank(one) for trial in tried):
                break
            tried += [trial] if (trial := self._try(one)).spans else []
        usable = [trial for trial in tried if trial.varies]
        usable = usable or [trial for trial in tried if not is_planned(trial.column)] or tried
        if not usable:
            return None
        best = usable[0]
        rivals = [trial for trial in usable[1:] if _disagree(best, trial)]
        if rivals:
            raise self._several([trial.column for trial in (best, *rivals)])
        for trial in tried[: tried.index(best)]:
            if best.varies:
                self._passes.remarks.append(f"{trial.column.title} never changes, and was not used")
        return self._level_or_pressure(best, columns) if best.column.quantity == "level" else best

    def _several(self, columns: list[Column]) -> InputError:
        passes, first = self._passes, columns[0]
        cause = str(passes.layout.either(columns))
        if not (passes.options.locator or first.owner or passes.layout.logger is not None):
            flag = flag_for(f"ID:{our_name(first)}", first, self._names, first.unit)
            cause += f" If each is a logger's, give each its locator's id, as in {flag}."
        return passes.lines.error(passes.layout.start, cause)

    def _level_or_pressure(self, level: _Trial, columns: list[Column]) -> _Trial:
        """A level counts only if it is the sensor's depth."""
        trials = (self._try(one) for one in columns if one.quantity == "pressure")
        other = next((trial for trial in trials if trial.spans), None)
        if not (
            other and other.column.zero and (shared := level.first.keys() & other.first.keys())
        ):
            return level
        air = AIR_BAR if other.column.zero == "vacuum" else 0.0
        depths = {key: (other.first[key] - air) * METRES_PER_BAR for key in shared}
        # The level may have been worked out for fresh water, which is 2.5% lighter.
        off = statistics.median(
            abs(level.first[key] - depth) - 0.03 * abs(depth) for key, depth in depths.items()
        )
        if off <= WEATHER_M:
            return level
        self._passes.remarks.append(
            f"{level.column.title} is not the depth that the pressure gives. It may count from "
            "another datum, and was not used"
        )
        return other

    def _try(self, column: Column) -> _Trial:
        trial = _Trial(column)
        export = self._passes.export((column,), trial.take)
        unsure = column.quantity == "pressure" and not column.zero
        needs_all = unsure or (self._passes.layout.logger is not None and not column.owner)
        for count, _ in enumerate(export):
            if count >= _VALUES_COMPARED and trial.varies and not needs_all:
                break
        if trial.spans:
            self._passes.check_times(export)
        return trial

    def _owners(self, by_logger: dict[str, _Trial]) -> dict[str, Locator]:
        passes = self._passes
        if any(trial.clashes > len(trial.first) / 10 for trial in by_logger.values()):
            raise passes.refusal(
                "many rows have the same time and different values. If they are of several "
                f"loggers, name the column that says which with {column_flag('locator', 'NAME')}. "
                "If Excel has cut the times short, give the original file or the workbook. "
                + columns_found(self._names)
            )
        try:
            return owners(by_logger, passes.lines, passes.site, passes.options.locator)
        except InputError as error:
            more, at = "", passes.layout.logger
            if any(
                unit.kind == "count" for name, one in by_logger.items() for unit in one.units[name]
            ):
                more = " Raw counts (ADC) also need the tag's calibration, as slope_m_per_count."
            elif at is not None and len(by_logger) > 1 and not passes.layout.make.mark:
                flag = column_flag("unused", self._names[at])
                more = f" If {titled(self._names[at])} does not name loggers, add {flag}."
            raise InputError(f"{error}{more}") from None


def _disagree(one: _Trial, other: _Trial) -> bool:
    """Whether two columns are as good as each other, and give different depths."""
    if rank(one.column) != rank(other.column):
        return False
    pairs = [(value, other.first[key]) for key, value in one.first.items() if key in other.first]
    if one.column.unit == other.column.unit:
        return not pairs or any(a != b for a, b in pairs)
    return any(abs(a - b) > 0.03 * abs(a) + 0.05 for a, b in pairs)  # Two units round differently.
