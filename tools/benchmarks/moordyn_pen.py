"""A square pen against MoorDyn: on our own truss, and on one that shares none of our mesh.

Our bottom is rings about its centre. The other pen's is a square grid, as a real one's twines are,
and its volume is found another way. Its shapes also try `fit` on a net that is not its own model.
"""

import itertools
import math
from dataclasses import replace

import click
import numpy as np

from edge.arrays import Floats
from edge.monitor import Monitor
from edge.net.current import Current
from edge.net.implicit import Implicit
from edge.net.model import Net
from edge.net.motion import Water
from edge.net.points import Points
from edge.net.truss import GRAVITY
from edge.net.waves import Waves
from edge.site import Site
from edge.site.cage import Cage, Model
from edge.site.sensors import Locator
from hw.readings import Position
from tools.benchmarks.moordyn_net import Pen, run_moordyn

SIDE_M, DEPTH_M, SINKER_KG = 30.0, 15.0, 150.0
PEN = Cage(
    shape="rectangle",
    length_m=SIDE_M,
    width_m=SIDE_M,
    wall_depth_m=DEPTH_M,
    solidity=0.22,
    sinker_count=16,
    sinker_kg=SINKER_KG,
)
TWINES = Model(loads="morison", wake="none")
WAYS = {"side on": 0.0, "corner on": 45.0}
ACROSS, DOWN = 8, 4  # the other pen's meshes, along a side and down a wall
# Its locators, as places in its grid: the foot of two walls, and halfway down a third.
TIED = {"L1": (8, 4, 4), "L2": (0, 4, 4), "L3": (4, 8, 2)}


def on_our_truss(heading_deg: float, duration_s: int = 60) -> tuple[float, float]:
    """RMS m between the two shapes so long after 0.5 m/s starts, and how far they have moved."""
    net = Net(replace(PEN, heading_deg=heading_deg), replace(TWINES, mesh_around=16, mesh_down=5))
    water = Water(net.screen, Current.uniform(0.5), Waves.calm())
    ours = Implicit(net.truss, net.still).advance(water, 0.1, 10 * duration_s).nodes
    theirs = _run(net, 0.5, duration_s, 0.002)
    return _rms(ours - theirs), _rms(ours - net.still.nodes)


def gridded(net: Net) -> tuple[Pen, dict[tuple[int, int, int], int]]:
    """The other pen, from the site's figures alone, and its nodes by their places in the grid."""
    sides = range(ACROSS + 1)
    places = [
        (i, j, k)
        for k, i, j in itertools.product(range(DOWN + 1), sides, sides)
        if k == DOWN or {i, j} & {0, ACROSS}
    ]
    number = {place: index for index, place in enumerate(places)}
    pitch = np.array([SIDE_M / ACROSS, SIDE_M / ACROSS, DEPTH_M / DOWN])
    rest = np.array(places) * pitch - (SIDE_M / 2, SIDE_M / 2, 0)
    bars = []
    for place, axis in itertools.product(places, range(3)):
        other = tuple(at + (along == axis) for along, at in enumerate(place))
        if other in number and other[2]:
            bars.append((number[place], number[other]))
    ends = np.array(bars, np.uint32)
    length = np.linalg.norm(rest[ends[:, 0]] - rest[ends[:, 1]], axis=1)
    twine_m = PEN.twine_mm / 1000
    section = pitch[0] * (1 - math.sqrt(1 - PEN.solidity)) * math.pi * twine_m / 4
    wet_kg = section * length * (PEN.twine_density_kg_m3 - net.screen.density)
    weight_kg = np.bincount(ends.ravel(), np.repeat(wet_kg / 2, 2))
    for (i, j, k), node in number.items():
        if k == DOWN and {i, j} & {0, ACROSS} and i % 2 == j % 2 == 0:
            weight_kg[node] += SINKER_KG
    turn = math.radians(net.cage.heading_deg)
    rest[:, :2] = rest[:, :2] @ [
        [math.cos(turn), math.sin(turn)],
        [-math.sin(turn), math.cos(turn)],
    ]
    truss = net.truss._replace(
        rest=rest,
        fixed=4 * ACROSS,
        bars=ends,
        length=length,
        stiffness=PEN.twine_modulus_pa * section / length,
        weight=GRAVITY * weight_kg.astype(float),
    )
    return Pen(net.cage, net.screen, truss, net.still._replace(nodes=rest)), number


def enclosed_m3(nodes: Floats, number: dict[tuple[int, int, int], int]) -> float:
    """Pyramids from the collar's centre to each mesh of the other pen."""
    total = 0.0
    for place, axis in itertools.product(number, range(3)):
        if place[axis] not in ((DOWN,) if axis == 2 else (0, ACROSS)):
            continue
        u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)[1:]
        corners = [tuple(place + step) for step in (0 * u, u, u + v, v)]
        if all(corner in number for corner in corners):
            a, b, c, d = nodes[[number[corner] for corner in corners]]
            total += (1 if place[axis] else -1) * np.cross(c - a, d - b) @ (a + b + c + d) / 24
    return float(total)


def fitted_volume(site: Site, places: Floats) -> float:
    """The volume fraction that `fit` estimates from ten minutes of locators near `places`."""
    monitor, random = Monitor(site), np.random.default_rng(0)
    for time in range(1_700_000_000, 1_700_000_600, 5):
        list(monitor.advance(time))
        for locator, place in zip(site.locators, places, strict=True):
            north, east, depth = random.normal(place, 0.2).tolist()
            monitor.take(Position(time, locator.id, north, east, depth))
    return monitor.finish(time).estimate.volume_fraction


def _run(net: Net | Pen, speed_m_s: float, duration_s: int, step_s: float) -> Floats:
    if not (result := run_moordyn(net, speed_m_s, duration_s, step_s, 0.5)):
        raise SystemExit("MoorDyn diverged.")
    return result[0]


def _rms(offsets: Floats) -> float:
    return float(np.sqrt((offsets**2).sum(axis=1).mean()))


@click.command()
def main() -> None:
    """A pen of 30 x 30 x 15 m with 16 weights, and Morison's loads with no wake."""
    for name, heading in WAYS.items():
        apart, moved = on_our_truss(heading)
        click.echo(f"Our truss, {name}: {apart:.2f} m apart after 60 s, having moved {moved:.1f} m")
    still_m3 = 0.0
    for (name, heading), speed in [(("still", 0.0), 1e-3), *itertools.product(WAYS.items(), [0.3])]:
        net = Net(replace(PEN, heading_deg=heading), TWINES)
        pen, number = gridded(net)
        nodes = _run(pen, speed, 300, 0.004)
        tied, volume = [number[place] for place in TIED.values()], enclosed_m3(nodes, number)
        still_m3 = still_m3 or volume
        locators = tuple(
            Locator(label, math.degrees(math.atan2(east, north)), depth)
            for label, (north, east, depth) in zip(TIED, pen.truss.rest[tied].tolist(), strict=True)
        )
        ours = net.steady(Current.uniform(speed)).nodes
        apart = _rms(Points(net.mesh, locators).at(ours) - nodes[tied])
        fitted = fitted_volume(Site(net.cage, model=TWINES, locators=locators), nodes[tied])
        click.echo(
            f"The other pen, {name} at {speed:.1f} m/s: {volume:,.0f} m³, {volume / still_m3:.1%}. "
            f"Ours {net.volume_m3(ours):,.0f} m³, {net.volume_fraction(ours):.1%}, with locators "
            f"{apart:.2f} m from its. From its locators, fit gives {fitted:.1%}."
        )


if __name__ == "__main__":
    main()
