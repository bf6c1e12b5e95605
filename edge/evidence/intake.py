"""Collects readings between ticks, and hands their averages to the estimator at each tick.

A tick is one update of the estimate, every `TICK_S` seconds. A fix is the position that one reading
gives. A locator is any sensor on the net, so it may be a depth tag, whose fix is only a depth. The
cage's axes are north and east as they were when the cage was surveyed.
"""

import math
from collections import Counter

from edge.evidence.air import AirIntake
from edge.evidence.bundle import Evidence
from edge.evidence.conditions import Condition
from edge.evidence.filters import LONG_WINDOWS_S, Average, LocatorFilter
from edge.evidence.fixes import Outcome, Reason
from edge.evidence.frozen import _FrozenSensors
from edge.evidence.heading import Heading
from edge.evidence.health import Health, Kind, Tally
from edge.evidence.locate import Positioner
from edge.evidence.pace import ReportInterval
from edge.evidence.wiring import Wiring
from edge.site import Site
from edge.site.keys import suggestion
from edge.times import TICK_S
from hw.readings import AirPressure, Corrupt, Event, Flow, Notice, Position, Reading, Sighting

MAX_RATE_HZ = 20  # for each locator
MAX_OTHER_RATE_HZ = 200  # for all current cells, and for all ROV points
MAX_STRANGERS = 20  # how many sensors that are not in the site file are tracked
WIRING_S = 120.0  # between checks for swapped cables or locators
_NOT_ON_THE_NET = (Reason.OUT_OF_WATER, Reason.OFF_THE_NET)


