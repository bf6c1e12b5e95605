"""Turns a row of a current meter's or a profiler's table into currents at their depths."""

import math
from collections.abc import Sequence

from edge.sources.recording.columns import FLOWS, Column
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from hw.mount import turned
from hw.nmea.depth import METRES_PER_BAR
from hw.nmea.nortek import SURFACE_SHARE
from hw.readings import Flow

AIR_BAR = 1.01325
MAX_CURRENT_M_S = 10

_IN_THE_WATER_M = 0.3
_OF_THE_METER = {"sensor", "instrument", "meter", "transducer", "head", "device", "adcp"}


def checked_flow(
    time: float, depth: float, north: float, east: float, notes: Notes, line: int
) -> Flow | None:
    """The current, unless it is too strong to be one."""
    if math.hypot(north, east) > MAX_CURRENT_M_S:
        notes.add(f"A current over {MAX_CURRENT_M_S} m/s was skipped", line)
        notes.skip(f"a current over {MAX_CURRENT_M_S} m/s")
        return None
    return Flow(time, "meter", depth, north, east)


class Flows:
    """`columns` are as `Layout.current` gives them. `numbers` are those in a column of cells.

    A cell's depth is the first of these that there is: its own column, `--cell-depths`, the
    metres in its name if it has no number, and the meter's depth with the cell's distance.
    """

    def __init__(
        self, columns: Sequence[Column], options: ReadOptions, numbers: Sequence[int] = ()
    ) -> None:
        self._columns, self._options = columns, options
        self._at = {one.quantity: at for at, one in enumerate(columns) if one.quantity not in FLOWS}
        self._firsts = range(len(self._at), len(columns), 2)
        cells = [columns[at] for at in self._firsts]
        self.numbers = sorted(numbers or (one.cell for one in cells if one.cell is not None))
        self.is_profile = len(cells) > 1 or len(self.numbers) > 1 or "distance" in self._at
        depth = columns[self._at["depth"]] if "depth" in self._at else None
        has_cells = self.is_profile or "cell" in self._at
        of_the_meter = depth and (len(cells) > 1 or (has_cells and depth.words & _OF_THE_METER))
        self.own_depth = None if of_the_meter else depth
        """The column of each current's own depth."""
        self.head = depth or (columns[self._at["pressure"]] if "pressure" in self._at else None)
        """The column that gives the meter's depth."""
        self.named_depths = not (options.looks or options.cell_distances_m) and all(
            one.metres is not None and one.cell is None for one in cells
        )
        """Whether the names give depths, as `Speed 5m` does."""
        self.has_distances = bool(options.cell_distances_m) or (
            "distance" in self._at or all(one.metres is not None for one in cells)
        )

    def read(self, time: float, values: list[float | None], notes: Notes, line: int) -> list[Flow]:
        flows = []
        for at in self._firsts:
            first, second = values[at : at + 2]
            if first is None or second is None:
                notes.skip("a cell with no value")
            elif isinstance(depth := self._depth(self._columns[at], values), str):
                notes.skip(depth)
            elif (flow := self._north_and_east(at, first, second)) is None:
                notes.skip("an impossible speed or direction")
            elif checked := checked_flow(time, round(depth, 4), *flow, notes, line):
                flows.append(checked)
        return flows

    def head_m(self, value: float) -> float:
        """The meter's depth, for a value in the column `head`."""
        assert self.head and self.head.unit
        size = value * self.head.unit.size
        if self.head.quantity == "depth":
            return size
        return round((size - AIR_BAR * (self.head.zero == "vacuum")) * METRES_PER_BAR, 2)

    def distance_m(self, number: int | None, metres: float | None) -> float | None:
        """From the meter to the cell of that number, with `metres` as the file states it."""
        given = self._options.cell_distances_m
        return self._of_cell(given, number) if given else metres

    def _north_and_east(self, at: int, first: float, second: float) -> tuple[float, float] | None:
        one, other = self._columns[at : at + 2]
        north, east = first * _size(one), second * _size(other)
        if other.quantity == "direction":
            if first < 0 or not -180 <= second <= 360:
                return None
            north, east = turned(north, 0, second + 180 * ("from" in other.words))
        if self._options.declination_deg:
            north, east = turned(north, east, self._options.declination_deg)
        return round(north, 5), round(east, 5)

    def _depth(self, cell: Column, values: list[float | None]) -> float | str:
        """The depth of a cell in this row, or why it is skipped."""
        options, unknown = self._options, "a current of unknown depth"
        row = {quantity: values[at] for quantity, at in self._at.items()}
        if self.own_depth:
            return unknown if row["depth"] is None else row["depth"] * _size(self.own_depth)
        number, metres = cell.cell, cell.metres
        if (in_row := row.get("cell")) is not None:
            number = round(in_row)
        if (in_row := row.get("distance")) is not None:
            metres = in_row * _size(self._columns[self._at["distance"]])
        if options.cell_depths_m:
            depth = self._of_cell(options.cell_depths_m, number)
            return unknown if depth is None else depth if depth >= 0 else _ABOVE
        if self.named_depths and metres is not None:
            return metres
        value = row[self.head.quantity] if self.head else None
        if value is not None and self.head_m(value) < _IN_THE_WATER_M:
            return "a current of a meter that is out of the water"
        head_m = options.meter_depth_m
        if head_m is None and value is not None:
            head_m = self.head_m(value)
        distance = self.distance_m(number, metres) if self.has_distances else 0.0
        if head_m is None or distance is None:
            return unknown
        if options.looks == "up" and distance > (1 - SURFACE_SHARE) * head_m:
            return _ABOVE
        return head_m - distance if options.looks == "up" else head_m + distance

    def _of_cell(self, given: Sequence[float], number: int | None) -> float | None:
        """A flag's value for a cell. They begin at the file's first, and go on by the last step."""
        index = 0 if number is None or not self.numbers else number - self.numbers[0]
        if len(given) == len(self.numbers) and number in self.numbers:
            index = self.numbers.index(number)
        if 0 <= index < len(given):
            return given[index]
        if index < 0 or len(given) < 2:
            return None
        return given[-1] + (index + 1 - len(given)) * (given[-1] - given[-2])


_ABOVE = "a cell at or above the surface"


def _size(one: Column) -> float:
    return one.unit.size if one.unit else 1.0
