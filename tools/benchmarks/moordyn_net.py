"""One of our trusses as a MoorDyn model: a line for each bar, and a point for each node."""

import math
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import moordyn
import numpy as np

from edge.arrays import Floats
from edge.net.mesh import BALLAST_INERTIA
from edge.net.model import Net
from edge.net.screens import Screen, twine_coefficients
from edge.net.structure import Shape
from edge.net.truss import GRAVITY, Truss
from edge.site.cage import Cage

_FLIP = np.array([1, -1, -1])  # MoorDyn's axes point north, west and up.


class Pen(NamedTuple):
    """What `run_moordyn` needs of a net."""

    cage: Cage
    screen: Screen
    truss: Truss
    still: Shape


def run_moordyn(
    net: Net | Pen, speed_m_s: float, duration_s: float, step_s: float, damping: float
) -> tuple[Floats, float] | None:
    """The nodes after a current is switched on, and the CPU time. `None` if it blew up.

    The net must have Morison loads, no wake and no sinker tube, since lines cannot push.
    """
    with tempfile.TemporaryDirectory() as folder, quiet():
        path = Path(folder) / "net.txt"
        path.write_text(_input_file(net, speed_m_s, step_s, damping))
        profile = [f"{z} {speed_m_s} 0 0" for z in (-1000, 100)]
        path.with_name("current_profile.txt").write_text("\n".join(["-", "-", "-", *profile, ""]))
        system = moordyn.Create(str(path))
        try:
            moordyn.SetVerbosity(system, moordyn.LEVEL_NONE)
            moordyn.Init_NoIC(system, [], [])
            start = time.process_time()
            for second in range(round(duration_s)):
                moordyn.Step(system, [], [], float(second), 1.0)
            cpu_s = time.process_time() - start
            points = (moordyn.GetPoint(system, index + 1) for index in range(len(net.truss.rest)))
            return np.array([moordyn.GetPointPos(point) for point in points]) * _FLIP, cpu_s
        except RuntimeError:
            return None
        finally:
            moordyn.Close(system)


@contextmanager
def quiet() -> Iterator[None]:
    """MoorDyn writes its progress straight to the process's own output."""
    kept = [os.dup(1), os.dup(2)]
    with Path(os.devnull).open("w") as nowhere:
        try:
            os.dup2(nowhere.fileno(), 1)
            os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            for number, copy in enumerate(kept, 1):
                os.dup2(copy, number)
                os.close(copy)


def _input_file(net: Net | Pen, speed_m_s: float, step_s: float, damping: float) -> str:
    truss, screen, cage = net.truss, net.screen, net.cage
    axial = truss.stiffness * truss.length
    section = axial / cage.twine_modulus_pa
    diameter = np.sqrt(4 * section / math.pi)  # of one line with the volume of the bar's twines
    # MoorDyn's coefficients are constant, so ours are taken at a typical speed across a twine.
    typical = 0.8 * speed_m_s
    reynolds = typical * screen.twine / screen.viscosity
    normal, tangential = twine_coefficients(reynolds)
    across = normal * diameter / screen.twine
    along = 2 * tangential / reynolds * diameter / screen.twine
    wet = section * truss.length * (cage.twine_density_kg_m3 - screen.density)
    ballast = truss.weight / GRAVITY - np.bincount(truss.bars.ravel(), np.repeat(wet / 2, 2))
    ballast = np.where(ballast > 1, ballast, 0)
    displaced = ballast * (BALLAST_INERTIA - 1) / screen.density

    lines = ["cagewatch net", "--- LINE TYPES ---", "name", "unit"]
    for bar, area in enumerate(section):
        mass = area * cage.twine_density_kg_m3
        fluid = f"{across[bar]} 1 {along[bar]} 1"
        lines.append(f"t{bar} {diameter[bar]} {mass} {axial[bar]} {-damping} 0 {fluid}")
    lines += ["--- POINTS ---", "name", "unit"]
    for node, (x, y, z) in enumerate(net.still.nodes * _FLIP):
        kind, mass = "Fixed" if node < truss.fixed else "Free", BALLAST_INERTIA * ballast[node]
        lines.append(f"{node + 1} {kind} {x} {y} {z - 0.01} {mass} {displaced[node]} 0 0")
    lines += ["--- LINES ---", "name", "unit"]
    for bar, (i, j) in enumerate(truss.bars):
        lines.append(f"{bar + 1} t{bar} {i + 1} {j + 1} {truss.length[bar]} 1 -")
    lines += ["--- OPTIONS ---", f"{step_s} dtM", f"{GRAVITY} g", f"{screen.density} rho"]
    lines += ["1000 WtrDpth", "1 Currents", "0 TmaxIC", "1 disableOutput", "1 disableOutTime"]
    return "\n".join([*lines, "--- END ---", ""])
