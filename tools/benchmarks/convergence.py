"""How often the static solver converges, on random cages in random currents."""

import math
from collections.abc import Iterator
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


@click.command()
@click.option("--count", default=1000, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(count: int, seed: int) -> None:
    iterations = []
    for index, (cage, model, current) in enumerate(random_cases(count, seed)):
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
