"""The alarms and the orders that stood when the monitor last stopped."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from edge.alarms.activity import AFTER_WORK_S
from edge.alarms.watch import Alarms, Change
from edge.errors import CagewatchError
from edge.log import queries
from edge.log.orders import acknowledgements, last_on_work
from edge.log.reader import LogReader
from edge.log.rows import AlarmRow


def standing_alarms(log: Path, told: Iterable[Change] = ()) -> tuple[list[Change], list[Change]]:
    """Those alarms, oldest first, and the changes that people were `told` of and the log lacks.

    The log lacks some after a power cut just behind a message, or while its disk is full.
    """
    try:
        with LogReader(log) as reader:
            active = reader.active_alarms()
            newest = queries.alarm_change_times(reader)
    except CagewatchError:
        active, newest = [], {}
    standing, logged_ms = {row.name: _change(row) for row in active}, newest
    unlogged = [
        one
        for one in told
        if one.active != (one.name in standing) and one.time * 1000 >= logged_ms.get(one.name, 0)
    ]
    for one in unlogged:
        if standing.pop(one.name, None) is None:
            standing[one.name] = one
    return sorted(standing.values(), key=lambda one: one.time), unlogged


def recall_orders(alarms: Alarms, log: Path, now: float) -> None:
    """Gives a new run the work that is in progress or just over, and the acknowledgements."""
    with suppress(CagewatchError), LogReader(log) as reader:
        raised_ms = {name: round(1000 * one.time) for name, one in alarms.active.items()}
        for order in acknowledgements(reader, raised_ms).values():
            alarms.obey(order)
        if last := last_on_work(reader, round(1000 * now), AFTER_WORK_S):
            alarms.activity.recall(last, now)


def _change(row: AlarmRow) -> Change:
    return Change(row.ms / 1000, row.name, True, row.message)
