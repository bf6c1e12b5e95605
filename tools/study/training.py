"""Trains a surrogate on a study, and tries it on new cases that lie between the study's levels.

Cases held back from the study's grid would share their levels with the training cases. They would
not show the network's error between the levels.
"""

from dataclasses import dataclass

import numpy as np

from edge.errors import InputError
from tools.study.factors import Values
from tools.study.region import surrounds
from tools.study.running import run_cases
from tools.study.store import Row, Study, solved
from tools.study.surrogate import HIDDEN, PREDICTED, Surrogate

TARGET = 0.03
TRIALS = 40
CASES_PER_INPUT = 4


@dataclass(frozen=True)
class Trained:
    surrogate: Surrogate
    cases: int
    trials: int
    error: dict[str, dict[str, float]]  # each output's mean and worst, relative, in the trials


def train(
    study: Study, rows: list[Row], hidden: int = HIDDEN, trials: int = TRIALS, jobs: int = 1
) -> Trained:
    """Trains and tests a surrogate. Cases in still water are left out, as they have no drag."""
    if words := [factor.name for factor in study.factors if not factor.is_numeric]:
        raise InputError(f"A surrogate takes only numbers. Sweep with {words[0]} fixed by --set.")
    inputs = [factor.name for factor in study.factors]
    usable = [row for row in solved(rows) if row["drag_coefficient"] and row["volume_m3"] > 0]
    x = np.array([[row[name] for name in inputs] for row in usable], dtype=float)
    y = np.array([[row[name] for name in PREDICTED] for row in usable])
    least = CASES_PER_INPUT * len(inputs)
    if len(usable) < least or np.linalg.matrix_rank(x - x[0]) < len(inputs):
        raise InputError(
            f"Training needs {least} solved cases in a current, in which every factor varies. "
            f"There are {len(usable)}."
        )
    surrogate = Surrogate.train(inputs, x, y, hidden)
    fresh = dict(enumerate(_between(study, surrogate, {tuple(one) for one in x}, trials)))
    errors = [
        [abs(guess / getattr(result, name) - 1) for name, guess in surrogate.predict(case).items()]
        for number, result in run_cases(study.base, fresh, jobs)
        if (case := fresh[number]) and not result.error
    ]
    if not errors:
        raise InputError("No new case between the study's levels could be solved, to try it on.")
    figures = zip(PREDICTED, np.mean(errors, axis=0), np.max(errors, axis=0), strict=True)
    error = {name: {"mean": float(mean), "worst": float(worst)} for name, mean, worst in figures}
    return Trained(surrogate, len(usable), len(errors), error)


def _between(
    study: Study, surrogate: Surrogate, seen: set[tuple[float, ...]], count: int
) -> list[Values]:
    """Cases drawn evenly from the surrogate's region, none of which it has seen."""
    random, corners, found = np.random.default_rng(0), surrogate.corners, []
    whole = [isinstance(factor.levels[0], int) for factor in study.factors]
    for draw in range(200 * count):
        point = random.uniform(corners.min(axis=0), corners.max(axis=0))
        if draw > 100 * count:  # With many factors, few such points are in the region.
            point = random.dirichlet(np.full(len(corners), 2 / len(corners))) @ corners
        point = np.where(whole, point.round(), point)
        if tuple(point) not in seen and surrounds(corners, point):
            seen.add(tuple(point))
            kinds = zip(surrogate.inputs, point.tolist(), whole, strict=True)
            found.append({name: round(one) if is_whole else one for name, one, is_whole in kinds})
        if len(found) == count:
            break
    return found
