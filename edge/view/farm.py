"""A farm at a glance: a row for each pen, worst first."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from edge.errors import CagewatchError
from edge.forecast.outlook import Forecast
from edge.forecast.planning import next_low
from edge.log.farm_notes import FarmNotes
from edge.log.reader import LogReader
from edge.log.rows import StateRow
from edge.site.farm import Pen
from edge.view.present import Present, read_present
from edge.view.series import JOIN_MS
from edge.view.words import local

Level = Literal["bad", "warning", "good"]

_TREND_MS = 600_000
_STEADY = 0.005  # of the volume in still water
_MAX_LISTED_TAGS = 12


class Condition(NamedTuple):
    """Something to know about a pen."""

    rank: int  # The lowest is the worst.
    level: Level
    words: str


@dataclass(frozen=True)
class PenRow:
    """A pen with no readable log has no `present`."""

    pen: Pen
    present: Present | None = None
    change: float | None = None  # of the volume fraction, over the last ten minutes
    problem: str | None = None  # why it is not monitored, or why its log cannot be read

    @property
    def state(self) -> StateRow | None:
        """The latest state, unless it is blind or out of date."""
        present = self.present
        if not present or not present.moment or present.stale or not present.moment.known:
            return None
        return present.moment.state

    @property
    def conditions(self) -> list[Condition]:
        """Worst first. It says OK only if nothing speaks against that."""
        return sorted(self._conditions()) or [Condition(9, "good", "OK")]

    def figures(self, forecast: Forecast | None) -> tuple[str, str, str, str]:
        """The volume, the density, the trend and the next low. An unknown figure is a dash."""
        state, moment = self.state, self.present and self.present.moment
        if not state or not moment:
            return "-", "-", "-", "-"
        trend = "-"
        if self.change is not None:
            steady = abs(self.change) < max(_STEADY, state.volume_fraction_sd or 0)
            trend = "steady" if steady else "rising" if self.change > 0 else "falling"
        low = next_low(forecast, state.ms) if forecast else None
        return (
            f"{state.volume_fraction:.0%}",
            f"{moment.density.kg_m3:.1f}" if moment.density else "-",
            trend,
            f"{low.value:.0%} {local(low.ms / 1000):%a %H:%M}" if low else "-",
        )

    def _conditions(self) -> Iterator[Condition]:
        present = self.present
        if self.problem or not present:
            yield Condition(0, "bad", "NOT MONITORED")
        if not present:
            return
        if present.liveness.status == "stopped" and not self.problem:
            yield Condition(0, "bad", "STOPPED")
        elif not self.problem and (present.liveness.status == "silent" or present.behind):
            yield Condition(0, "bad", "NOT UPDATING")
        if alarms := [one.name for one in present.alarms]:
            yield Condition(4 if present.work else 1, "bad", f"ALARM {_kinds(alarms)}")
        if pending := [one.name for one in present.notes if one.phase == "pending"]:
            yield Condition(3, "warning", f"pending {_kinds(pending)}")
        if not present.moment:
            yield Condition(2, "warning", "no estimate yet")
        elif not present.moment.known:
            if "blind" not in alarms + pending:
                yield Condition(2, "bad", "blind")
        elif present.moment.state.quality != "good":
            yield Condition(6, "warning", "degraded")
        if present.work or present.lifted:
            yield Condition(5, "warning", "WORK" if present.work else "lifted")
        if present.site_problem:
            yield Condition(7, "warning", "check site file")


def read_row(pen: Pen, notes: FarmNotes, at_ms: int | None = None) -> PenRow:
    """It never raises, so that one pen's log cannot hide the others."""
    stopped = notes.stopped.get(pen.name) if at_ms is None else None
    if not pen.log.exists():
        return PenRow(pen, problem=stopped or f"There is no log yet at {pen.log}.")
    try:
        with LogReader(pen.log) as reader:
            present = read_present(reader, at_ms)
            change = _change(reader, present.moment.state) if present.moment else None
    except CagewatchError as error:
        return PenRow(pen, problem=stopped or str(error))
    except Exception as error:  # A damaged row can fail in any way.
        return PenRow(pen, problem=f"{pen.log} holds a damaged row ({error}).")
    return PenRow(pen, present, change, stopped)


def worst_first(rows: Iterable[PenRow]) -> list[PenRow]:
    """Among pens in the same condition, the one with the least volume comes first."""

    def badness(row: PenRow) -> tuple[int, float]:
        return row.conditions[0].rank, round(row.state.volume_fraction, 2) if row.state else 0.0

    return sorted(rows, key=badness)


def farm_warnings(notes: FarmNotes) -> Iterator[tuple[str, str]]:
    """A label and a sentence for each thing that is about the whole farm."""
    if notes.problem:
        yield "FARM FILE", f"The edit was refused, and the last valid file is used. {notes.problem}"
    if codes := sorted(notes.unknown_tags):
        more = f" and {len(codes) - _MAX_LISTED_TAGS} more" * (len(codes) > _MAX_LISTED_TAGS)
        yield "Unknown tags", f"{', '.join(codes[:_MAX_LISTED_TAGS])}{more}"


def _change(reader: LogReader, state: StateRow) -> float | None:
    before = reader.last(StateRow, state.ms - _TREND_MS)
    if not before or before.quality == "blind" or state.ms - before.ms > _TREND_MS + JOIN_MS:
        return None
    return state.volume_fraction - before.volume_fraction


def _kinds(alarms: list[str]) -> str:
    return ", ".join(dict.fromkeys(one.partition(":")[0] for one in alarms))
