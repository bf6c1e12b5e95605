"""Potyagaylo and Loizou's model of Lader and Enerhaug's open cylinder (their Table I).

Their drag is given only as a figure, so there is little to compare with. The text gives no
solidity either: 0.225 is assumed, and the weights' 400 g is taken as their weight in water.
"""

from collections.abc import Iterator

from edge.net.current import Current
from edge.net.model import Net
from edge.site.cage import Cage, Model
from tools.validation.checks import Check, near, shown, under

CAGE = Cage(
    diameter_m=1.435,
    wall_depth_m=1.435,
    open_bottom=True,
    solidity=0.225,
    twine_mm=1.8,
    twine_modulus_pa=784.9e6,
    twine_density_kg_m3=1130,
    sinker_count=16,
    sinker_kg=0.4,
)
MODEL = Model(loads="morison", wake="none", mesh_around=16, mesh_down=4, water_density_kg_m3=1000)
SPEEDS_M_S = (0.04, 0.13, 0.21, 0.26, 0.33, 0.52)
NO_NUMBER = "the text gives no number"


def checks() -> Iterator[Check]:
    net = Net(CAGE, MODEL)
    yield near("potyagaylo cylinder", "mass points", 80, len(net.truss.rest), 0)
    for speed in SPEEDS_M_S:
        case, shape = f"potyagaylo {speed} m/s", net.steady(Current.uniform(speed))
        yield shown(case, "drag, N", shape.drag_n, NO_NUMBER)
        loss = 100 * (1 - net.volume_fraction(shape.nodes))
        if speed == SPEEDS_M_S[-1]:
            yield under(
                case, "volume lost, %", 70, loss, "the text quotes 'up to 70%' from Moe et al."
            )
        else:
            yield shown(case, "volume lost, %", loss, NO_NUMBER)
