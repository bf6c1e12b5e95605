"""Turns a logger's export into depths: settles its dates, its column, its owner and its scale."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, timezone
from itertools import islice

from edge.errors import InputError
from edge.site import Site
from edge.site.sensors import Locator
from edge.sources.recording.columns import Column, Unit, Zero
from edge.sources.recording.dates import logger_s_order
from edge.sources.recording.export import Convert, Export
from edge.sources.recording.layout import Layout, UnreadableHeader
from edge.sources.recording.lines import Lines, shown
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.owners import owners
from hw.nmea.depth import METRES_PER_BAR
from hw.readings import Item, Ranges, Reading

AIR_BAR = 1.01325
DEPTHS_M = (-50, 1000)
MAX_LOGGERS = 10_000

_ROWS_FOR_DATES = 100_000
_VALUES_COMPARED = 2000
_WEATHER_M = 1.0  # No air pressure moves a depth by this much.
_SLACK_M = 3.0  # A sensor's own error, and that of the tape.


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

    def take(self, time: float, name: str, value: float, unit: Unit) -> Reading:
        value *= unit.size
        if len(self.first) < _VALUES_COMPARED:
            self.clashes += self.first.setdefault((time, name), value) != value
        if name in self.spans or len(self.spans) < MAX_LOGGERS:
            low, high = self.spans.get(name, (value, value))
            self.spans[name] = min(low, value), max(high, value)
            self.units.setdefault(name, set()).add(unit)
        return Ranges(time, name, (), value)


class Logger:
    """Calling it makes one pass over the file. Raises `InputError` if that cannot give depths."""

    def __init__(self, lines: Lines, site: Site, options: ReadOptions, layout: Layout) -> None:
        self._lines, self._site, self._layout, self._options = lines, site, layout, options
        self._remarks: list[str] = []
        self._scales: dict[tuple[str, str], tuple[str, float, float]] = {}
        self._zone = ""
        try:
            current = None if options.locator or layout.make.mark else layout.current()
            self._columns = current or tuple(layout.depths())
        except UnreadableHeader as error:
            raise lines.error(error.line, str(error)) from None
        self._is_current = current is not None
        self._settle_dates()
        self.description = self._describe_current() if current else self._settle_depths()

    def __call__(self, notes: Notes) -> Iterable[Item]:
        scales, no_ranges = self._scales, (None,) * len(self._site.transducers)

        def convert(time: float, name: str, value: float, unit: Unit) -> Reading | None:
            if (scale := scales.get((name, unit.kind))) is None:
                notes.skip("a value of a logger or tag that is not on this net")
                return None
            depth = scale[1] * value * unit.size + scale[2]
            if not DEPTHS_M[0] <= depth <= DEPTHS_M[1]:
                notes.skip("an impossible depth")
                return None
            return Ranges(time, scale[0], no_ranges, round(depth, 4))

        for remark in self._remarks:
            notes.add(remark)
        return self._pass(self._columns, None if self._is_current else convert, notes)

    def _pass(
        self,
        columns: tuple[Column, ...],
        convert: Convert | None,
        notes: Notes,
    ) -> Export:
        return Export(self._lines, self._site, self._options, notes, self._layout, columns, convert)

    def _settle_dates(self) -> None:
        texts = self._pass(self._columns[:1], None, Notes()).time_texts(_ROWS_FOR_DATES)
        order, doubt = logger_s_order(texts, self._layout.date_order, self._options.date_order)
        self._options = replace(self._options, date_order=order)
        self._remarks += [doubt] if doubt else []

    def _describe_current(self) -> str:
        export = self._pass(self._columns, None, Notes())
        next(iter(export), None)
        self._note_zone(export)
        _, first, second = self._columns
        way = "from" if "from" in second.words else "to"
        sense = f", which is where the water flows {way}" if second.quantity == "direction" else ""
        names = f"{first.title} and {second.title}"
        return f"currents from {names}{sense}{self._zone}"

    def _settle_depths(self) -> str:
        trial = self._choose()
        column, self._columns = trial.column, (trial.column,)
        if trial.clashes > len(trial.first) / 10:
            raise self._lines.error(
                None,
                "many rows have the same time and different values. If they are of several "
                "loggers, name each in a column called locator. If Excel has cut the times short, "
                "use the original file.",
            )
        if column.quantity == "depth" and not column.words:
            self._remarks.append(f"{shown(column.name)} gives no unit, and was taken as metres")
        try:
            found = owners(trial.spans, self._lines, self._site, self._options.locator)
        except InputError as error:
            if all(unit.kind != "count" for units in trial.units.values() for unit in units):
                raise
            more = "Raw counts (ADC) also need the tag's calibration, as slope_m_per_count."
            raise InputError(f"{error} {more}") from None
        for name, locator in found.items():
            for unit in trial.units[name]:
                scale = self._scale(locator, unit, column.zero, trial.spans[name])
                self._scales[name, unit.kind] = (locator.id, *scale)
        make = self._layout.make.name
        whose = ", ".join(
            f"{name.removeprefix(f'{make}-')[:40]} as {one.id}".strip()
            for name, one in found.items()
        )
        units = " and ".join(sorted({unit.name for name in found for unit in trial.units[name]}))
        source = f"from {column.title} in {units}"
        return f"{make} {whose}, {source}{self._zone}"

    def _choose(self) -> _Trial:
        """The best column that has values. A level counts only if it is the sensor's depth."""
        trials = (trial for trial in map(self._try, self._columns) if trial.spans)
        notes = Notes()
        if (best := next(trials, None)) is None:
            list(self._pass(self._columns[:1], _Trial(self._columns[0]).take, notes))
            raise NoDepths(f"{self._lines.path}: it holds no depths. {notes.why_nothing()}".strip())
        if best.column.quantity != "level":
            return best
        other = next((one for one in trials if one.column.quantity == "pressure"), None)
        if other and other.column.zero and (shared := best.first.keys() & other.first.keys()):
            air = AIR_BAR if other.column.zero == "vacuum" else 0.0
            depths = {key: (other.first[key] - air) * METRES_PER_BAR for key in shared}
            # The level may have been worked out for fresh water, which is 2.5% lighter.
            off = statistics.median(
                abs(best.first[key] - depth) - 0.03 * abs(depth) for key, depth in depths.items()
            )
            if off > _WEATHER_M:
                self._remarks.append(
                    f"{best.column.title} is not the depth that the pressure gives. It "
                    "may count from another datum, and was not used"
                )
                return other
        return best

    def _try(self, column: Column) -> _Trial:
        trial = _Trial(column)
        export = self._pass((column,), trial.take, Notes())
        unsure = column.quantity == "pressure" and not column.zero
        whole = unsure or self._layout.logger is not None
        for _ in islice(export, None if whole else _VALUES_COMPARED):
            pass
        if trial.spans and not self._zone:
            self._note_zone(export)
        return trial

    def _note_zone(self, export: Export) -> None:
        zone = export.zone_used
        self._zone = f", with times in {zone}" if zone else ", with the times' own zone"
        if zone is UTC and not export.zone_stated:  # A --zone of UTC is another object.
            self._remarks.append(
                "Its times give no zone, and were taken as UTC. If they are local, give --zone"
            )
        elif zone and not export.zone_stated and not isinstance(zone, timezone):
            self._zone += " (a logger that ignores summer time needs a --zone like +01:00)"

    def _scale(
        self, locator: Locator, unit: Unit, zero: Zero | None, span: tuple[float, float]
    ) -> tuple[float, float]:
        """The factor and the offset from metres, bars or counts to metres of depth."""
        if unit.kind == "count":
            if not locator.slope_m_per_count:
                raise self._lacks(
                    locator,
                    "values are raw counts (ADC), which need the tag's own calibration",
                    "the slope_m_per_count and intercept_m from the tag's data sheet",
                )
            return locator.slope_m_per_count, locator.intercept_m
        if unit.kind == "length":
            return 1.0, 0.0
        if zero == "vacuum" and span[1] < AIR_BAR / 2:
            cause = f"its absolute pressure, read in {unit.name}, is less than the air's."
            raise self._lines.error(None, f"{cause} Check the unit in the column's name.")
        air = locator.air_pressure_bar
        if air is not None and zero and (air > AIR_BAR / 2) != (zero == "vacuum"):
            self._remarks.append(
                f"{locator.id}'s air_pressure_bar does not suit a pressure that counts from the "
                f"{zero}, and was not used"
            )
            air = None
        if air is None:
            air = AIR_BAR if (zero or self._zero(locator, span)) == "vacuum" else 0.0
        return METRES_PER_BAR, -air * METRES_PER_BAR

    def _zero(self, locator: Locator, span: tuple[float, float]) -> Zero:
        """The two readings are 10 m apart, and a net only lifts from where it hangs at rest."""
        rest_m = self._site.cage.collar_depth_m + locator.rest_depth_m
        low, high = (bar * METRES_PER_BAR for bar in span)
        air_m = AIR_BAR * METRES_PER_BAR
        could_be_absolute = low - air_m > -_WEATHER_M and high - air_m < rest_m + _SLACK_M
        zero: Zero
        if low - air_m < -_SLACK_M:
            zero = "air"
        elif could_be_absolute and high > rest_m + _SLACK_M:
            zero = "vacuum"
        elif math.isclose(high, rest_m, abs_tol=_SLACK_M / 2):
            zero = "air"
        else:
            raise self._lacks(
                locator,
                "pressure may or may not include the air's",
                "an air_pressure_bar: what the logger reads in air, such as 0 or 1.013",
            )
        self._remarks.append(
            f"{locator.id}'s pressure was taken to {'include' if zero == 'vacuum' else 'leave out'}"
            " the air's, going by where it is tied. To be sure, give it an air_pressure_bar"
        )
        return zero

    def _lacks(self, locator: Locator, trouble: str, cure: str) -> InputError:
        return self._lines.error(None, f"{locator.id}'s {trouble}. Give its [[locator]] {cure}.")
