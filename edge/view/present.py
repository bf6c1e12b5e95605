"""The latest state in a log, and whether it is live."""

from dataclasses import dataclass

from edge.log import queries
from edge.log.disturbances import is_lifted
from edge.log.events import read_events
from edge.log.orders import Order, work_at
from edge.log.reader import Liveness, LogReader
from edge.log.rows import AlarmRow, RunRow, StateRow
from edge.log.sentences import is_unheard
from edge.site import Site
from edge.site.biomass import biomass_doubt
from edge.site.size import diameter_doubt
from edge.times import REPORT_S, TICK_S
from edge.view.judging import read_notes
from edge.view.moment import LATEST, NetSnapshot, read_moment, refusing_damage, site_of
from edge.view.notes import Note
from edge.view.series import JOIN_MS


@dataclass(frozen=True)
class Present:
    """What every screen and `status` start from."""

    liveness: Liveness
    run: RunRow | None = None
    site: Site | None = None
    moment: NetSnapshot | None = None
    alarms: tuple[AlarmRow, ...] = ()
    pulled: bool = False  # a copy that `pull` made
    problem: str | None = None  # why the log cannot be read now; the rest is then from before
    notes: tuple[Note, ...] = ()  # on those alarms, and on any that are pending
    work: Order | None = None
    lifted: bool = False
    site_problem: str | None = None  # why an edit was refused, or what looks wrong in it
    at_ms: int | None = None  # the past time that is shown, if it is not the present
    unheard: bool = False  # whether the monitor found its last usable reading too old

    @property
    def age_s(self) -> float | None:
        """Since the last usable reading that the log knows of."""
        if not self.moment or self.moment.state.data_age_s is None:
            return None
        return self.moment.state.data_age_s + max(
            0, self.liveness.now - self.moment.state.ms / 1000
        )

    @property
    def stale(self) -> bool:
        """Whether the figures are only the last known. A replay's are as good as they ever were."""
        if self.problem or self.liveness.status not in ("running", "replayed"):
            return True
        if self.liveness.status == "replayed" or not self.moment:
            return False
        # Only the monitor knows how long a silence is usual for these sensors.
        state = self.moment.state
        late = (state.data_age_s or 0) > self.moment.site.estimator.stale_s
        return self.behind or (late and (state.quality == "blind" or self.unheard))

    @property
    def behind(self) -> bool:
        """Whether a state is overdue."""
        if self.at_ms is not None or not self.moment:
            return False
        return self.liveness.now - self.moment.state.ms / 1000 > 3 * TICK_S


def read_present(reader: LogReader, at_ms: int | None = None) -> Present:
    """With `at_ms`, it is as it was at that time, and no later row is used."""
    upto = LATEST if at_ms is None else at_ms
    run, moment = reader.last(RunRow, upto), read_moment(reader, upto)
    site = site_of(run) if run else None
    pulled = queries.is_pulled(reader)
    liveness = reader.liveness() if at_ms is None else _liveness_at(at_ms, run, moment)
    alarms = tuple(reader.active_alarms(upto))
    lifted = bool(run and is_lifted(reader, run.ms, upto))
    with refusing_damage(reader):
        notes = read_notes(reader, moment, alarms, lifted=lifted, at_ms=upto)
    work = work_at(reader, round(1000 * liveness.now))
    site_event = queries.last_event(reader, "site", "start", end_ms=upto + 1)
    problem = (diameter_doubt(site.cage) or biomass_doubt(site)) if site else None
    if site_event and site_event.severity == "warning":
        events = read_events(reader, "site", site_event.ms, site_event.ms + 1)
        problem = str(events[-1].data.get("problem", "")) if events else ""
        problem = problem or site_event.message
    unheard = bool(moment and _is_unheard(reader, moment.state))
    return Present(
        liveness,
        run,
        site,
        moment,
        alarms,
        pulled,
        None,
        notes,
        work,
        lifted,
        problem,
        at_ms,
        unheard,
    )


def _is_unheard(reader: LogReader, state: StateRow) -> bool:
    if state.quality != "degraded":
        return False
    limit = queries.last_gauge(
        reader, queries.STALE_GAUGE, state.ms - 1000 * REPORT_S, state.ms + 1
    )
    if limit and limit.value is not None:
        return (state.data_age_s or 0.0) > limit.value
    return is_unheard(state.reason)  # The log is from an earlier release.


def _liveness_at(at_ms: int, run: RunRow | None, moment: NetSnapshot | None) -> Liveness:
    """The log keeps no old heartbeats, so a monitor was running if it wrote a state then."""
    if not run:
        return Liveness("empty", at_ms / 1000)
    if not moment or at_ms - moment.state.ms > JOIN_MS:
        return Liveness("silent", at_ms / 1000)
    return Liveness("replayed" if run.command == "replay" else "running", at_ms / 1000)
