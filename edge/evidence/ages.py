"""How long ago each sensor was heard and used, against what is usual for it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from edge.evidence.fixes import Reason
from edge.evidence.intake import Intake
from edge.evidence.pace import INTERVAL, SLOW_S, usual_silences_s
from edge.site.keys import stretched
from hw.readings import Gauge

# Sensors that have never been in the water are waiting to be deployed, however long that takes.
FOR_EVER_S = 1e9


class Ages(NamedTuple):
    """As the fields of `State`."""

    data_age_s: float | None
    silent_s: dict[str, float]
    usual_silence_s: dict[str, float]
    usual_blind_s: float


class SensorAges:
    """A locator that is out of the water or off the net is heard, though it is of no use."""

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._used_at: dict[str, float] = {}
        self._usual = usual_silences_s(intake.paces)

    def at(self, time: float, start: float, used: Iterable[str]) -> Ages:
        """`used` are the sensors that this tick's estimate could use."""
        intake, paces, silent = self._intake, self._intake.paces, {}
        if intake.heard_any:
            self._usual = usual_silences_s(paces)
        for name in used:
            if name in paces:
                self._used_at[name] = paces[name].heard_at or time
        for name, tally in intake.tallies.items():
            heard_at = paces[name].heard_at if intake.conditions[name].reason else tally.heard_at
            silent[name] = max(0.0, time - (heard_at or start))
        usual = self._usual
        if not self._used_at:
            waiting = FOR_EVER_S * bool(self.among(Reason.OUT_OF_WATER))
            return Ages(None, silent, usual, max(waiting, *usual.values(), 0.0))
        last = max(self._used_at.values())
        blind_at = max(at + usual.get(name, 0.0) for name, at in self._used_at.items())
        return Ages(max(0.0, time - last), silent, usual, blind_at - last)

    def only_meters(self, time: float, stale_s: float) -> bool:
        """Whether current meters are all that the estimate has had lately."""
        meters = self._intake.meters
        return bool(meters) and not any(
            name not in meters and time - at <= stretched(stale_s, self._usual.get(name, 0.0))
            for name, at in self._used_at.items()
        )

    def among(self, reason: Reason) -> list[str]:
        """The locators whose readings keep being set aside for that reason."""
        return [name for name, one in self._intake.conditions.items() if one.reason is reason]

    def gauges(self, time: float) -> Iterator[Gauge]:
        for name, pace in self._intake.paces.items():
            if interval := pace.interval_s:
                yield Gauge(time, INTERVAL + name, round(interval, 0 if interval > SLOW_S else 1))

    def recall(self, gauges: Mapping[str, Gauge]) -> None:
        for name, pace in self._intake.paces.items():
            if (gauge := gauges.get(INTERVAL + name)) and math.isfinite(gauge.value or math.nan):
                pace.recall(gauge.value or 0.0)
        self._usual = usual_silences_s(self._intake.paces)
