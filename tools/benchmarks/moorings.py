"""The moored cage's speed and convergence, XPBD against the default solver, and MoorDyn's line."""

import time
from dataclasses import replace
from functools import partial

import click
import numpy as np

from edge.net.current import Current
from edge.net.implicit import Implicit
from edge.net.model import Net
from edge.net.waves import Waves
from edge.net.xpbd import Xpbd
from edge.site import Site, parse_site
from edge.site.cage import Model
from edge.site.collar import Collar
from edge.site.mooring import Line, Mooring
from tools.benchmarks.solver import apart_m, timed
from tools.scenarios.moored import MooredResult
from tools.scenarios.scenario import Scenario
from tools.scenarios.sea_state import SeaState
from tools.scenarios.submergence import at_depth
from tools.validation.su_cages import TWIN_CAGE
from tools.validation.wen_cage import DEEP_M, DURATION_S, wen_force_kn, wen_site, wen_text

HEIGHT_M = 8.54  # near the height that `cagewatch validate wen` infers
# Each replaces some text in the paper's site file.
VARIATIONS = {
    "as assumed": ("", ""),
    "anchor line 180 m": ("length_m = 300", "length_m = 180"),
    "anchor line 500 m": ("length_m = 300", "length_m = 500"),
    "bridles 25 m": ("length_m = 50", "length_m = 25"),
    "bridles 22° apart": ("spread_deg = 45", "spread_deg = 22"),
    "bridles 90° apart": ("spread_deg = 45", "spread_deg = 90"),
    "tube 95 kg/m": ("kg_per_m = 114", "kg_per_m = 95"),
    "tube 135 kg/m": ("kg_per_m = 114", "kg_per_m = 135"),
    "collar 10 times as stiff": ("modulus_pa = 3e9", "modulus_pa = 3e10"),
    "mesh 48 x 16": ("[model]", "[model]\nmesh_around = 48\nmesh_down = 16"),
}


def papers_case() -> None:
    site = wen_site()
    wen_force_kn(site, 0, HEIGHT_M, duration_s=1)
    for depth in (0, DEEP_M):
        last = None
        for step in (1 / 30, 1 / 60, 1 / 120):
            start = time.process_time()
            mean, variation = wen_force_kn(site, depth, HEIGHT_M, step_s=step)
            cpu_s = time.process_time() - start
            change = f", {mean / last - 1:+.2%} on twice the step" if last else ""
            click.echo(
                f"{depth:g} m down, steps of {1000 * step:.1f} ms: {cpu_s:.1f} s, "
                f"{DURATION_S / cpu_s:.0f} times real time; mean {mean:.1f} kN{change}; "
                f"peak to trough {variation:.1f} kN"
            )
            last = mean


def assumptions() -> None:
    for name, (old, new) in VARIATIONS.items():
        click.echo(f"{name}: {_saved(parse_site(wen_text().replace(old, new)), HEIGHT_M)}")


def heights() -> None:
    for height in (3, 6, 15.6):
        click.echo(f"waves of {height:g} m: {_saved(wen_site(), height)}")


def _saved(site: Site, height_m: float) -> str:
    surface, deep = np.array([wen_force_kn(site, one, height_m) for one in (0, DEEP_M)])
    saved = 1 - deep / surface
    return (
        f"mean {surface[0]:.0f} to {deep[0]:.0f} kN ({saved[0]:.0%}), "
        f"variation {surface[1]:.0f} to {deep[1]:.0f} kN ({saved[1]:.0%})"
    )


def against_implicit() -> None:
    net, waves = Net(TWIN_CAGE, Model()), Waves.regular(3, 6)
    reference = timed(net, waves, 30, 0.005)[0]
    click.echo(f"The nodes have moved {apart_m(reference.nodes, net.still.nodes):.2f} m.")
    plain = partial(Xpbd, corrected=False)
    for name, solver in (("implicit", Implicit), ("xpbd", Xpbd), ("xpbd, uncorrected", plain)):
        for step in (0.1, 0.04, 0.015):
            shape, speed = timed(net, waves, 30, step, solver)  # type: ignore[arg-type]
            click.echo(
                f"{name} at {step} s: {speed:,.0f} times real time, "
                f"{apart_m(shape.nodes, reference.nodes):.3f} m and "
                f"{shape.drag_n / reference.drag_n - 1:+.1%} of drag off"
            )


def against_moordyn() -> None:
    from tools.benchmarks.moordyn_line import moordyn_line

    line = partial(Line, id="line", anchor_north_m=250, anchor_east_m=0)
    for rope in (
        line(material="chain", diameter_mm=30, length_m=262),
        line(material="nylon", diameter_mm=100, length_m=250),
        line(material="polyester", diameter_mm=64, length_m=245),
    ):
        mooring = Mooring(collar=Collar(fixed=True), lines=(rope,))
        site = at_depth(replace(wen_site(), mooring=mooring), 1)
        for current in (Current.uniform(0), Current.uniform(0.7, 120)):
            run = MooredResult.of(Scenario(site, current, SeaState(duration=150)), lambda _: None)
            ours = run.cage.holding().tension_n[0]
            theirs = moordyn_line(site, current.velocity[0], 300)[0]
            click.echo(
                f"{rope.material} in {np.hypot(*current.velocity[0]):g} m/s: {ours:,.0f} N, "
                f"MoorDyn {theirs:,.0f} N, {ours / theirs - 1:+.2%}"
            )


PARTS = {
    "wen": papers_case,
    "assumptions": assumptions,
    "heights": heights,
    "xpbd": against_implicit,
    "moordyn": against_moordyn,
}


@click.command()
@click.argument("parts", type=click.Choice(list(PARTS)), nargs=-1)
def main(parts: tuple[str, ...]) -> None:
    """Times are CPU time on one core. A moored run's includes laying it out and settling it."""
    for part in parts or PARTS:
        PARTS[part]()


if __name__ == "__main__":
    main()
