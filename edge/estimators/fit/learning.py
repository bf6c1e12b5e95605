"""Decides which moments the calibrator may learn from, and passes on what it has learnt.

A moment is one mean measurement from each sensor. The calibrator fits the installation to many of
them: the sensors' true places, their biases, the fouling and the weights.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edge.estimators.fit import moments
from edge.estimators.fit.calibrator import Calibrator, installed
from edge.estimators.fit.installation import LearntValue, findings, mistakes
from edge.estimators.fit.measurements import LocatorMeasurement, Setting, expect
from edge.estimators.fit.moments import CalibrationMoment
from edge.estimators.fit.response import Response
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief
from edge.evidence.soundings import Geometry
from hw.readings import Gauge, Notice


class _Mistake(NamedTuple):
    since: float
    text: str
    named: bool  # whether an event has told of it


class Learning:
    """A new moment is on trial for a while, and is withdrawn if a haul or damage then shows."""

    def __init__(self, setting: Setting, calibrator: Calibrator) -> None:
        self.calibrator = calibrator
        self._setting = setting
        self._first: float | None = None  # the time of the first moment of this net
        self._due_at = self._resumes_at = -math.inf
        self._on_trial: list[CalibrationMoment] = []
        self._findings: tuple[Belief, list[LearntValue]] | None = None  # with their source
        self._markers: list[str] = []
        self._mistakes: dict[str, _Mistake] = {}

    def is_due(self, time: float, heard: set[int | None]) -> bool:
        return not self.is_suspended(time) and (time >= self._due_at or self.is_new(heard))

    def is_suspended(self, time: float) -> bool:
        return time < self._resumes_at

    def is_new(self, heard: set[int | None]) -> bool:
        """Whether any of these locators has never been in a moment."""
        return bool(heard - self.calibrator.heard - {None})

    def add(self, moment: CalibrationMoment, near: Response, *, upsetting: bool = False) -> None:
        """Moments are taken often at first, and seldom once half a tide has been seen."""
        self._first = moment.time if self._first is None else self._first
        gone = moment.time - self._first
        every = max(TUNING.moment_every_part * gone, TUNING.moment_soonest_s)
        every = min(every, TUNING.moment_latest_s)
        settled = gone > TUNING.settled_after_s
        self._due_at = moment.time + (TUNING.moment_settled_s if settled else every)
        self.calibrator.add(moment, near, upsetting=upsetting)
        if any(isinstance(one, LocatorMeasurement) for one in moment.measurements):
            self._on_trial.append(moment)

    def suspend(self, time: float, *, recall: bool, hauled: bool = False) -> None:
        """Learns nothing for a while, and with `recall` takes back the moments on trial.

        The very first moment stays unless the net is `hauled`. It shows where the sensors were.
        """
        self._resumes_at = time + TUNING.moment_trial_s
        if recall and self._on_trial:
            first = -math.inf if hauled or self._first is None else self._first
            self.calibrator.withdraw(max(time - TUNING.moment_trial_s, first + 1))
            kept = {one.time for one in self.calibrator.moments}
            self._on_trial = [one for one in self._on_trial if one.time in kept]

    def renew(self, *, new_net: bool) -> None:
        self._on_trial, self._first, self._due_at = [], None, -math.inf
        self._markers.append(moments.RENEWED if new_net else moments.CLEANED)
        if new_net:
            self._mistakes = {}
            self.calibrator.forget()
        else:
            self.calibrator.clean()

    def recall(self, gauges: Sequence[Gauge]) -> None:
        self.calibrator.take_up(moments.from_gauges(self._setting, gauges))
        if kept := self.calibrator.moments:
            self._first = kept[0].time
            self._mistakes = {
                key: _Mistake(-math.inf, text, True) for key, text in self.mistakes().items()
            }

    def record(self, time: float, *, final: bool) -> Iterator[Gauge]:
        """The moments whose trial is over, for the log."""
        while self._markers:
            yield Gauge(time, moments.GAUGE, None, self._markers.pop(0))
        while self._on_trial and (final or time - self._on_trial[0].time >= TUNING.moment_trial_s):
            yield moments.as_gauge(self._setting, self._on_trial.pop(0), time)

    def installed_in(
        self, belief: Belief, *, inflated: bool = False, with_air: bool = False
    ) -> Belief:
        """The filter's belief with what has been learnt. An `inflated` one allows for a mistake."""
        unknowns, calibrator = self._setting.unknowns, self.calibrator
        mean, covariance = calibrator.inflated_prior() if inflated else calibrator.belief
        part = unknowns.installation if with_air else unknowns.constants
        own = unknowns.within_installation(part)
        return installed(belief, part, Belief(mean[own], covariance[own, own]))

    def findings(self) -> list[LearntValue]:
        calibrator = self.calibrator
        if not self._findings or self._findings[0] is not calibrator.belief:
            found = findings(self._setting, calibrator.cautious_belief(), calibrator.drifts)
            self._findings = calibrator.belief, found
        return list(self._findings[1])

    def review(self, time: float) -> Iterator[Notice]:
        """Names each gross mistake once."""
        seen, known = self.mistakes(), self._mistakes
        self._mistakes = {key: one for key, one in known.items() if one.named or key in seen}
        for key, text in seen.items():
            since, _, named = known.get(key, _Mistake(time, text, False))
            self._mistakes[key] = _Mistake(since, text, named or time - since >= TUNING.naming_s)
            if time - since >= TUNING.naming_s and not named:
                advice = "The estimate allows for it. `cagewatch calibrate` can correct the file."
                yield Notice(
                    time, "installation", "warning", f"{text[0].upper()}{text[1:]}. {advice}"
                )

    def doubt(self, time: float) -> str | None:
        """A gross mistake that has been named lately."""
        named = (one for one in self._mistakes.values() if one.named)
        return next((one.text for one in named if time - one.since < TUNING.degraded_s), None)

    def geometry(self, response: Response) -> Geometry:
        """The corrections for positioning. It also sets `Setting.offsets`, for the library."""
        setting, belief = self._setting, self.calibrator.belief
        unknowns, values, slow = setting.unknowns, response.values, setting.unknowns.installation
        feel_air = np.array([one.depth_from == "pressure" for one in setting.site.locators])
        biases = values[unknowns.biases] + values[unknowns.air] * feel_air
        for index in range(len(setting.site.locators)):
            slopes = expect(setting, response, index)[1][-3:, slow]
            setting.offsets[0, index] = response.knot_offsets[index]
            setting.offsets[0, index, 2] += biases[index] * (not len(setting.transducers))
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
            dict(zip(ids, biases.tolist(), strict=True)),
            TUNING.unsurveyed_range_sd * (not self.has_ranges()),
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
