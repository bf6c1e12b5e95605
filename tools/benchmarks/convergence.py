"""How often the static solver converges, on random cages in random currents."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click
import numpy as np

from edge.net.current import Current
from edge.net.model import Net
from edge.net.structure import NoConvergence
from edge.site.cage import Cage, Model


def random_cases(count: int, seed: int) -> Iterator[tuple[Cage, Model, Current]]:
    """Cages 1 to 80 m across, of every kind, in up to 1.5 m/s at any bearing and shear."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        diameter = math.exp(random.uniform(0, math.log(80)))
        wall = diameter * random.uniform(0.25, 1 if diameter < 20 else 0.5)
        per_m, sinkers = diameter * random.uniform(0.15, 1.5), int(random.choice([4, 8, 12, 16]))
        cone = {"cone_depth_m": diameter * random.uniform(0.1, 0.45)}
        tip = {"centre_weight_kg": diameter**2 * random.uniform(0, 0.5)}
        tube = {"sinker_tube_kg_per_m": per_m}
        weights = {"sinker_count": sinkers, "sinker_kg": per_m * math.pi * diameter / sinkers}
        choices: list[list[dict[str, Any]]] = [
            [cone | tip, cone | tip, cone, {}, {}, {"open_bottom": True}],
            [tube, tube, weights, weights, {"lead_line_kg_per_m": 0.3 * per_m}],
            [{}, {}, {}, {"skirt_depth_m": 0.4 * wall}, {"foot_diameter_m": 0.8 * diameter}],
            [{}, {}, {}, {}, {"loads": "aarsnes"}, {"loads": "morison"}],
            [{}, {}, {"wake": "loland"}, {"wake": "loland"}, {"wake": "fixed"}],
        ]
        bottom, ballast, extra, loads, wake = (one[random.integers(len(one))] for one in choices)
        netting = {"solidity": random.uniform(0.15, 0.38), "twine_mm": random.uniform(1.5, 3)}
        layers = [(0.0, random.uniform(0, 1.5), random.uniform(0, 360))]
        if random.random() < 0.5:
            depth = wall * random.uniform(0.5, 2)
            layers.append((depth, random.uniform(0, 1.5), random.uniform(0, 360)))
        keys: dict[str, Any] = bottom | ballast | extra | netting
        cage = Cage(diameter, wall, **keys)
        yield cage, Model(**(loads | wake)), Current.layered(layers)


def varied(cage: Cage, seed: int, rectangle: bool, ropes: bool) -> Cage:
    """The same cage made rectangular, or with its weights on ropes, where it can be."""
    random = np.random.default_rng(seed)
    if rectangle and not cage.foot_diameter_m:
        length, heading = cage.diameter_m, random.uniform(0, 360)
        width = length * random.choice([1, 1, 0.8, 0.5])
        sides: dict[str, Any] = {"length_m": length, "width_m": width, "heading_deg": heading}
        cage = replace(cage, shape="rectangle", diameter_m=0, **sides)
    if ropes and (cage.sinker_count or cage.sinker_tube_kg_per_m):
        cage = replace(cage, sinker_rope_m=cage.wall_depth_m * random.uniform(0.9, 1.3))
    return cage


@click.command()
@click.option("--count", default=1000, show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--rectangles", is_flag=True)
@click.option("--ropes", is_flag=True)
def main(count: int, seed: int, rectangles: bool = False, ropes: bool = False) -> None:
    iterations = []
    for index, (cage, model, current) in enumerate(random_cases(count, seed)):
        cage = varied(cage, seed + index, rectangles, ropes)
        try:
            net = Net(cage, model)
            net.steady(current)
            iterations.append(net.statics.iterations)
        except NoConvergence:
            click.echo(f"Case {index} failed: {cage} {model} {current}")
    median, most = np.median(iterations), max(iterations)
    click.echo(
        f"{len(iterations)} of {count} converged: median {median:.0f} iterations, most {most}"
    )


if __name__ == "__main__":
    main()
