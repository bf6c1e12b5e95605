"""What another cage would have done in the currents that a log recorded.

A log's volume is far more accurate than its current. So each state keeps the shape of its logged
profile, and its drag factor. The current's strength is then chosen so that the model of the logged
cage gives the logged volume.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats, Indices
from edge.net.current import MAX_SPEED_M_S, Current
from edge.net.structure import NoConvergence, Shape
from tools.study.cases import Case
from tools.study.history import MeasuredStates
from tools.study.patterns import find_patterns
from tools.study.solving import fouled, net_of, steady

# A curve is solved at `RUNGS` strengths. It bends sharply where the netting folds. So more
# strengths are added wherever the volume falls by more than `STEEP` between two.
RUNGS, STEEP = 10, 0.04
# Above `NEARLY_FULL` the volume says little about the strength. The logged strength is then used,
# if it gives a volume within `NEAR` of the logged one.
NEARLY_FULL, NEAR = 0.95, 0.01
# The cautious hindcast assumes a volume this many standard deviations under the logged one.
DEVIATIONS = 2


class Curve(NamedTuple):
    """A cage's volume and drag against the strength of one current pattern.

    It ends at the greatest strength at which the net has a steady shape.
    """

    strength_m_s: Floats
    volume: Floats
    drag_n: Floats

    @classmethod
    def of(cls, case: Case, pattern: Current, drag_factor: float, top_m_s: float) -> "Curve":
        from scipy.interpolate import PchipInterpolator

        net = net_of(case)
        screen, shape, found = fouled(net, drag_factor), None, [(0.0, 1.0, 0.0)]

        def add(strength: float, start: Shape | None) -> Shape:
            shape, _ = steady(net, screen, pattern.scaled(strength), start)
            found.append((strength, net.volume_fraction(shape.nodes), shape.drag_n))
            return shape

        with suppress(NoConvergence):
            for strength in np.linspace(0, top_m_s, RUNGS + 1)[1:]:
                (weaker, fuller, _), within = max(found), shape
                shape = add(strength, shape)
                parts = max(math.ceil((fuller - found[-1][1]) / STEEP), 1)
                for between in np.linspace(weaker, strength, parts + 1)[1:-1]:
                    within = add(between, within)
        table = np.array(sorted(found))
        if len(found) > 1:
            fine = np.linspace(0, table[-1, 0], 50 * RUNGS)
            table = PchipInterpolator(table[:, 0], table)(fine)
            table[:, 0] = fine
        return cls(table[:, 0], np.minimum.accumulate(table[:, 1]), table[:, 2])

    def strength_for(self, volume: Floats) -> Floats:
        return np.asarray(np.interp(-volume, -self.volume, self.strength_m_s))


class Outcome(NamedTuple):
    """The result for each of the n states.

    It is NaN where the net would have had no steady shape.
    """

    volume: Floats
    cautious_volume: Floats
    drag_n: Floats


@dataclass(frozen=True)
class _Group:
    """The states of one pattern, with their strengths at the group's drag factor."""

    states: Indices
    pattern: Current
    drag_factor: float
    top_m_s: float


class Hindcast:
    def __init__(self, history: MeasuredStates) -> None:
        self._history = history
        patterns = find_patterns(history)
        self._factor = np.nan_to_num(history.drag_factor, nan=1.0)
        self._strength, self._cautious, self._logged = np.zeros((3, len(history.hours)))
        self.unexplained_h = 0.0  # hours with a logged volume below what the model can reach
        self._groups = []
        for index, pattern in enumerate(patterns.currents):
            states = np.flatnonzero(patterns.pattern == index).astype(np.uint32)
            logged, factors = patterns.strength_m_s[states], self._factor[states]
            factor = float(np.average(factors, weights=logged**4 + 1e-12))
            self._logged[states] = logged * np.sqrt(factors / factor)
            self._groups.append(_Group(states, pattern, factor, self._fit(states, pattern, factor)))

    @property
    def strength_ratio(self) -> float | None:
        """The median ratio of the fitted strength to the logged one, while the net was deformed."""
        deformed = (self._history.volume < NEARLY_FULL) & (self._logged > 0)
        ratios = self._strength[deformed] / self._logged[deformed]
        return float(np.median(ratios)) if len(ratios) else None

    def outcome(self, case: Case, drag_factor: float | None = None) -> Outcome:
        """What `case` would have done. Without a `drag_factor`, each state uses its logged one."""
        result = Outcome(*np.zeros((3, len(self._strength))))
        for group in self._groups:
            states = group.states
            true = np.sqrt(group.drag_factor / self._factor[states]) if drag_factor else 1.0
            strength, cautious = self._strength[states] * true, self._cautious[states] * true
            top = max(group.top_m_s, float(cautious.max()))
            curve = Curve.of(case, group.pattern, drag_factor or group.drag_factor, top)
            pairs = (strength, curve.volume), (cautious, curve.volume), (strength, curve.drag_n)
            for column, (at, values) in zip(result, pairs, strict=True):
                column[states] = np.interp(at, curve.strength_m_s, values, right=np.nan)
        return result

    def _fit(self, states: Indices, pattern: Current, factor: float) -> float:
        """Sets these states' strengths, and returns a strength that is above them all."""
        history = self._history
        top = min(max(1.2 * float(self._logged[states].max()), 0.05), MAX_SPEED_M_S)
        for index in np.unique(history.cage[states]):
            own = states[history.cage[states] == index]
            volume = history.volume[own]
            low = volume - DEVIATIONS * history.volume_sd[own]
            while True:
                curve = Curve.of(history.cages[int(index)], pattern, factor, top)
                ended = curve.strength_m_s[-1] < top or top == MAX_SPEED_M_S
                if ended or curve.volume[-1] <= low.min() or low.min() >= 1:
                    break
                top = min(1.4 * top, MAX_SPEED_M_S)
            lowest = np.maximum(volume - NEAR, NEARLY_FULL)
            near = np.clip(self._logged[own], *map(curve.strength_for, (volume + NEAR, lowest)))
            self._strength[own] = np.where(volume < NEARLY_FULL, curve.strength_for(volume), near)
            self._cautious[own] = np.maximum(self._strength[own], curve.strength_for(low))
            self.unexplained_h += float(history.hours[own][volume < curve.volume[-1] - NEAR].sum())
        return top
