"""`fit` on generated recordings of square pens, whose truth has a finer mesh and other twine."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from edge.site.cage import Model
from tools.benchmarks.estimators import DURATION_S, replay
from tools.benchmarks.scoring import read_truth, score
from tools.emulators.cases import CASES, Case

_SQUARE: dict[str, Any] = {
    "shape": "rectangle",
    "length_m": 36,
    "width_m": 36,
    "heading_deg": 80,
    "wall_depth_m": 15,
    "cone_depth_m": 10,
    "solidity": 0.22,
    "centre_weight_kg": 400,
}
_WEIGHTS = {"sinker_count": 16, "sinker_kg": 350}
_TUBE = {"sinker_tube_kg_per_m": 40}
_CLEAN = CASES["clean"]


def _pen(keys: dict[str, Any], peak_m_s: float = _CLEAN.tide.peak_m_s) -> Case:
    """A square pen, with the tide and the locators of the round case "clean"."""
    return replace(_CLEAN, cage=_SQUARE | keys, tide=replace(_CLEAN.tide, peak_m_s=peak_m_s))


PENS = {
    "tube": _pen(_TUBE),
    "strong": _pen(_TUBE, 0.6),
    "weights": _pen(_WEIGHTS),
    "ropes": _pen(_WEIGHTS | {"sinker_rope_m": 16}),
}


@click.command()
@click.argument("names", type=click.Choice(list(PENS)), nargs=-1)
@click.option("--seed", default=0, show_default=True)
@click.option("--around", default=Model().mesh_around, help="The site file's mesh_around.")
def main(names: tuple[str, ...], seed: int, around: int) -> None:
    for name in names or PENS:
        with tempfile.TemporaryDirectory() as made:
            folder = Path(made)
            PENS[name].write(folder, DURATION_S, seed)
            site = folder / "site.toml"
            site.write_text(site.read_text().replace("[model]", f"[model]\nmesh_around = {around}"))
            truths = read_truth(folder / "truth.csv")
            least = min(one["volume_fraction"] for one in truths.values())
            replay(folder, "fit")
            click.echo(f"{name}, down to {least:.0%}: {score(folder / 'out.db', truths)}")


if __name__ == "__main__":
    main()
