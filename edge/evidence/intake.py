"""Gathers readings between ticks: positions them, filters them and counts them."""

import math
from collections import Counter

from edge.evidence.air import AirIntake
from edge.evidence.bundle import Evidence
from edge.evidence.conditions import Condition
from edge.evidence.filters import LONG_WINDOWS_S, Average, LocatorFilter
from edge.evidence.fixes import Outcome, Reason
from edge.evidence.frozen import _FrozenSensors
from edge.evidence.heading import Heading
from edge.evidence.health import Health, Tally
from edge.evidence.locate import Positioner
from edge.evidence.pace import ReportInterval
from edge.evidence.wiring import Wiring
from edge.site import Site
from edge.site.keys import suggestion
from edge.times import TICK_S
from hw.readings import AirPressure, Corrupt, Flow, Notice, Position, Reading, Sighting

MAX_RATE_HZ = 20  # for each locator
MAX_OTHER_RATE_HZ = 200  # for all current cells, and for all ROV points
MAX_STRANGERS = 20
WIRING_S = 120.0  # between looks for a swap


class Intake:
    """Everything between the devices and the estimator."""

    def __init__(self, site: Site) -> None:
        self.positioner = Positioner(site)
        self.notices: list[Notice] = []
        self.tallies = {locator.id: Tally() for locator in site.locators}
        self.conditions = {name: Condition(name) for name in self.tallies}
        self.paces = {
            name: ReportInterval() for name in self.tallies
        }  # and those of meters and observers
        self.meters: set[str] = set()
        self.wiring, self.heading = Wiring(site), Heading(site)
        self.frozen = _FrozenSensors(site)
        self.heard_any = False  # at the last tick
        self.rewired = False  # whether the last tick found a swap, or its end
        self._began, self._wiring_at = math.inf, -math.inf
        self._filters = {name: LocatorFilter(site.filter.window_s) for name in self.tallies}
        self._air = AirIntake(site)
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
                if self.frozen.repeats_frozen(reading, reading.meter):
                    return Outcome(None, Reason.FROZEN)
                self._flows.append(self.heading.on_cage(reading))
            else:
                self._sightings.append(self.heading.on_cage(reading))
            name = reading.meter if isinstance(reading, Flow) else reading.observer
            if name in self.paces or len(self.paces) < len(self.tallies) + MAX_STRANGERS:
                self.paces.setdefault(name, ReportInterval()).hear(reading.time)
                if isinstance(reading, Flow):
                    self.meters.add(name)
            return Outcome(None)
        if isinstance(reading, AirPressure):
            return self._air.barometer.take(reading)
        name = reading.locator
        if name not in self.tallies:
            if reference := self._air.references.get(name):
                return reference.take(reading)
            return self._stranger(reading.time, name)
        self._taken[name] += 1
        if self._taken[name] > MAX_RATE_HZ * TICK_S:
            outcome = Outcome(None, Reason.TOO_FREQUENT)
        else:
            raw = reading
            if isinstance(reading, Position) and self.heading.turns_positions:
                reading = self.heading.on_cage(reading)
            reading = self.wiring.take(reading)
            name = reading.locator
            self.paces[name].hear(reading.time)
            # A sensor on deck or on the seabed is still, and is set aside for that reason.
            on_net = self.conditions[name].reason not in (Reason.OUT_OF_WATER, Reason.OFF_THE_NET)
            if on_net and self.frozen.repeats_frozen(raw, name):
                self.tallies[name].bad(Reason.FROZEN, reading.time)
                return Outcome(None, Reason.FROZEN)
            outcome = self.positioner.locate(reading)
            self.conditions[name].take(reading.time, outcome, reading.depth_m)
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
        smoothed, recent, soundings = {}, {}, {}
        for pace in self.paces.values():
            pace.tick()
        self.heard_any = bool(self._taken or self._flows or self._sightings)
        self.rewired = bool(self._taken) and self._review_wiring(time)
        for name, one in self._filters.items():
            filtered = one.at(time)
            if filtered.outliers:
                self.tallies[name].retract(Reason.OUTLIER, filtered.outliers)
            if filtered.window:
                smoothed[name] = filtered.window
            if filtered.recent:
                recent[name] = filtered.recent
                if sounding := self.positioner.sounding(name, filtered.recent):
                    soundings[name] = sounding
            self.notices += self.conditions[name].news(time)
        self.notices += self.frozen.review(time, smoothed)
        self.positioner.sound.update(TICK_S)
        flows, sightings = tuple(self._flows), tuple(self._sightings)
        self._flows, self._sightings = [], []
        self._taken.clear()
        if self.rewired:
            for one in self._filters.values():
                one.clear()
            smoothed, recent, soundings = {}, {}, {}
        self.notices += self._air.warnings()
        return Evidence(time, smoothed, recent, flows, sightings, soundings, self._air.shifts())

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
            *self._air.health(time),
            *(health for health in sources if health.readings),
        )

    def _review_wiring(self, time: float) -> bool:
        """At every tick at first, while the locators are still turning up."""
        self._began = min(self._began, time)
        if time - self._began > WIRING_S > time - self._wiring_at:
            return False
        self._wiring_at = time
        if not self.wiring.review():
            return False
        advice = "The estimate goes on with them exchanged. Check them, or correct the site file."
        found = [f"{one[0].upper()}{one[1:]}. {advice}" for one in self.wiring.findings()]
        self.notices += [Notice(time, "installation", "warning", one) for one in found] or [
            Notice(time, "installation", "info", "Nothing seems to be swapped any more.")
        ]
        return True

    def _stranger(self, time: float, name: str) -> Outcome:
        if name not in self._strangers and len(self._strangers) < MAX_STRANGERS:
            self._strangers.add(name)
            hint = suggestion(name, self.tallies) if self.tallies else ""
            message = f"Locator {name[:40]!r} is not in the site file, and is ignored. {hint}"
            self.notices.append(Notice(time, "locator", "warning", message.strip()))
        self._taken[""] += 1
        flood = self._taken[""] > MAX_RATE_HZ * TICK_S
        return Outcome(None, Reason.TOO_FREQUENT if flood else Reason.UNKNOWN_LOCATOR)
