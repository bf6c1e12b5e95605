"""The net solvers' speed: against MoorDyn, against each other, and as the mesh grows."""

import time
import tracemalloc
from dataclasses import replace

import click
import numpy as np

from edge.net.current import Current
from edge.net.implicit import Implicit
from edge.net.model import Net
from edge.net.motion import Stepper, Water
from edge.net.solvers import SOLVERS
from edge.net.structure import NoConvergence, Shape
from edge.net.waves import Waves
from edge.site.cage import Model
from tools.validation.su_cages import FIELD_CAGE, FIELD_SKIRT_M, TWIN_CAGE

SPEED_M_S = 0.5
CURRENT = Current.uniform(SPEED_M_S)
STEP_S = 0.1


def timed(
    net: Net, waves: Waves, duration_s: float, step_s: float, solver: type[Stepper] = Implicit
) -> tuple[Shape, float]:
    """The shape so long after the current starts, and how many times real time that ran at."""
    water, best = Water(net.screen, CURRENT, waves), np.inf
    solver(net.truss, net.still).advance(water, step_s)
    for _ in range(3):
        stepper, start = solver(net.truss, net.still), time.process_time()
        shape = stepper.advance(water, step_s, round(duration_s / step_s))
        best = min(best, time.process_time() - start)
    return shape, duration_s / best


def apart_m(one: np.ndarray, other: np.ndarray) -> float:
    return float(np.sqrt(((one - other) ** 2).sum(axis=1).mean()))


def against_moordyn() -> None:
    from tools.benchmarks.moordyn_net import run_moordyn

    cage = replace(TWIN_CAGE, sinker_tube_kg_per_m=0, lead_line_kg_per_m=35)
    for around, down, duration in ((16, 5, 120), (32, 10, 30), (48, 15, 20)):
        model = Model(loads="morison", wake="none", mesh_around=around, mesh_down=down)
        net = Net(cage, model)
        shape, ours = timed(net, Waves.calm(), duration, STEP_S)
        moved = apart_m(shape.nodes, net.still.nodes)
        # Find the longest step, in decrements of 10%, at which either damping gives our shape.
        for step, damping in ((0.02 * 0.9**n, ratio) for n in range(60) for ratio in (0.3, 0.8)):
            trial = run_moordyn(net, SPEED_M_S, 1, step, damping)
            if trial and apart_m(trial[0], net.still.nodes) < SPEED_M_S:
                result = run_moordyn(net, SPEED_M_S, duration, step, damping)
                if result and apart_m(result[0], shape.nodes) < 0.05 * moved:
                    break
        else:
            raise SystemExit(f"{around} x {down}: MoorDyn's shape never agreed with ours.")
        theirs = duration / result[1]
        # They take turns while that is quick, so that a busy machine slows both alike.
        for _ in range(4 if result[1] < 5 else 0):
            again = run_moordyn(net, SPEED_M_S, duration, step, damping) or result
            theirs = max(theirs, duration / again[1])
            ours = max(ours, timed(net, Waves.calm(), duration, STEP_S)[1])
        click.echo(
            f"{around} x {down}: ours {ours:,.0f} times real time, MoorDyn {theirs:.2f} at "
            f"{1000 * step:.2f} ms: {ours / theirs:,.0f} times as fast. After {duration} s the "
            f"shapes are {apart_m(result[0], shape.nodes):.3f} m apart, having moved {moved:.2f} m."
        )


def against_each_other() -> None:
    net, waves = Net(TWIN_CAGE, Model(mesh_around=16, mesh_down=5)), Waves.jonswap(2, 6)
    reference = timed(net, waves, 30, 0.002)[0].nodes
    for name, solver in SOLVERS.items():
        for step in (0.1, 0.03, 0.01, 0.003, 0.001):
            try:
                shape, speed = timed(net, waves, 30, step, solver)
            except NoConvergence:
                click.echo(f"{name} at {step} s: diverged")
            else:
                error = apart_m(shape.nodes, reference)
                click.echo(f"{name} at {step} s: {speed:,.0f} times real time, {error:.3f} m off")


def growth() -> None:
    cage = replace(FIELD_CAGE, skirt_depth_m=FIELD_SKIRT_M)
    timed(Net(cage, Model()), Waves.calm(), 1, STEP_S)  # Loading the kernels is not counted.
    for around, down in ((16, 5), (32, 10), (48, 12), (48, 15), (84, 21), (152, 38)):
        tracemalloc.start()
        net = Net(cage, Model(mesh_around=around, mesh_down=down))
        stepper = Implicit(net.truss, net.still)
        megabytes = tracemalloc.get_traced_memory()[0] / 2**20
        tracemalloc.stop()
        del stepper
        start = time.process_time()
        net.steady(CURRENT)
        static_ms = 1000 * (time.process_time() - start)
        calm, rough = (
            timed(net, sea, 60, STEP_S)[1] for sea in (Waves.calm(), Waves.jonswap(2, 6))
        )
        click.echo(
            f"{around} x {down}, {len(net.truss.rest)} nodes: {calm:,.1f} times real time in a "
            f"current, {rough:,.1f} with waves; steady in {static_ms:,.0f} ms; {megabytes:.1f} MB"
        )


def cost_of_waves() -> None:
    """The two runs take turns, so that a busy machine slows both alike."""
    cage = replace(FIELD_CAGE, skirt_depth_m=FIELD_SKIRT_M)
    net, seas = Net(cage, Model(mesh_around=48, mesh_down=12)), (Waves.calm(), Waves.jonswap(2, 6))
    calm, rough = np.max(
        [[timed(net, sea, 60, STEP_S)[1] for sea in seas] for _ in range(3)], axis=0
    )
    click.echo(
        f"48 x 12: {calm:,.0f} times real time in a current, and {rough:,.0f} in a sea of 2 m, "
        f"which costs {calm / rough:.2f} times as much."
    )


PARTS = {
    "moordyn": against_moordyn,
    "waves": cost_of_waves,
    "solvers": against_each_other,
    "growth": growth,
}


@click.command()
@click.argument("parts", type=click.Choice(list(PARTS)), nargs=-1)
def main(parts: tuple[str, ...]) -> None:
    """Each run switches on 0.5 m/s over a net at rest. Times are CPU time, the best of three."""
    for part in parts or PARTS:
        PARTS[part]()


if __name__ == "__main__":
    main()
