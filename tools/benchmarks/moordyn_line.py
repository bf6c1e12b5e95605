"""One line of a site file in MoorDyn, between its anchor and a fixed collar."""

import tempfile
from pathlib import Path

import moordyn
import numpy as np

from edge.arrays import Floats
from edge.net.cylinders import NORMAL_DRAG, TANGENTIAL_DRAG
from edge.net.truss import GRAVITY
from edge.site import Site
from tools.benchmarks.moordyn_net import quiet

SEGMENTS = 20
_FLIP = np.array([1, -1, -1])  # MoorDyn's axes point north, west and up.


def moordyn_line(site: Site, velocity: Floats, duration_s: float) -> tuple[float, Floats]:
    """The first line's tension at the cage, and its middle, after a time in a uniform current."""
    assert site.mooring and site.place.seabed_depth_m
    line, seabed = site.mooring.lines[0], site.place.seabed_depth_m
    density = site.model.water_density_kg_m3
    mass = line.wet_kg_per_m(density) + density * line.section_m2
    fluid = f"{NORMAL_DRAG} 1 {TANGENTIAL_DRAG} 1"
    step = 0.3 * line.length_m / SEGMENTS * (mass / line.axial_n) ** 0.5
    text = ["a mooring line", "--- LINE TYPES ---", "name", "unit"]
    text.append(f"rope {line.solid_diameter_m} {mass} {line.axial_n} -0.8 0 {fluid}")
    text += ["--- POINTS ---", "name", "unit"]
    for number, end in enumerate((line.anchor(seabed), line.tie(site.cage)), 1):
        text.append(f"{number} Fixed {' '.join(map(str, end * _FLIP))} 0 0 0 0")
    text += ["--- LINES ---", "name", "unit", f"1 rope 1 2 {line.length_m} {SEGMENTS} -"]
    text += ["--- OPTIONS ---", f"{step} dtM", f"{GRAVITY} g", f"{density} rho", "0 TmaxIC"]
    text += ["3e5 kBot", "1e4 cBot"]  # The default seabed is too hard for a light rope's step.
    text += [
        f"{seabed} WtrDpth",
        "1 Currents",
        "1 disableOutput",
        "1 disableOutTime",
        "--- END ---",
    ]
    profile = [f"{z} {velocity[0]} {-velocity[1]} 0" for z in (-seabed - 10, 10)]
    with tempfile.TemporaryDirectory() as folder, quiet():
        path = Path(folder) / "line.txt"
        path.write_text("\n".join([*text, ""]))
        path.with_name("current_profile.txt").write_text("\n".join(["-", "-", "-", *profile, ""]))
        system = moordyn.Create(str(path))
        try:
            moordyn.Init(system, [], [])
            moordyn.Step(system, [], [], 0.0, float(duration_s))
            pull = moordyn.GetLineNodeForce(moordyn.GetLine(system, 1), SEGMENTS)
            middle = moordyn.GetLineNodePos(moordyn.GetLine(system, 1), SEGMENTS // 2)
        finally:
            moordyn.Close(system)
    return float(np.linalg.norm(pull)), np.array(middle) * _FLIP
