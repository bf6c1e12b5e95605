"""Applies the alarm rules to a logged state, as far as the log has what they need."""

from collections.abc import Iterator, Sequence

from edge.alarms.limits import LIMITS, Figures, RuleResult
from edge.alarms.standing import raised_by
from edge.log import queries
from edge.log.orders import acknowledgements
from edge.log.reader import LogReader
from edge.log.rows import AlarmRow, FixRow
from edge.log.sentences import LOWERED
from edge.view.moment import LATEST, NetSnapshot
from edge.view.notes import Note, notes_on

# The slowest sensors report once an hour.
_LAST_DEPTH_MS = 3_700_000


def read_notes(
    reader: LogReader,
    moment: NetSnapshot | None,
    alarms: Sequence[AlarmRow],
    *,
    lifted: bool,
    at_ms: int = LATEST,
) -> tuple[Note, ...]:
    names = [row.name for row in alarms]
    findings = [*_findings(reader, moment, names, lifted)] if moment else []
    acknowledged = acknowledgements(reader, {row.name: row.ms for row in alarms}, at_ms)
    raised = [raised_by(reader, row) for row in alarms]
    return notes_on(
        [(one.time, one.name, one.message) for one in raised],
        {one.name: one for one in findings},
        {name: order.by for name, order in acknowledged.items()},
        lifted=lifted,
        figures={one.name: one.figure for one in raised},
    )


def _findings(
    reader: LogReader, moment: NetSnapshot, standing: list[str], lifted: bool
) -> Iterator[RuleResult]:
    state, site = moment.state, moment.site
    since_ms = max(moment.run.ms, state.ms - _LAST_DEPTH_MS)
    depths = (
        queries.last_depths(reader, since_ms + 1, state.ms + 1) if site.place.seabed_depth_m else {}
    )
    net = Figures(
        site,
        not moment.known,
        state.volume_m3,
        state.volume_fraction,
        state.volume_fraction_sd or 0.0,
        state.max_depth_m,
        float(moment.still[..., 2].max()),
        moment.mooring_load_n,
        depths,
        "damage:shape" in standing,
    )
    for limit in LIMITS:
        yield from limit(net)
    if moment.known and standing:
        yield RuleResult("blind", "good", relief="The net is being measured again")
        if not lifted:
            yield RuleResult("hauled", "good", relief=LOWERED)
        for locator in (fix.locator for fix in queries.rows_at(reader, FixRow, state.ms)):
            yield RuleResult(f"silent:{locator}", "good", relief=f"Sensor {locator} is heard again")
