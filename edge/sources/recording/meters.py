"""Settles how to read a table of currents: its units, its cells' depths and its north."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from edge.site.sources import NmeaSource
from edge.sources.recording.advice import columns_found
from edge.sources.recording.columns import FLOWS, METRE, Column, unit_of
from edge.sources.recording.flows import AIR_BAR, Flows
from edge.sources.recording.layout import our_name
from edge.sources.recording.named import column_flag, flag_for
from edge.sources.recording.notes import Notes
from edge.sources.recording.passes import ROWS_LOOKED_AT, Passes
from hw.readings import Flow, Item

_FLOWS_COMPARED = 2000
_USUAL_M_S = 1.5  # No farm's median current is stronger, and in cm/s none is weaker.
_STRONG_M_S = 2.5  # Nor is a tenth of its currents stronger than this.
_NEAR_THE_SURFACE_M = 5.0
_DEEPEST_DBAR = 100.0  # A larger pressure with no unit is more likely in kPa or mbar.
_DEPTHS_DIFFER_M = 2.0


class Meter:
    """Calling it makes one pass. The constructor raises `InputError` with all that is lacking."""

    def __init__(self, passes: Passes, columns: tuple[Column, ...]) -> None:
        self._passes, self._names = passes, passes.layout.names
        self._lacks: list[str] = []
        self._where = ""
        places = sum(one.quantity not in FLOWS for one in columns)
        seen = passes.export(columns[: places + 1]).first_values(ROWS_LOOKED_AT)
        self._seen = {one.quantity: values for one, values in zip(columns, seen, strict=False)}
        self._numbers = sorted({round(one) for one in self._seen.get("cell", ())})
        self._first, self._second = columns[places : places + 2]
        self._columns = (*columns[:places], *self._with_units(columns[places:]))
        self._settle_north()
        self._settle_depths()
        if self._lacks:
            cause = " ".join([*self._lacks, columns_found(self._names)])
            raise passes.lines.error(passes.layout.start, f"this is a table of currents. {cause}")
        self._try()
        way = "from" if "from" in self._second.words else "to"
        sense = f", which is where the water flows {way}" * (self._second.quantity == "direction")
        cells = (len(columns) - places) // 2
        more = f", and {cells - 1} more cell{'s' * (cells > 2)}" if cells > 1 else ""
        names = f"{self._first.title} and {self._second.title}"
        self.description = f"currents from {names}{sense}{more}{self._where}{passes.zone}"

    def __call__(self, notes: Notes) -> Iterable[Item]:
        return self._passes.export(self._columns, self._flows(), notes)

    def _flows(self) -> Flows:
        return Flows(self._columns, self._passes.options, self._numbers)

    def _with_units(self, pairs: tuple[Column, ...]) -> Iterable[Column]:
        speeds = [one for one in pairs if one.quantity != "direction" and not one.unit]
        if not speeds:
            return pairs
        first = speeds[0]
        if len(speeds) == 1:
            flags = [flag_for(our_name(first), first, self._names, unit_of(u)) for u in _SPEEDS]
        else:
            shared = _shared_name([one.name for one in speeds])
            flags = [column_flag(our_name(first), shared, unit_of(unit)) for unit in _SPEEDS]
        seen = sorted(map(abs, self._seen[self._first.quantity])) or [0]
        median, strong = statistics.median(seen), seen[len(seen) * 9 // 10]
        if len(speeds) > 1 and 0 < median < _USUAL_M_S and strong < _STRONG_M_S:
            remark = f"The cells give no unit, and were taken as m/s. For knots, add {flags[-1]}"
            self._passes.remarks.append(remark)
        else:
            self._lacks.append(f"The column {first.title} has no unit. Add {' or '.join(flags)}.")
        return (one._replace(unit=unit_of("m/s")) if one in speeds else one for one in pairs)

    def _settle_north(self) -> None:
        passes = self._passes
        turn = passes.options.declination_deg
        if "true" in self._second.words:
            turn = None
        elif turn is None and passes.layout.magnetic:
            turn = next(
                (one.declination_deg for one in self._sources() if one.declination_deg), None
            )
            if turn is None:
                passes.remarks.append(
                    "Its directions count from magnetic north, and were not turned. Give the "
                    "declination in degrees, east positive, with --declination DEGREES"
                )
        self._where += f", turned by a declination of {turn:g}°" if turn else ""
        passes.options = replace(passes.options, declination_deg=turn)

    def _settle_depths(self) -> None:
        flows, options = self._flows(), self._passes.options
        if not flows.is_profile:  # Flags for the cells of another file do not apply.
            self._passes.options = options = replace(
                options,
                cell_depths_m=options.cell_depths_m if len(options.cell_depths_m) == 1 else (),
                cell_distances_m=options.cell_distances_m if flows.numbers else (),
            )
            flows = self._flows()
        if flows.own_depth:
            self._where += f", at the depths in {flows.own_depth.title}"
            if options.cell_depths_m or options.meter_depth_m is not None:
                self._passes.remarks.append(
                    f"The depths in {flows.own_depth.title} were used, and not the flag's. To use "
                    f"the flag, add {flag_for('unused', flows.own_depth, self._names)}"
                )
        elif given := options.cell_depths_m or options.cell_distances_m:
            if len(given) == 1 and flows.is_profile:
                self._lacks.append("It has several cells. Give at least the first two in the flag.")
            elif not options.cell_depths_m:
                self._settle_facing(self._settle_head(flows))
        elif flows.named_depths:
            self._passes.remarks.append(
                "The metres in the columns' names were taken as depths. Give --looks up or "
                "--looks down if they are distances from the meter"
            )
        elif flows.has_distances:
            self._settle_facing(self._settle_head(flows))
        elif flows.is_profile:
            self._lacks.append(
                "It does not say where its cells are. Give the depths of the first two with "
                "--cell-depths FIRST,SECOND, or their distances from the meter with "
                "--cell-distances FIRST,SECOND."
            )
        elif self._numbers and options.meter_depth_m is None:
            self._lacks.append("Give the depth of its one cell with --meter-depth METRES.")
        else:
            self._settle_head(flows)

    def _settle_head(self, flows: Flows) -> float | None:
        """The meter's usual depth, from the flag, the file or the site file."""
        passes, given = self._passes, self._passes.options.meter_depth_m
        sensed = self._sensed_depth(flows.head, needed=given is None) if flows.head else None
        if given is None and sensed is None and not flows.head:
            depths = (one.profiler_depth_m for one in self._sources())
            given = next((one for one in depths if one is not None), None)
            passes.options = replace(passes.options, meter_depth_m=given)
            if given is None:
                self._lacks.append("It gives no depth for the meter. Add --meter-depth METRES.")
        if given is not None and sensed is not None and abs(given - sensed) > _DEPTHS_DIFFER_M:
            remark = f"The meter itself reads {sensed:.1f} m, but --meter-depth {given:g} was used"
            passes.remarks.append(remark)
        if (depth := sensed if given is None else given) is not None:
            self._where += f", with the meter at {depth:.1f} m"
        return depth

    def _sensed_depth(self, head: Column, *, needed: bool) -> float | None:
        values, settled = self._seen[head.quantity], head
        if head.quantity == "pressure":
            unit = head.unit or (unit_of("dbar") if self._seems_dbar(values) else None)
            low_bar = min(values, default=0) * unit.size if unit else AIR_BAR
            is_gauge = unit and (low_bar < 0.9 * AIR_BAR or unit.name == "dbar")
            settled = head._replace(unit=unit, zero=head.zero or ("air" if is_gauge else None))
            flag = flag_for("absolute_pressure", head, self._names, unit or unit_of("kPa"))
            if not (values and unit and unit.kind == "pressure" and settled.zero):
                self._columns = tuple(one for one in self._columns if one != head)
                gauge = flag_for("gauge_pressure", head, self._names, unit or unit_of("dbar"))
                self._lacks += [
                    f"{head.title} does not give the meter's depth. If it includes the air's "
                    f"pressure, add {flag}, or if not, {gauge}. Or add --meter-depth METRES."
                ] * needed
                return None
            if needed and not head.zero and (low_bar >= 0.9 * AIR_BAR or not head.unit):
                self._passes.remarks.append(
                    f"{head.title} was taken as {unit.name} without the air's pressure. If it "
                    f"includes the air's, add {flag}"
                )
            self._columns = tuple(settled if one == head else one for one in self._columns)
        depths = sorted(map(self._flows().head_m, values))
        return depths[len(depths) * 3 // 4] if depths else None  # It may lie on deck for days.

    def _seems_dbar(self, values: Sequence[float]) -> bool:
        """Whether a pressure with no unit can be taken as dbar, without the air's pressure.

        Nortek's programs write that, and name their columns like `Speed#1(2.5m)`. In another
        profiler's table, a small number may be in bar and a large one in kPa.
        """
        if self._first.cell is None:
            return False
        is_nortek = self._first.metres is not None
        return is_nortek or _NEAR_THE_SURFACE_M < max(values, default=0) < _DEEPEST_DBAR

    def _settle_facing(self, head_m: float | None) -> None:
        """Guesses only where the other way would miss the net's wall.

        A meter beside the wall could look either way, and a wrong guess would mirror its cells.
        """
        passes, flows = self._passes, self._flows()
        stated = (one.profiler_looks for one in self._sources() if one.profiler_looks != "auto")
        looks = passes.options.looks or next(stated, None)
        if looks is None and head_m is not None:
            cells = [(one.cell, one.metres) for one in self._columns if one.quantity in FLOWS]
            cells += [(one, None) for one in self._numbers]
            cells += [(None, one) for one in self._distances_seen()]
            reach = max(flows.distance_m(*cell) or 0 for cell in cells)
            below_m = max(_NEAR_THE_SURFACE_M, passes.site.cage.wall_depth_m)
            if head_m > below_m and reach < 1.5 * head_m:
                looks = "up"
            elif head_m <= _NEAR_THE_SURFACE_M and reach > 2 * head_m:
                looks = "down"
            if looks:
                other = "down" if looks == "up" else "up"
                passes.remarks.append(
                    f"The meter was taken to look {looks}, since it lies at {head_m:.1f} m. Give "
                    f"--looks {other} if it does not"
                )
        if looks is None:
            self._lacks.append("Add --looks up or --looks down to say which way the meter looks.")
        self._where += f", looking {looks}"
        passes.options = replace(passes.options, looks=looks)

    def _distances_seen(self) -> list[float]:
        units = (one.unit or METRE for one in self._columns if one.quantity == "distance")
        return [max(self._seen["distance"], default=0) * unit.size for unit in units]

    def _sources(self) -> list[NmeaSource]:
        return [one for one in self._passes.site.sources if isinstance(one, NmeaSource)]

    def _try(self) -> None:
        export = self._passes.export(self._columns, self._flows())
        flows = {one for one in islice(export, _FLOWS_COMPARED) if isinstance(one, Flow)}
        self._passes.check_times(export)
        if len({(one.time, one.depth_m) for one in flows}) < 0.9 * len(flows):
            raise self._passes.refusal(
                "many currents have the same time and depth. If they are a profiler's cells, name "
                f"the column of their depths with {column_flag('depth_m', 'NAME')}, or that of "
                f"their numbers with {column_flag('cell', 'NAME')}. {columns_found(self._names)}"
            )


_SPEEDS = ("m/s", "cm/s", "mm/s", "knots")


def _shared_name(names: list[str]) -> str:
    """A pattern for all of a profiler's columns of one kind, such as `mag*` or `*speed`."""
    start, end = "", ""
    while len({name[: len(start) + 1] for name in names}) == 1 and start != names[0]:
        start = names[0][: len(start) + 1]
    while len({name[-len(end) - 1 :] for name in names}) == 1 and end != names[0]:
        end = names[0][-len(end) - 1 :]
    return f"{start.rstrip('0123456789')}*{end.lstrip('0123456789')}"
