"""Checks that the box's log continues the copy, and repairs the join if it does not.

The log may have been replaced. It may also have been restored from a backup, and written on from
there. In both cases the copy keeps all its rows, and continues with what the box now holds.
"""

import time
from collections.abc import Iterable
from typing import Any

from edge.errors import InputError
from edge.log.rows import AlarmRow, EventRow
from tools.pull.columns import fingerprint
from tools.pull.link import Link
from tools.pull.offer import Offer
from tools.pull.progress import Marks, Progress
from tools.pull.target import COLUMNS, Batch, Copy, Record, Target

_AHEAD_MS = 3_600_000


def join(link: Link, offer: Offer, target: Target, progress: Progress, new_box: bool) -> str | None:
    """Updates `progress` for the offered log. After a break, it logs and returns a warning."""
    first, replaced = progress.log_id is None, progress.log_id != offer.log_id
    progress.log_id = offer.log_id
    forks = _forks(link, offer, target, progress)
    broken = not first and (replaced or bool(forks))
    if not new_box and not first:
        _refuse_other_logs(offer, progress, target.name, broken, replaced)
    if not broken and is_older(offer, progress):
        return None
    progress.box_id, progress.machine, progress.path = offer.box_id, offer.machine, offer.path
    progress.site = offer.site or progress.site
    if not broken:
        return None
    for table, last in offer.last.items():
        marks = progress.marks(table)
        marks.rewind(forks.get(table, min(marks.seen, last)))
    ms = offer.beat.ms if offer.beat else round(time.time() * 1000)
    what = "been replaced" if replaced else "been set back, as by a restored backup"
    outcome = "The copy keeps its earlier rows, and carries on."
    if replaced and _runs_ahead(target, ms) and (name := target.set_aside()):
        progress.logs, progress.top = {}, {}
        outcome = f"The copy's times were ahead of the clock, so it was set aside as {name}."
    warning = f"The box's log has {what}. {outcome}"
    row = (progress.spare("event_row"), *EventRow(ms, "pull", "warning", warning))
    event = Batch("event_row", COLUMNS["event_row"], [row])
    target.store([event, _alarms_as_on_box(target, progress, ms)], progress, offer.beat)
    return warning


def is_older(offer: Offer, progress: Progress) -> bool:
    """Whether the copy has come further than the log, which may be a backup of the box's."""
    return any(last < progress.marks(table).seen for table, last in offer.last.items())


def _runs_ahead(copy: Copy, box_ms: int) -> bool:
    """Whether the copy has rows dated in the future, which would be mistaken for the latest."""
    state = copy.newest("state_row")
    return bool(state and state["ms"] > max(box_ms, time.time() * 1000) + _AHEAD_MS)


def _refuse_other_logs(
    offer: Offer, progress: Progress, name: str, broken: bool, replaced: bool
) -> None:
    other_box = progress.box_id and offer.box_id != progress.box_id
    renamed = progress.site and offer.site and offer.site != progress.site
    # Boxes flashed from one image start with the same log id, but then log different rows.
    cloned = broken and offer.machine != progress.machine
    if other_box or cloned or (broken and renamed):
        whose = f" ({progress.site!r}, and this is {offer.site!r})" if renamed else ""
        problem = f"holds the log of another box{whose}"
    elif replaced and offer.path != progress.path:
        problem = f"holds another log of the same machine, {progress.path}"
    elif replaced and offer.replay:
        problem = "holds another log, which this replay has replaced"
    else:
        return
    raise InputError(
        f"Nothing was copied: {name} {problem}. Give this one a copy of its own or, if it has "
        "taken over the same cage, pull once with --new-box."
    )


def _forks(link: Link, offer: Offer, copy: Copy, progress: Progress) -> dict[str, int]:
    """For each table in which the box and the copy differ, the last `seq` at which they agree."""

    def agree(places: Iterable[tuple[str, int]]) -> list[bool]:
        probes = [_probe(copy, table, progress.marks(table), seq) for table, seq in places]
        asked = [probe for probe in probes if probe]
        answers = link.ask("compare", rows=asked)["same"] if asked else []
        return [not probe or bool(answers.pop(0)) for probe in probes]

    shared = {table: min(progress.marks(table).seen, last) for table, last in offer.last.items()}
    forks = {}
    for (table, high), same in zip(shared.items(), agree(shared.items()), strict=True):
        if same:
            continue
        low = 0
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if agree([(table, middle)])[0] else (low, middle - 1)
        # Rows that a summary pull skipped after the last match may be on either side of the fork.
        probe = _probe(copy, table, progress.marks(table), low)
        forks[table] = probe[1] if probe else 0
    return forks


def _probe(copy: Copy, table: str, marks: Marks, seq: int) -> list[Any] | None:
    """A request to compare the copy's newest row up to the box's `seq`.

    None if there is no such row.
    """
    for after, end, shift in reversed(marks.spans()):
        row = copy.newest(table, min(end, seq) + shift) if after < seq else None
        if row and row["seq"] - shift > after:
            # Leaving out the empty columns keeps the answer the same when an upgrade adds one.
            names = [name for name, value in row.items() if value is not None and name != "seq"]
            return [table, row["seq"] - shift, names, fingerprint(row[name] for name in names)]
    return None


def _alarms_as_on_box(copy: Copy, progress: Progress, ms: int) -> Batch:
    """Rows that undo the alarm changes that the copy has and the box no longer has."""
    rows, spans = copy.every("alarm_row"), progress.marks("alarm_row").spans()
    shared = [row for row in rows if any(a < row["seq"] - by <= b for a, b, by in spans)]
    in_copy, on_box = standing(rows), standing(shared)
    changes = [
        AlarmRow(ms, name, 0, "No longer known, since the box's log has changed")
        for name in in_copy
        if name not in on_box
    ]
    changes += [
        AlarmRow(row["ms"], name, 1, row["message"])
        for name, row in on_box.items()
        if name not in in_copy
    ]
    numbered = [(progress.spare("alarm_row"), *change) for change in changes]
    return Batch("alarm_row", COLUMNS["alarm_row"], numbered)


def standing(alarms: Iterable[Record]) -> dict[str, Record]:
    """The active alarms by name, from all the alarm rows in order."""
    newest = {row["name"]: row for row in alarms}
    return {name: row for name, row in newest.items() if row["active"]}
