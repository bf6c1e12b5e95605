"""Reads any table that is not one of our own: a logger's, a current meter's or a barometer's."""

from collections.abc import Iterable

from edge.site import Site
from edge.sources.recording.advice import missing_name
from edge.sources.recording.columns import Column, Unit, column
from edge.sources.recording.depths import Depths
from edge.sources.recording.doubts import DepthCheck
from edge.sources.recording.layout import Layout, UnreadableHeader
from edge.sources.recording.lines import Lines
from edge.sources.recording.meters import Meter
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.passes import Passes
from hw.readings import AirPressure, Item


class Logger:
    """Calling it makes one pass over the file. Raises `InputError` if that can give nothing."""

    def __init__(self, lines: Lines, site: Site, options: ReadOptions, layout: Layout) -> None:
        self.named = layout.named
        """The `--column` flags that fit the file."""
        if lost := [one for one in options.columns if one.required and one not in layout.named]:
            raise lines.error(layout.start, missing_name(layout.names, lost[0]))
        self._passes = Passes(lines, site, options, layout)
        self._passes.remarks += filter(None, map(_other_unit, layout.columns))
        try:
            self._read = _reader(self._passes)
        except UnreadableHeader as error:
            raise lines.error(error.line, str(error)) from None
        self.description = self._read.description
        columns = self._read.columns if isinstance(self._read, Depths) else {}
        # A known make's own column is a measured depth, however odd its values are.
        is_known = bool(layout.make.mark) and not any(one.chosen for one in columns.values())
        trusted = options.trust_depths or is_known
        self._check = DepthCheck(lines, site, columns, layout.names, trusted=trusted)

    def __call__(self, notes: Notes) -> Iterable[Item]:
        for remark in self._passes.remarks:
            notes.add(remark)
        return self._check.watch(self._read(notes), notes)


class _Barometer:
    def __init__(self, passes: Passes, air: Column) -> None:
        self._passes, self._column = passes, air
        export = passes.export((air,), self._reading)
        next(iter(export), None)
        passes.check_times(export)
        self.description = f"air pressure from {air.title}{passes.zone}"

    def __call__(self, notes: Notes) -> Iterable[Item]:
        return self._passes.export((self._column,), self._reading, notes)

    @staticmethod
    def _reading(time: float, _: str, value: float, unit: Unit) -> AirPressure:
        return AirPressure(time, round(1000 * value * unit.size, 2))


def _other_unit(one: Column) -> str | None:
    """A remark, if `--column` gives a unit of the same kind as the name's, but another size."""
    own = column(one.at, one.name) if one.chosen else None
    if not (own and own.words and own.unit and one.unit) or own.unit.kind != one.unit.kind:
        return None
    if own.unit.name == one.unit.name:
        return None
    return f"{one.title} was read in {one.unit.name}, as --column says, and not in {own.unit.name}"


def _reader(passes: Passes) -> Depths | Meter | _Barometer:
    layout = passes.layout
    chosen = {one.quantity: one for one in layout.columns if one.chosen}
    if passes.options.locator or any(one.owner for one in chosen.values()):
        return Depths(passes)
    if "air" in chosen:
        return _Barometer(passes, chosen["air"])
    current = layout.current() if chosen or not layout.make.mark else None
    return Meter(passes, current) if current else Depths(passes)