class Intake:
    """Everything between the devices and the estimator."""

    def __init__(self, site: Site) -> None:
        self.positioner = Positioner(site)
        self.notices: list[Notice] = []
        # Each locator's counts of good and rejected readings.
        self.tallies = {locator.id: Tally() for locator in site.locators}
        # Each locator's lasting fault, if it has one.
        self.conditions = {name: Condition(name) for name in self.tallies}
        # How often each locator, current meter and ROV reports.
        self.report_intervals = {name: ReportInterval() for name in self.tallies}
        self.meters: set[str] = set()
        # Tags that send raw counts do so by sound, and lose readings when two send at once.
        self.acoustic_tags = {one.id for one in site.locators if one.slope_m_per_count}
        self.wiring, self.heading = Wiring(site), Heading(site)
        self.air = AirIntake(site)
        self.frozen = _FrozenSensors(site, self.air.repeats)
        self.heard_any = False  # whether any reading came before the last tick
        self.rewired = False  # whether a swap was found or ended at the last tick
        self._first_check_at, self._last_check_at = math.inf, -math.inf
        self._filters = {name: LocatorFilter(site.filter.window_s) for name in self.tallies}
        self._other_tallies: dict[tuple[Kind, str], Tally] = {}  # of current meters and ROVs
        self._corrupt_tallies: dict[str, Tally] = {}
        self._unknown_locators: set[str] = set()
        self._count_this_tick: Counter[str] = Counter()
        self._flows: list[Flow] = []
        self._sightings: list[Sighting] = []

    def take(self, reading: Reading) -> Outcome:
        """Stores a reading for the next tick. Returns its fix, or the reason for rejecting it."""
        if isinstance(reading, (Flow, Sighting)):
            if max(len(self._flows), len(self._sightings)) >= MAX_OTHER_RATE_HZ * TICK_S:
                return Outcome(None, Reason.TOO_FREQUENT)
            if isinstance(reading, Flow):
                if self.frozen.repeats_frozen(reading, reading.meter):
                    if tally := self._other_tallies.get(("meter", reading.meter)):
                        tally.bad(Reason.FROZEN, reading.time)
                    return Outcome(None, Reason.FROZEN)
                self._flows.append(self.heading.to_cage_axes(reading))
            else:
                self._sightings.append(self.heading.to_cage_axes(reading))
            name = reading.meter if isinstance(reading, Flow) else reading.observer
            if (
                name in self.report_intervals
                or len(self.report_intervals) < len(self.tallies) + MAX_STRANGERS
            ):
                self.report_intervals.setdefault(name, ReportInterval()).hear(reading.time)
                kind: Kind = "meter" if isinstance(reading, Flow) else "observer"
                self._other_tallies.setdefault((kind, name), Tally()).good(reading.time)
                if isinstance(reading, Flow):
                    self.meters.add(name)
            return Outcome(None)
        if isinstance(reading, AirPressure):
            return self.air.barometer.take(reading)
        name = reading.locator
        if name not in self.tallies:
            if reference := self.air.references.get(name):
                return reference.take(reading)
            return self._reject_unknown(reading.time, name)
        self._count_this_tick[name] += 1
        if self._count_this_tick[name] > MAX_RATE_HZ * TICK_S:
            outcome = Outcome(None, Reason.TOO_FREQUENT)
        else:
            raw = reading
            if isinstance(reading, Position) and self.heading.turns_positions:
                reading = self.heading.to_cage_axes(reading)
            reading = self.wiring.take(reading)  # Undoes any known swap of cables or locators.
            name = reading.locator
            self.report_intervals[name].hear(reading.time)
            # A sensor on deck or on the seabed repeats its reading too. It is not called frozen,
            # because it is already set aside for being off the net.
            on_net = self.conditions[name].reason not in _NOT_ON_THE_NET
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
        if corrupt.source not in self._corrupt_tallies:
            self._corrupt_tallies[corrupt.source] = Tally()
            message = f"{corrupt.source}: corrupt input is counted and skipped ({corrupt.reason})"
            data = {"source": corrupt.source, "cause": corrupt.reason}
            self.notices.append(Event(corrupt.time, "corrupt", "warning", message, "skipped", data))
        self._corrupt_tallies[corrupt.source].bad(corrupt.reason, corrupt.time)

    def evidence(self, time: float) -> Evidence:
        """Ends a tick.

        Returns each locator's averages, and the currents and ROV points received.
        """
        # By locator: the moving average, the mean of this tick's fixes, and this tick's raw means.
        smoothed, recent, soundings = {}, {}, {}
        for interval in self.report_intervals.values():
            interval.tick()
        self.heard_any = bool(self._count_this_tick or self._flows or self._sightings)
        self.rewired = bool(self._count_this_tick) and self._check_for_swaps(time)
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
            self.notices += self.conditions[name].notices(time)
        self.notices += self.frozen.review(time, smoothed)
        self.positioner.sound.update(TICK_S)
        flows, sightings = tuple(self._flows), tuple(self._sightings)
        self._flows, self._sightings = [], []
        self._count_this_tick.clear()
        if self.rewired:
            for one in self._filters.values():
                one.clear()
            smoothed, recent, soundings = {}, {}, {}
        self.notices += self.air.warnings()
        return Evidence(time, smoothed, recent, flows, sightings, soundings, self.air.shifts())

    def long_averages(self, time: float) -> tuple[tuple[str, float, Average], ...]:
        """Each locator's id, window in seconds and mean position, for each long window."""
        return tuple(
            (name, span, average)
            for name, one in self._filters.items()
            for span in LONG_WINDOWS_S
            if (average := one.over(time, span))
        )

    def health(self, time: float) -> tuple[Health, ...]:
        """Each sensor's counts since the last call, and those of any source that was corrupt."""
        sources = (one.report(name, "source", time) for name, one in self._corrupt_tallies.items())
        return (
            *(one.report(name, "locator", time) for name, one in self.tallies.items()),
            *(
                one.report(name, "transducer", time)
                for name, one in self.positioner.tallies.items()
            ),
            *(one.report(name, kind, time) for (kind, name), one in self._other_tallies.items()),
            *self.air.health(time),
            *(health for health in sources if health.readings),
        )

    def _check_for_swaps(self, time: float) -> bool:
        """Returns whether the known swaps changed.

        It checks at every tick for the first `WIRING_S`, while the locators are first being heard.
        After that it checks every `WIRING_S`.
        """
        self._first_check_at = min(self._first_check_at, time)
        if time - self._first_check_at > WIRING_S > time - self._last_check_at:
            return False
        self._last_check_at = time
        if not self.wiring.review():
            return False
        advice = "The estimate allows for that. Check them, or correct the site file."
        found = [f"{one[0].upper()}{one[1:]}. {advice}" for one in self.wiring.findings()]
        self.notices += [Notice(time, "installation", "warning", one) for one in found] or [
            Notice(time, "installation", "info", "Nothing seems to be swapped any more.")
        ]
        return True

    def _reject_unknown(self, time: float, name: str) -> Outcome:
        if name not in self._unknown_locators and len(self._unknown_locators) < MAX_STRANGERS:
            self._unknown_locators.add(name)
            hint = suggestion(name, self.tallies) if self.tallies else ""
            message = f"Sensor {name[:40]!r} is not in the site file, and is ignored. {hint}"
            self.notices.append(Notice(time, "locator", "warning", message.strip()))
        self._count_this_tick[""] += 1
        flood = self._count_this_tick[""] > MAX_RATE_HZ * TICK_S
        return Outcome(None, Reason.TOO_FREQUENT if flood else Reason.UNKNOWN_LOCATOR)
