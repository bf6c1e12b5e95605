"""Finds the transducers' positions from the horizontal distances between them.

Distances give the shape of the layout. They do not give its position, its rotation or which of two
mirror images it is. So each transducer is assumed to hang near the walkway. The first is assumed to
hang at the mark, unless the position of another is given.

Every layout that the distances allow is then fitted by least squares. The survey is accepted only
if exactly one layout fits.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.site.keys import KeyProblem, suggestion
from edge.site.sensors import Transducer
from edge.site.walkway import Walkway, round_from_first

# Standard deviations in m, in this order: a taped distance, a position by the walkway, a position
# given in coordinates, and the walkway's distance from the net if its length was not measured.
DISTANCE_SD, WALKWAY_SD, GIVEN_SD, UNTAPED_SD = 0.15, 0.4, 0.001, 1.0
# A layout is refused if its misfit is more standard deviations than this, or if a position is more
# uncertain than `VAGUE_M`.
MOST_DEVIATIONS, VAGUE_M = 4.0, 1.5
# Layouts are the same when no transducer differs by more than this.
SAME_M = 1.0
# Of two layouts in the same order, one is rejected if its chi-squared is this much larger.
CLEARLY_WORSE = 6.0
# First guesses try `_STEPS` positions round the walkway. At most `_KEPT` are kept, and only those
# whose squared error is within about `_ROUGH_M2` of the best.
_STEPS, _KEPT, _ROUGH_M2 = 360, 32, 100.0


class _Tape(NamedTuple):
    start: int  # the transducer whose table gives it
    end: int
    length_m: float


class _Layout(NamedTuple):
    misfit: float  # the root of the sum of squared deviations
    plan: list[complex]
    sd_m: Floats  # of each position


class Survey:
    """A survey by distances. `known` maps a transducer's index to its given position, if any.

    A position is the complex number north + i east. `taped` says that the walkway's length is
    known.
    """

    def __init__(
        self,
        transducers: Sequence[Transducer],
        known: dict[int, complex],
        walkway: Walkway,
        *,
        taped: bool,
    ) -> None:
        self._transducers, self._walkway, self._taped = transducers, walkway, taped
        self._ids = [one.id for one in transducers]
        self._known = known or {0: self._by_walkway(0, 0.0)}
        self._tapes = self._read_tapes()

    def solve(self, clockwise: list[int]) -> list[complex]:
        """The positions, in the `clockwise` order if that is given.

        Raises `KeyProblem` unless exactly one layout fits.
        """
        self._check_triangles()
        fitted = sorted(map(self._fit, self._guesses()), key=lambda one: one.misfit)
        layouts: list[_Layout] = []
        for one in fitted:
            if one.misfit <= MOST_DEVIATIONS and all(_apart(one, to) > SAME_M for to in layouts):
                layouts.append(one)
        if not layouts:
            raise self._misfit_problem()
        ordered = [one for one in layouts if round_from_first(one.plan) == clockwise]
        best, *others = ordered or layouts
        others = [one for one in others if one.misfit**2 < best.misfit**2 + CLEARLY_WORSE]
        if clockwise and not ordered:
            return best.plan  # The caller reports that the order is wrong.
        if not clockwise and len({tuple(round_from_first(one.plan)) for one in layouts}) > 1:
            raise self._mirror_problem(layouts)
        uncertainties = np.max(
            [best.sd_m, *(abs(np.subtract(best.plan, to.plan)) for to in others)], 0
        )
        if others or uncertainties.max() > VAGUE_M:
            raise self._unfixed_problem(int(uncertainties.argmax()))
        return best.plan

    def _read_tapes(self) -> list[_Tape]:
        tapes: list[_Tape] = []
        longest = self._walkway.length_m / 2
        for start, one in enumerate(self._transducers):
            others = [name for name in self._ids if name != one.id]
            for name, length in (one.distances_m or {}).items():
                where = ("transducer", start, "distances_m", name)
                if name not in others:
                    hint = suggestion(name, others)
                    raise KeyProblem(where, f"is not another transducer. {hint}")
                if length > longest and start not in self._known:
                    raise KeyProblem(where, f"= {length:g} is too far for this cage. Is it in m?")
                tape = _Tape(start, self._ids.index(name), length)
                for back in tapes:
                    if back[:2] == (tape.end, start) and abs(back.length_m - length) > 0.5:
                        cause = f"= {length:g}, but {name} gives {back.length_m:g} to {one.id}"
                        raise KeyProblem(where, f"{cause}. Measure it again")
                tapes.append(tape)
        return tapes

    def _check_triangles(self) -> None:
        for long, one, other in itertools.permutations(self._tapes, 3):
            ends = {*one[:2]} ^ {*other[:2]}
            if ends == {*long[:2]} and long.length_m > one.length_m + other.length_m + 0.5:
                [by] = {*one[:2]} - ends
                raise KeyProblem(
                    ("transducer", long.start, "distances_m", self._ids[long.end]),
                    f"= {long.length_m:g} is impossible: by way of {self._ids[by]} it is only "
                    f"{one.length_m:g} + {other.length_m:g} m. Measure the three again",
                )

    def _by_walkway(self, index: int, along_m: float) -> complex:
        return self._walkway.at(along_m, self._transducers[index].outside_m)

    def _guesses(self) -> list[list[complex]]:
        """First guesses.

        Each transducer in turn is put where on the walkway its distances fit best.
        """
        count, guesses = len(self._ids), [(0.0, self._known)]
        alongs = np.linspace(0, self._walkway.length_m, _STEPS, endpoint=False).tolist()
        while free := [index for index in range(count) if index not in guesses[0][1]]:
            links = {index: self._links(index, guesses[0][1]) for index in free}
            index = max(free, key=lambda one: len(links[one]))
            if not links[index]:
                raise self._unfixed_problem(index)
            line, grown = np.array([self._by_walkway(index, along) for along in alongs]), []
            for so_far, placed in guesses:
                errors = [abs(line - placed[other]) - length for other, length in links[index]]
                cost = np.square(errors).sum(axis=0)
                least = (cost <= np.roll(cost, 1)) & (cost < np.roll(cost, -1))
                least[cost.argmin()] = True
                grown += [
                    (so_far + cost[at], placed | {index: line[at]}) for at in least.nonzero()[0]
                ]
            grown.sort(key=lambda one: one[0])
            guesses = [one for one in grown[:_KEPT] if one[0] <= 4 * grown[0][0] + _ROUGH_M2]
        return [[placed[index] for index in range(count)] for _, placed in guesses]

    def _links(self, index: int, placed: dict[int, complex]) -> list[tuple[int, float]]:
        ends = [(one.start + one.end - index, one) for one in self._tapes if index in one[:2]]
        return [(other, one.length_m) for other, one in ends if other in placed]

    def _fit(self, guess: list[complex], without: _Tape | None = None) -> _Layout:
        """Gauss-Newton. The unknowns are north and east of each, and the walkway's offset."""
        unknowns = np.append(np.array(guess, complex).view(float), 0.0)
        for _ in range(30):
            errors, slopes = self._equations(unknowns, without)
            covariance = np.linalg.inv(slopes.T @ slopes + 1e-2 * np.eye(len(unknowns)))
            step = covariance @ slopes.T @ errors
            unknowns = unknowns - step / max(1, abs(step).max())
            if abs(step).max() < 1e-3:
                break
        sd = np.sqrt(np.diag(covariance)[:-1].reshape(-1, 2).sum(axis=1))
        return _Layout(float(np.linalg.norm(errors)), unknowns[:-1].view(complex).tolist(), sd)

    def _equations(self, unknowns: Floats, without: _Tape | None) -> tuple[Floats, Floats]:
        """Each measurement's error and its derivatives, divided by its standard deviation."""
        plan, offset = unknowns[:-1].view(complex).tolist(), unknowns[-1]
        walkway, rows = replace(self._walkway, outside_m=self._walkway.outside_m + offset), []

        def add(error: float, sd: float, ways: dict[int, complex], by_offset: float = 0) -> None:
            slopes = np.array([ways.get(index, 0j) for index in range(len(plan))], complex)
            rows.append(np.array([error, *slopes.view(float), by_offset]) / sd)

        add(offset, GIVEN_SD if self._taped else UNTAPED_SD, {}, 1)
        for tape in self._tapes:
            if tape is not without:
                span = plan[tape.end] - plan[tape.start]
                way = span / max(abs(span), 1e-9)
                add(abs(span) - tape.length_m, DISTANCE_SD, {tape.end: way, tape.start: -way})
        for index, (one, at) in enumerate(zip(self._transducers, plan, strict=True)):
            if math.isfinite(one.north_m):
                off = at - self._known[index]
                add(off.real, GIVEN_SD, {index: 1})
                add(off.imag, GIVEN_SD, {index: 1j})
                continue
            along = (one.along_m or 0.0) if index in self._known else walkway.along(at)
            growth = abs(walkway.outward(along))
            out = walkway.outward(along) / growth
            off = (at - walkway.at(along, one.outside_m)) / out
            add(off.real, WALKWAY_SD, {index: out}, -growth)
            if index in self._known:
                add(off.imag, WALKWAY_SD if one.along_m else GIVEN_SD, {index: 1j * out})
        table = np.array(rows)
        return table[:, 0], table[:, 1:]

    def _misfit_problem(self) -> KeyProblem:
        """The error for a bad survey. It names each distance whose removal lets the rest fit."""
        guesses = self._guesses()[:4]
        suspects = [
            tape
            for tape in self._tapes
            if any(self._fit(guess, tape).misfit <= MOST_DEVIATIONS for guess in guesses)
        ]
        names = " or ".join(f"{self._ids[one.start]} to {self._ids[one.end]}" for one in suspects)
        return KeyProblem(
            ("transducer", (suspects or self._tapes)[0].start, "distances_m"),
            f"and the other measures fit no layout round this cage, {self._walkway.length_m:.1f} m "
            f"round. Measure {names or 'them'} again, level and taut, and check the cage's size",
        )

    def _mirror_problem(self, layouts: list[_Layout]) -> KeyProblem:
        orders = sorted({tuple(round_from_first(one.plan)) for one in layouts})
        lists = ["[" + ", ".join(f'"{self._ids[at]}"' for at in one) + "]" for one in orders[:2]]
        return KeyProblem(
            ("site", "clockwise"),
            "is missing, and the distances fit a mirror image too. Give the transducers' order "
            f"going clockwise, seen from above, such as {' or '.join(lists)}",
        )

    def _unfixed_problem(self, index: int) -> KeyProblem:
        taped = {other for other, _ in self._links(index, dict.fromkeys(range(len(self._ids)), 0j))}
        rest = [name for at, name in enumerate(self._ids) if at != index and at not in taped]
        more = f"its distances_m to {' or '.join(rest)}, or " if rest else ""
        return KeyProblem(
            ("transducer", index),
            f"is not fixed by what is given. Add {more}its along_m, or its north_m and east_m",
        )


def _apart(one: _Layout, other: _Layout) -> float:
    return max(abs(here - there) for here, there in zip(one.plan, other.plan, strict=True))
