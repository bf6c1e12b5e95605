"""One case of a study, which is a cage in a current, and its result."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from edge.net.current import Current
from edge.site.cage import Cage, Model
from tools.study.factors import TABLE_OF, Conditions, Values

OUTPUTS = ("volume_fraction", "volume_m3", "drag_n", "drag_coefficient", "max_depth_m")


@dataclass(frozen=True)
class Case:
    """A cage in a current. `layers` are rows of depth, speed and bearing."""

    cage: Cage
    model: Model
    layers: tuple[tuple[float, float, float], ...] = ((0.0, 0.0, 0.0),)
    drag_factor: float = 1.0

    @property
    def current(self) -> Current:
        return Current.layered(self.layers)

    @property
    def speed_m_s(self) -> float:
        """The speed of the fastest layer."""
        return max(speed for _, speed, _ in self.layers)

    def changed(self, values: Values) -> "Case":
        """This case with other values. Raises `KeyProblem` if the cage's keys then conflict."""

        def of(table: str) -> dict[str, object]:
            return {name: value for name, value in values.items() if TABLE_OF[name] == table}

        new = replace(Conditions(drag_factor=self.drag_factor), **of("current"))  # type: ignore[arg-type]
        _, top, bearing = max(self.layers, key=lambda layer: layer[1])
        speed = top if new.speed_m_s is None else new.speed_m_s
        turn = 0.0 if new.bearing_deg is None else new.bearing_deg - bearing
        layers = tuple(
            (depth, speed * (own / top if top else 1), (to + turn) % 360)
            for depth, own, to in self.layers
        )
        cage, model = replace(self.cage, **of("cage")), replace(self.model, **of("model"))  # type: ignore[arg-type]
        return Case(cage, model, layers, new.drag_factor)


def layers_of(current: Current) -> tuple[tuple[float, float, float], ...]:
    north, east = current.velocity.T
    rows = zip(current.depth, np.hypot(north, east), np.arctan2(east, north), strict=True)
    return tuple(
        (float(depth), round(float(speed), 12), round(math.degrees(to), 9) % 360)
        for depth, speed, to in rows
    )


class Result(NamedTuple):
    """A failed case has an error, and no figures."""

    volume_fraction: float | None = None
    volume_m3: float | None = None
    drag_n: float | None = None
    drag_coefficient: float | None = None  # Dong et al.'s Kn. Still water has none.
    max_depth_m: float | None = None
    method: str | None = None  # "static", or "settled" in time
    error: str | None = None
