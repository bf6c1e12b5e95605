"""Dong et al.'s network (section 2.4.1): the factors, ten tanh units, then volume and drag.

It learns the logarithms of the volume fraction and of the drag over the speed squared, so that
its errors are relative. It is kept as JSON, and evaluating it is two matrix products.
"""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edge.arrays import Floats
from edge.errors import InputError
from edge.files.text import read_text
from tools.study.factors import Values, listed
from tools.study.region import corners, surrounds

FORMAT, VERSION = "cagewatch surrogate", 1
HIDDEN = 10
PREDICTED = ("volume_fraction", "drag_n")
STARTS, ITERATIONS, PENALTY = 3, 3000, 1e-4
MAX_BYTES = 20_000_000

_ARRAYS = ("corners", "hidden_weights", "hidden_biases", "output_weights", "output_biases")


@dataclass(frozen=True)
class Surrogate:
    """A trained network. Each of its k inputs is scaled to run from -1 to 1 over `corners`."""

    inputs: list[str]
    corners: Floats  # (c, k) the solved cases that bound it
    hidden_weights: Floats  # (k, hidden)
    hidden_biases: Floats  # (hidden,)
    output_weights: Floats  # (hidden, 2)
    output_biases: Floats  # (2,)

    @classmethod
    def train(cls, inputs: list[str], x: Floats, y: Floats, hidden: int = HIDDEN) -> "Surrogate":
        """Trains on factors `x` (n, k) and outputs `y` (n, 2), keeping the best of a few starts."""
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        logs = np.log(y / _units(inputs, x))
        middle, spread = logs.mean(axis=0), max(float(logs.std(axis=0).max()), 1e-9)
        settings = {"activation": "tanh", "solver": "lbfgs", "alpha": PENALTY, "tol": 1e-9}
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            networks = [
                MLPRegressor(
                    hidden_layer_sizes=(hidden,), max_iter=ITERATIONS, random_state=seed, **settings
                ).fit(_scaled(x, x), (logs - middle) / spread)
                for seed in range(STARTS)
            ]
        best = min(networks, key=lambda network: network.loss_)
        (first, second), (early, late) = best.coefs_, best.intercepts_
        return cls(inputs, corners(x), first, early, second * spread, late * spread + middle)

    def predict(self, values: Values) -> dict[str, float]:
        """Predicts the outputs. Raises `InputError` if that would need extrapolation."""
        if set(values) != set(self.inputs):
            raise InputError(f"This surrogate takes {', '.join(self.inputs)}, and nothing else.")
        x = np.array([values[name] for name in self.inputs], dtype=float)
        bounds = zip(self.inputs, x, self.corners.min(0), self.corners.max(0), strict=True)
        for name, value, low, high in bounds:
            if not low <= value <= high:
                raise InputError(
                    f"{name} = {value:g} is outside the {low:g} to {high:g} that the surrogate was "
                    "trained on, and it does not extrapolate. Sweep a wider range."
                )
        if not surrounds(self.corners, x):
            raise InputError(
                f"No solved cases surround {listed(values)}, and the surrogate does not "
                "extrapolate. An orthogonal array, or cases that failed, leave out some corners."
            )
        hidden = np.tanh(_scaled(x, self.corners) @ self.hidden_weights + self.hidden_biases)
        y = np.exp(hidden @ self.output_weights + self.output_biases) * _units(self.inputs, x)
        return dict(zip(PREDICTED, y.tolist(), strict=True))

    def text(self, about: dict[str, Any]) -> str:
        """JSON, with `about` for whoever reads it."""
        arrays = {name: getattr(self, name).tolist() for name in _ARRAYS}
        head = {"format": FORMAT, "version": VERSION, "inputs": self.inputs}
        return json.dumps(head | about | arrays, indent=1) + "\n"

    @classmethod
    def load(cls, path: Path) -> tuple["Surrogate", dict[str, float]]:
        """Loads a surrogate, with each output's worst relative error on unseen cases."""
        text = read_text(path, MAX_BYTES)
        try:
            plain = json.loads(text)
            if plain["format"] != FORMAT:
                raise ValueError
            if plain["version"] > VERSION:
                raise InputError(f"{path}: a surrogate from a later cagewatch. Upgrade cagewatch.")
            arrays = [np.array(plain[name], dtype=float) for name in _ARRAYS]
            inputs = [name.lower() for name in plain["inputs"]]
            k, hidden = len(inputs), len(arrays[2])
            shapes = [(len(arrays[0]), k), (k, hidden), (hidden,), (hidden, 2), (2,)]
            if [one.shape for one in arrays] != shapes or not np.ptp(arrays[0], axis=0).all():
                raise ValueError
            if not all(np.isfinite(one).all() for one in arrays):
                raise ValueError
            worst = {name: float(plain["error"][name]["worst"]) for name in PREDICTED}
        except json.JSONDecodeError as error:
            raise InputError(f"{path}, line {error.lineno}: not JSON: {error.msg}.") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(f"{path}: not a complete surrogate from `study train`.") from None
        return cls(inputs, *arrays), worst


def _scaled(x: Floats, points: Floats) -> Floats:
    """Scales the inputs.

    A net's shape depends on ratios, so positive inputs use their logarithm.
    """
    positive = points.min(axis=0) > 0
    x, points = (np.log(one, out=one.copy(), where=positive) for one in (x, points))
    return np.asarray(2 * (x - points.min(axis=0)) / np.ptp(points, axis=0) - 1)


def _units(inputs: list[str], x: Floats) -> Floats:
    """(..., 2) what each output is divided by."""
    ones = np.ones(x.shape[:-1])
    speed = x[..., inputs.index("speed_m_s")] if "speed_m_s" in inputs else ones
    return np.stack([ones, speed**2], axis=-1)
