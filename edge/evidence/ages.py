"""How long ago each sensor was heard and used, and how long a silence is normal for it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from edge.evidence.fixes import Reason
from edge.evidence.intake import Intake
from edge.evidence.pace import INTERVAL, SLOW_S, usual_silences_s
from edge.site.keys import stretched
from hw.readings import Gauge

# The normal silence of sensors that have never been in the water. They are waiting to be deployed,
# so their silence raises no alarm.
FOR_EVER_S = 1e9
# An acoustic tag may be silent this many times as long as another sensor, since it can lose several
# transmissions in a row to other tags. All of a pen's tags do not do so at once.
_COLLISION_FACTOR = 2


class Ages(NamedTuple):
    """The ages at one tick."""

    data_age_s: float | None  # since the last reading that the estimate used
    silent_s: dict[str, float]  # since each locator was last heard
    usual_silence_s: dict[str, float]  # how long each sensor may normally be silent
    usual_blind_s: float  # how long all of them may normally be silent at once


class SensorAges:
    """Tracks the ages. A locator that is out of the water or off the net is heard, but not used."""

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._used_at: dict[str, float] = {}
        # When a reading was last used, and when all would be overdue. None until it is worked out.
        self._last_used: tuple[float, float] | None = None
        self._review_intervals()

    def at(self, time: float, start: float, used: Iterable[str]) -> Ages:
        """The ages at `time`, in a run that began at `start`.

        `used` are this tick's used sensors.
        """
        intake, reports, silent = self._intake, self._intake.report_intervals, {}
        for name in used:
            if name in reports:
                self._used_at[name], self._last_used = reports[name].heard_at or time, None
        if intake.heard_any:
            self._review_intervals()
        for name, tally in intake.tallies.items():
            heard_at = reports[name].heard_at if intake.conditions[name].reason else tally.heard_at
            age_s = time - (heard_at or start)
            silent[name] = age_s if age_s > 0 else 0.0
        usual = self._usual_silence_s
        if not self._used_at:
            waiting = FOR_EVER_S * bool(self.set_aside_for(Reason.OUT_OF_WATER))
            return Ages(None, silent, self._alone_s, max(waiting, *usual.values(), 0.0))
        if not self._last_used:
            blind_at = max(at + usual.get(name, 0.0) for name, at in self._used_at.items())
            self._last_used = max(self._used_at.values()), blind_at
        last, blind_at = self._last_used
        return Ages(max(0.0, time - last), silent, self._alone_s, blind_at - last)

    def _review_intervals(self) -> None:
        usual = self._usual_silence_s = usual_silences_s(self._intake.report_intervals)
        tags = self._intake.acoustic_tags
        # How long each may be silent while the others are heard.
        self._alone_s = usual | {name: _COLLISION_FACTOR * usual[name] for name in tags}
        self._last_used = None

    def only_meters(self, time: float, stale_s: float) -> bool:
        """Whether only current meters have been used recently, and no sensor on the net."""
        meters = self._intake.meters
        return bool(meters) and not any(
            name not in meters
            and time - at <= stretched(stale_s, self._usual_silence_s.get(name, 0.0))
            for name, at in self._used_at.items()
        )

    def set_aside_for(self, reason: Reason) -> list[str]:
        """The locators whose readings keep being set aside for that reason."""
        return [name for name, one in self._intake.conditions.items() if one.reason is reason]

    def gauges(self, time: float) -> Iterator[Gauge]:
        for name, report in (
            self._intake.air.report_intervals | self._intake.report_intervals
        ).items():
            if interval := report.interval_s:
                yield Gauge(time, INTERVAL + name, round(interval, 0 if interval > SLOW_S else 1))

    def recall(self, gauges: Mapping[str, Gauge]) -> None:
        """Restores each sensor's reporting interval from an earlier run's gauges."""
        for name, report in (
            self._intake.air.report_intervals | self._intake.report_intervals
        ).items():
            if (gauge := gauges.get(INTERVAL + name)) and math.isfinite(gauge.value or math.nan):
                report.recall(gauge.value or 0.0)
        self._review_intervals()
