"""Each cage's last known state, from the copies on shore, with the worst first."""

import contextlib
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from edge.errors import CagewatchError
from edge.log.events import GAUGE_PREFIX, _with_data
from edge.log.orders import KIND, MAX_WORK_S, order_in
from edge.log.rows import EventRow, GaugeRow
from edge.times import duration, iso
from tools.pull.continuity import standing
from tools.pull.fleet import Fleet
from tools.pull.into_sqlite import SqliteCopy
from tools.pull.link import plain
from tools.pull.target import Copy, is_postgres
from tools.pull.transfer import postgres

# From worst to best. An unknown condition is the next worst after an alarm.
CONDITIONS = ("alarm", "unknown", "stopped", "stale", "blind", "degraded", "good")


@dataclass(frozen=True)
class Standing:
    """One line of the overview. A blind estimate has no volume, since it is not a measurement."""

    cage: str
    condition: str
    time: str | None = None
    age_s: float | None = None
    quality: str | None = None
    volume_fraction: float | None = None
    volume_fraction_sd: float | None = None
    clock: str | None = None
    simulated: bool = False
    alarms: tuple[str, ...] = ()
    note: str | None = None
    work: str | None = None  # the crew's note, if work was in progress
    measuring: bool = False  # whether the volume is current, which `alarm` does not say


def survey(fleet: Fleet) -> list[Standing]:
    stale_s, found = fleet.settings.stale_min * 60, []
    if is_postgres(fleet.into):
        backend = postgres()
        with backend.connected(fleet.into) as db:
            found = [_judge(name, backend.PostgresCopy(db, name), stale_s) for name in fleet.jobs]
    else:
        for name, job in fleet.jobs.items():
            try:
                with contextlib.closing(SqliteCopy(Path(job.into))) as copy:
                    found.append(_judge(name, copy, stale_s))
            except CagewatchError as error:
                found.append(Standing(name, "unknown", note=str(error)))
    return sorted(
        found,
        key=lambda one: (CONDITIONS.index(one.condition), one.volume_fraction or 0, one.cage),
    )


def _judge(cage: str, copy: Copy, stale_s: float) -> Standing:
    state, run, beat = copy.newest("state_row"), copy.newest("run_row"), copy.heartbeat()
    alarms = tuple(row["message"] for row in standing(copy.every("alarm_row")).values())
    known = Standing(cage, "alarm", simulated=bool(run and run["simulated"]), alarms=alarms)
    if not state:
        note = "no state yet" if run or beat else "never pulled"
        return replace(known, condition="alarm" if alarms else "unknown", note=note)
    clock = copy.newest("clock_row")
    age_s, quality = time.time() - state["ms"] / 1000, state["quality"]
    condition, note = quality if quality in CONDITIONS else "unknown", state["reason"]
    if beat and not beat.running:
        replayed = run and run["command"] == "replay"
        condition, note = "stopped", "a replay" if replayed else "the monitor was stopped"
    elif abs(age_s) > stale_s:
        condition, note = "stale", "no news" if age_s > 0 else "its clock is ahead of this one"
    return replace(
        known,
        condition="alarm" if alarms else condition,
        time=iso(state["ms"] / 1000),
        age_s=round(max(0.0, age_s), 1),
        quality=quality,
        volume_fraction=None if quality == "blind" else state["volume_fraction"],
        volume_fraction_sd=None if quality == "blind" else state["volume_fraction_sd"],
        clock=clock["status"] if clock else None,
        note=note,
        work=_work(copy, state["ms"]),
        measuring=condition in ("degraded", "good"),
    )


def _work(copy: Copy, ms: int) -> str | None:
    events = [
        EventRow(one["ms"], KIND, one["severity"], one["message"])
        for one in copy.since("event_row", ms - 1000 * MAX_WORK_S)
        if one["kind"] == KIND
    ]
    gauges = [
        GaugeRow(at, one["name"], None, one["text"])
        for at in {event.ms for event in events}
        for one in copy._gauges_at(GAUGE_PREFIX + KIND, at)
    ]
    orders = map(order_in, _with_data(events, gauges))
    said = [one for one in orders if one and one.verb in ("work", "done")]
    return (
        said[-1].text if said and said[-1].verb == "work" and said[-1].until > ms / 1000 else None
    )


def remarks(one: Standing) -> tuple[str, ...]:
    """Notes on a cage, other than its alarms."""
    clock = f"clock {one.clock}" if one.clock not in (None, "set") else None
    work = None if one.work is None else f"work in progress: {one.work}".rstrip(": ")
    return tuple(filter(None, [work, one.note, clock, "simulated" if one.simulated else None]))


def as_data(standings: list[Standing]) -> list[dict[str, Any]]:
    return [asdict(one) for one in standings]


def as_table(standings: list[Standing]) -> str:
    rows = [("Cage", "Condition", "Volume", "As of", "Notes")]
    for one in standings:
        notes = [*one.alarms, *remarks(one)]
        sd = f" ± {100 * one.volume_fraction_sd:.1f}" if one.volume_fraction_sd else ""
        rows.append(
            (
                one.cage,
                one.condition.upper() if one.condition == "alarm" else one.condition,
                "-" if one.volume_fraction is None else f"{100 * one.volume_fraction:.1f}{sd}%",
                "-" if one.age_s is None else f"{duration(one.age_s)} ago",
                plain("; ".join(note.rstrip(".") for note in notes)),
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
