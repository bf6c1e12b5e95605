"""Gathers readings between ticks: positions them, filters them and counts them."""

from collections import Counter

from edge.evidence.bundle import Evidence
from edge.evidence.filters import LONG_WINDOWS_S, Average, LocatorFilter
from edge.evidence.fixes import Outcome, Reason
from edge.evidence.health import Health, Tally
from edge.evidence.locate import Positioner
from edge.site import Site
from edge.site.keys import suggestion
from edge.times import TICK_S
from hw.readings import Corrupt, Flow, Notice, Reading, Sighting

MAX_RATE_HZ = 20  # for each locator
MAX_OTHER_RATE_HZ = 200  # for all current cells, and for all ROV points
MAX_STRANGERS = 20


class Intake:
    """Everything between the devices and the estimator."""

    def __init__(self, site: Site) -> None:
        self.positioner = Positioner(site)
        self.notices: list[Notice] = []
        self.tallies = {locator.id: Tally() for locator in site.locators}
        self._filters = {name: LocatorFilter(site.filter.window_s) for name in self.tallies}
        self._sources: dict[str, Tally] = {}
        self._strangers: set[str] = set()
        self._taken: Counter[str] = Counter()
        self._flows: list[Flow] = []
        self._sightings: list[Sighting] = []

    def take(self, reading: Reading) -> Outcome:
        """Keeps a reading for the next tick, or says why not."""
        if isinstance(reading, Flow | Sighting):
            if max(len(self._flows), len(self._sightings)) >= MAX_OTHER_RATE_HZ * TICK_S:
                return Outcome(None, Reason.TOO_FREQUENT)
            if isinstance(reading, Flow):
                self._flows.append(reading)
            else:
                self._sightings.append(reading)
            return Outcome(None)
        name = reading.locator
        if name not in self.tallies:
            return self._stranger(reading.time, name)
        self._taken[name] += 1
        if self._taken[name] > MAX_RATE_HZ * TICK_S:
            outcome = Outcome(None, Reason.TOO_FREQUENT)
        else:
            outcome = self.positioner.locate(reading)
        if outcome.fix:
            self._filters[name].add(outcome.fix)
        if outcome.rejected:
            self.tallies[name].bad(outcome.rejected, reading.time if outcome.fix else None)
        else:
            self.tallies[name].good(reading.time)
        return outcome

    def skip(self, corrupt: Corrupt) -> None:
        """Counts input that could not be read. The first from each source is also an event."""
        if corrupt.source not in self._sources:
            self._sources[corrupt.source] = Tally()
            message = f"{corrupt.source}: corrupt input is counted and skipped ({corrupt.reason})"
            self.notices.append(Notice(corrupt.time, "corrupt", "warning", message))
        self._sources[corrupt.source].bad(corrupt.reason, corrupt.time)

    def evidence(self, time: float) -> Evidence:
        """What has been measured by `time`."""
        smoothed, recent = {}, {}
        for name, one in self._filters.items():
            filtered = one.at(time)
            self.tallies[name].retract(Reason.OUTLIER, filtered.outliers)
            if filtered.window:
                smoothed[name] = filtered.window
            if filtered.recent:
                recent[name] = filtered.recent
        self.positioner.sound.update(TICK_S)
        evidence = Evidence(time, smoothed, recent, tuple(self._flows), tuple(self._sightings))
        self._flows, self._sightings = [], []
        self._taken.clear()
        return evidence

    def long_averages(self, time: float) -> tuple[tuple[str, float, Average], ...]:
        return tuple(
            (name, span, average)
            for name, one in self._filters.items()
            for span in LONG_WINDOWS_S
            if (average := one.over(time, span))
        )

    def health(self, time: float) -> tuple[Health, ...]:
        """Each sensor's counts since the last call, and those of any source that was corrupt."""
        sources = (one.report(name, "source", time) for name, one in self._sources.items())
        return (
            *(one.report(name, "locator", time) for name, one in self.tallies.items()),
            *(
                one.report(name, "transducer", time)
                for name, one in self.positioner.tallies.items()
            ),
            *(health for health in sources if health.readings),
        )

    def _stranger(self, time: float, name: str) -> Outcome:
        if name not in self._strangers and len(self._strangers) < MAX_STRANGERS:
            self._strangers.add(name)
            hint = suggestion(name, self.tallies) if self.tallies else ""
            message = f"Locator {name[:40]!r} is not in the site file, and is ignored. {hint}"
            self.notices.append(Notice(time, "locator", "warning", message.strip()))
        self._taken[""] += 1
        flood = self._taken[""] > MAX_RATE_HZ * TICK_S
        return Outcome(None, Reason.TOO_FREQUENT if flood else Reason.UNKNOWN_LOCATOR)
