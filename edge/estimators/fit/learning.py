"""Decides which moments the calibrator may learn from, and passes on what it has learnt."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from edge.estimators.fit import moments
from edge.estimators.fit.calibrator import Calibrator, installed
from edge.estimators.fit.installation import LearntValue, findings, mistakes
from edge.estimators.fit.measurements import LocatorMeasurement, Setting, expect
from edge.estimators.fit.moments import CalibrationMoment
from edge.estimators.fit.response import Response
from edge.estimators.fit.unknowns import Belief
from edge.evidence.soundings import Geometry
from hw.readings import Gauge, Notice

# A moment is taken after this part of the time since the first, within these limits.
EVERY_PART, SOONEST_S, LATEST_S = 0.25, 50.0, 600.0
SETTLED_S, SETTLED_EVERY_S = 21_600.0, 1500.0  # And after half a tide, this often.
# A haul or damage may have begun this long before it is seen, so a moment is on trial until then.
TRIAL_S = 900.0
# A gross mistake is named once it has been seen for this long, and is a doubt for this long more.
NAMING_S, DOUBTING_S = 120.0, 1800.0
UNSURVEYED_SD_M = 0.5


class Learning:
    """It alters `setting.offsets`."""

    def __init__(self, setting: Setting, calibrator: Calibrator) -> None:
        self.calibrator = calibrator
        self._setting = setting
        self._first = self._last = math.nan
        self._resumes_at = -math.inf
        self._on_trial: list[CalibrationMoment] = []
        self._markers: list[str] = []
        self._mistakes: dict[str, tuple[float, str, bool]] = {}  # since when, what, and if named

    def is_due(self, time: float, heard: set[int | None]) -> bool:
        gone = time - self._first
        every = min(max(EVERY_PART * gone, SOONEST_S), LATEST_S)
        waited = not time - self._last < (SETTLED_EVERY_S if gone > SETTLED_S else every)
        return time >= self._resumes_at and (waited or self.is_new(heard))

    def is_new(self, heard: set[int | None]) -> bool:
        """Whether any of these locators has never been in a moment."""
        return bool(heard - self.calibrator.heard - {None})

    def add(self, moment: CalibrationMoment, near: Response, *, upsetting: bool = False) -> None:
        self._first, self._last = np.fmin(self._first, moment.time), moment.time
        self.calibrator.add(moment, near, upsetting=upsetting)
        if any(isinstance(one, LocatorMeasurement) for one in moment.measurements):
            self._on_trial.append(moment)

    def suspend(self, time: float, *, recall: bool) -> None:
        """Learns nothing for a while, and with `recall` takes back the moments on trial."""
        self._resumes_at = time + TRIAL_S
        if recall and self._on_trial:
            self.calibrator.withdraw(max(time - TRIAL_S, self._first + 1))
            kept = {one.time for one in self.calibrator.moments}
            self._on_trial = [one for one in self._on_trial if one.time in kept]

    def renew(self, *, new_net: bool) -> None:
        self._on_trial, self._last = [], math.nan
        self._markers.append(moments.RENEWED if new_net else moments.CLEANED)
        self._first = math.nan
        if new_net:
            self._mistakes = {}
            self.calibrator.forget()
        else:
            self.calibrator.clean()

    def recall(self, gauges: Sequence[Gauge]) -> None:
        self.calibrator.take_up(moments.from_gauges(self._setting, gauges))
        if kept := self.calibrator.moments:
            self._first = kept[0].time
            self._mistakes = {key: (-math.inf, text, True) for key, text in self.mistakes().items()}

    def record(self, time: float, *, final: bool) -> Iterator[Gauge]:
        """The moments whose trial is over, for the log."""
        while self._markers:
            yield Gauge(time, moments.GAUGE, None, self._markers.pop(0))
        while self._on_trial and (final or time - self._on_trial[0].time >= TRIAL_S):
            yield moments.as_gauge(self._setting, self._on_trial.pop(0), time)

    def applied(self, belief: Belief, *, open_minded: bool = False) -> Belief:
        learnt = self.calibrator.open_minded() if open_minded else self.calibrator.belief
        return installed(belief, self._setting.unknowns.installation, learnt)

    def findings(self) -> list[LearntValue]:
        return findings(self._setting, self.calibrator.belief, self.calibrator.drifts)

    def review(self, time: float) -> Iterator[Notice]:
        """Names each gross mistake once."""
        seen, known = self.mistakes(), self._mistakes
        self._mistakes = {key: one for key, one in known.items() if one[2] or key in seen}
        for key, text in seen.items():
            since, _, named = known.get(key, (time, "", False))
            self._mistakes[key] = since, text, named or time - since >= NAMING_S
            if time - since >= NAMING_S and not named:
                advice = "The estimate allows for it. `cagewatch calibrate` can correct the file."
                yield Notice(
                    time, "installation", "warning", f"{text[0].upper()}{text[1:]}. {advice}"
                )

    def doubt(self, time: float) -> str | None:
        fresh = (
            t for since, t, named in self._mistakes.values() if named and time - since < DOUBTING_S
        )
        return next(fresh, None)

    def geometry(self, response: Response) -> Geometry:
        """Also sets the offsets with which fixes are compared with the library."""
        setting, belief = self._setting, self.calibrator.belief
        unknowns, values, slow = setting.unknowns, response.values, setting.unknowns.installation
        for index in range(len(setting.site.locators)):
            slopes = expect(setting, response, index)[1][-3:, slow]
            setting.offsets[0, index] = response.knot_offsets[index]
            setting.offsets[0, index, 2] += values[unknowns.biases][index] * (
                not len(setting.transducers)
            )
            setting.offsets[1, index] = np.sqrt(((slopes @ belief.covariance) * slopes).sum(axis=1))
        places = setting.transducers[:, :2] @ (1, 1j) * np.exp(1j * values[unknowns.rotation])
        places += places.conj() * complex(*values[unknowns.oval] @ response.ovals)
        places += complex(*values[unknowns.shift])
        moved = np.stack([places.real, places.imag, setting.transducers[:, 2]], axis=1)
        ids = [one.id for one in setting.site.locators]
        sound = unknowns.sound - slow.start
        return Geometry(
            moved + values[unknowns.transducers].reshape(-1, 3),
            1 + float(values[unknowns.sound]),
            math.sqrt(belief.covariance[sound, sound]),
            dict(zip(ids, values[unknowns.biases].tolist(), strict=True)),
            UNSURVEYED_SD_M * (not self.has_ranges()),
        )

    def has_ranges(self) -> bool:
        ranged = (
            one.locator
            for moment in self.calibrator.moments[-8:]
            for one in moment.measurements
            if isinstance(one, LocatorMeasurement) and one.sounding.ranged
        )
        return next(ranged, None) is not None

    def mistakes(self) -> dict[str, str]:
        """The gross ones that are seen now, in words."""
        return mistakes(self._setting, self.calibrator.belief)
