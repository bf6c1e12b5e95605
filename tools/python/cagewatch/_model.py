"""The site file, and the net model by itself."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import edge.site
from cagewatch._flags import FilePath, parsed
from cagewatch._packages import own_packages
from edge.arrays import Floats
from edge.site import Site
from tools.commands.simulate import simulate as _command
from tools.scenarios.sea_state import SeaState


@dataclass(frozen=True, eq=False)
class Simulation:
    """Each key of `cagewatch simulate --json` is an attribute, and is also in `summary`."""

    volume_m3: float
    volume_fraction: float
    still_volume_m3: float
    drag_n: float
    max_depth_m: float
    points: dict[str, list[float]]  # north, east and depth of each sensor and watch point
    warnings: list[str]
    nodes: Floats = field(repr=False)  # (rings, around, 3) m: north, east and depth
    summary: dict[str, Any] = field(repr=False)

    def __getattr__(self, name: str) -> Any:
        """The keys that only some runs have, such as `min_volume_fraction` and `mooring`."""
        try:
            return vars(self)["summary"][name]
        except KeyError:
            raise AttributeError(f"This simulation has no {name!r}.") from None


@own_packages()
def load_site(path: FilePath) -> Site:
    """Reads and checks a site file. Raises `InputError` with the line and the cause."""
    return edge.site.load_site(Path(path).expanduser())


@own_packages()
def simulate(
    site: Site | FilePath,
    current: str,
    *,
    wave_height: float | None = None,
    wave_period: float | None = None,
    wave_bearing: float | None = None,
    regular: bool = False,
    seed: int = 0,
    duration: float | None = None,
) -> Simulation:
    """The net's shape in a current, as `cagewatch simulate` gives it.

    `current` is `"0.4@90"`, or `"0:0.5@0,24:0.2@45"` as `depth:speed@bearing`. With waves or a
    duration, the figures are means, and `nodes` is the shape with the lowest volume.
    """
    from edge.net.current import Current
    from tools.scenarios.running import run
    from tools.scenarios.scenario import Scenario

    sea = {
        "wave_height": wave_height,
        "wave_period": wave_period,
        "wave_bearing": wave_bearing,
        "regular": regular,
        "seed": seed,
        "duration": duration,
    }
    with parsed(_command, sea | {"site": "unused", "current": str(current)}) as context:
        checked = SeaState(**{key: context.params[key] for key in sea})
    if not isinstance(site, Site):
        site = edge.site.load_design(Path(site).expanduser())
    result = run(Scenario(site, Current.parse(str(current)), checked), "Simulating")
    summary = result.summary()
    named = {one.name: summary[one.name] for one in fields(Simulation) if one.name in summary}
    return Simulation(**named, nodes=result.shape.nodes[result.net.mesh.grid], summary=summary)
