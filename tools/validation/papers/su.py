"""Su et al. 2021, with the paper's own loads and wake."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from edge.net.current import Current
from edge.net.model import Net
from edge.net.solvers import SOLVERS
from edge.net.waves import Waves
from edge.site.cage import Model, SolverName
from tools.scenarios.simulation import follow
from tools.validation import su_twins
from tools.validation.checks import Check, near, shown, under
from tools.validation.su_cages import FIELD_CAGE, FIELD_SKIRT_M, TWIN_CAGE

MODEL = Model(loads="kristiansen-faltinsen", wake="loland")
CURRENT = Current.uniform(0.5)


def checks() -> Iterator[Check]:
    yield from time_steps()
    yield from meshes()
    yield from field_cage()
    yield from su_twins.checks()


def time_steps() -> Iterator[Check]:
    """Section 3.1: 0.5 m/s and a sea of Hs = 2 m and Tp = 6 s, on the 16 x 5 mesh."""
    net = Net(TWIN_CAGE, replace(MODEL, mesh_around=16, mesh_down=5))
    start = net.steady(CURRENT)

    def mean_drag(solver: SolverName, step_s: float) -> float:
        stepper = SOLVERS[solver](net.truss, start)
        return follow(net, stepper, CURRENT, Waves.jonswap(2, 6), 90, step_s).mean_drag_n

    finest, quantity = mean_drag("implicit", 0.001), "mean drag off that at 0.001 s, %"
    for step in (0.01, 0.1):
        off = 100 * abs(mean_drag("implicit", step) / finest - 1)
        yield under(f"su step {step} s", quantity, 4, off)
    for step in (0.001, 0.01, 0.1):
        off = 100 * abs(mean_drag("baumgarte", step) / finest - 1)
        yield shown(f"su step {step} s, baumgarte", quantity, off, "for reference", 4)


def meshes() -> Iterator[Check]:
    """Section 3.1 calls the load insensitive to the mesh. Its 4% for time steps is used here."""
    drag = {}
    for around, down in ((16, 5), (32, 10), (48, 15)):
        net = Net(TWIN_CAGE, replace(MODEL, mesh_around=around, mesh_down=down))
        speeds = (0.25, 0.5, 0.75)
        drag[f"{around} x {down}"] = np.array(
            [net.steady(Current.uniform(u)).drag_n for u in speeds]
        )
    finest = drag.pop("48 x 15")
    for name, values in drag.items():
        off = 100 * np.abs(values / finest - 1).max()
        note = "the text says only 'insensitive'; worst of 0.25, 0.5 and 0.75 m/s"
        yield near(f"su mesh {name}", "drag off that of 48 x 15, %", 0, off, 4, note)


def field_cage() -> Iterator[Check]:
    """Section 4: about 12% of the volume is lost at 0.4 m/s."""
    model, quantity = replace(MODEL, mesh_around=48, mesh_down=12), "volume lost at 0.4 m/s, %"

    def loss(skirt_m: float) -> float:
        net = Net(replace(FIELD_CAGE, skirt_depth_m=skirt_m), model)
        return 100 * (1 - net.volume_fraction(net.steady(Current.uniform(0.4)).nodes))

    yield near("su field cage", quantity, 12, loss(0), 3, "the weights are assumed; no skirt")
    note = "the paper's cage had this skirt, and a sheared current"
    yield near("su field cage, 6.3 m skirt", quantity, 12, loss(FIELD_SKIRT_M), 3, note)
