"""The latest state in a log, and how far it is from being live."""

from dataclasses import dataclass

from edge.log.reader import Liveness, LogReader
from edge.log.rows import AlarmRow, RunRow
from edge.site import Site
from edge.times import TICK_S
from edge.view.moment import Moment, read_moment, site_of


@dataclass(frozen=True)
class Present:
    """What every screen and `status` start from."""

    liveness: Liveness
    run: RunRow | None = None
    site: Site | None = None
    moment: Moment | None = None
    alarms: tuple[AlarmRow, ...] = ()
    pulled: bool = False  # a copy that `pull` made
    problem: str | None = None  # why the log cannot be read now; the rest is then from before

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
        limit_s = self.moment.site.estimator.stale_s
        return self.behind or (self.moment.state.data_age_s or 0) > limit_s

    @property
    def behind(self) -> bool:
        """Whether a state is overdue."""
        return bool(self.moment and self.liveness.now - self.moment.state.ms / 1000 > 3 * TICK_S)


def read_present(reader: LogReader) -> Present:
    run, moment = reader.last(RunRow), read_moment(reader)
    site = site_of(run) if run else None
    pulled = bool(reader.query("select 1 from meta where key = 'pull'"))
    return Present(reader.liveness(), run, site, moment, tuple(reader.active_alarms()), pulled)
