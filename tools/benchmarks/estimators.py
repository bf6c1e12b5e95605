"""The estimators on generated recordings, their memory on a long one, and an ROV update's time."""

import gzip
import tempfile
import time
import typing
from pathlib import Path

import click
import numpy as np

from edge.estimators.fit.estimator import FitEstimator
from edge.evidence.bundle import Evidence
from edge.net.current import Current
from edge.net.model import Net
from edge.site import Site, parse_site
from edge.site.tuning import EstimatorName
from edge.times import DAY_S, TICK_S
from hw.readings import Sighting
from tools.benchmarks.process import CAGEWATCH, Usage, measure
from tools.benchmarks.scoring import read_truth, score
from tools.emulators.cases import CASES

DURATION_S = 6 * 3600
ROV_POINTS, ROV_UPDATES = 30, 200


def replay(folder: Path, estimator: EstimatorName) -> Usage:
    command = [*CAGEWATCH, "replay", str(folder / "ranges.csv.gz"), "--replace"]
    command += ["--site", str(folder / "site.toml"), "--db", str(folder / "out.db")]
    return measure([*command, "--estimator", estimator])


def accuracy(folder: Path, seeds: int) -> None:
    for name, case in CASES.items():
        for seed in range(seeds):
            case.write(folder, DURATION_S, seed)
            truths = read_truth(folder / "truth.csv")
            least = min(one["volume_fraction"] for one in truths.values())
            click.echo(f"{name}, seed {seed}: the volume falls to {least:.0%}")
            for estimator in typing.get_args(EstimatorName):
                replay(folder, estimator)
                click.echo(f"  {estimator}: {score(folder / 'out.db', truths)}")


def memory(folder: Path, _: int) -> None:
    for times in (1, 10):
        # Another process writes it, because a child's peak includes its parent's size.
        write = f"CASES['clean'].write(Path({str(folder)!r}), {times * DURATION_S})"
        imports = "from pathlib import Path; from tools.emulators.cases import CASES"
        measure([CAGEWATCH[0], "-c", f"{imports}; {write}"])
        if times == 1:
            replay(folder, "fit")  # Compiles, if need be.
        usage = replay(folder, "fit")
        click.echo(
            f"{times * DURATION_S / 3600:.0f} h: {times * DURATION_S / usage.wall_s:,.0f} times "
            f"real time, peak {usage.peak_mb:.0f} MB"
        )


def slow(folder: Path, seeds: int) -> None:
    """Times a day at 1 Hz and a day of ten-minute readings, `seeds` times each. Prints medians."""
    case, thinned = CASES["clean"], folder / "thinned"
    case.write(folder, DAY_S)
    thinned.mkdir()
    (thinned / "site.toml").write_text(case.site_text)
    with gzip.open(folder / "ranges.csv.gz", "rt") as file:
        header, *lines = file
    # A time's first 15 characters name its ten minutes.
    kept = {(line[:15], line.split(",")[1]): line for line in lines}
    with gzip.open(thinned / "ranges.csv.gz", "wt") as file:
        file.writelines([header, *sorted(kept.values())])
    replay(thinned, "fit")  # Compiles, if need be.
    still = [*CAGEWATCH, "simulate", "--site", str(folder / "site.toml"), "--current", "0"]
    rounds = [(replay(folder, "fit"), replay(thinned, "fit"), measure(still)) for _ in range(seeds)]
    fast, few, start = np.median([[one.cpu_s for one in each] for each in rounds], axis=0)
    click.echo(
        f"A day at 1 Hz: {fast:.1f} s of CPU. Of ten-minute readings: {few:.1f} s, "
        f"1/{fast / few:.1f} of that, or 1/{(fast - start) / (few - start):.1f} "
        f"without the {start:.1f} s of starting"
    )


def rov(_: Path, seeds: int) -> None:
    """No locators: only scattered points of the wall, in a current that grows and turns."""
    case, random = CASES["clean"], np.random.default_rng(seeds)
    told, truly = parse_site(case.site_text), case.true_site
    site, net = Site(told.cage, model=told.model), Net(truly.cage, truly.model)
    model = Net(site.cage, site.model)
    wall = net.mesh.grid[1 : net.mesh.wall_rows + 1].ravel()
    shape = net.still
    spent: list[float] = []
    errors: list[float] = []
    for update in range(-1, ROV_UPDATES):
        if update <= 0:  # The first one loads the kernels, and is thrown away.
            estimator, spent, errors = FitEstimator(site, model), [], []
        shape = net.steady(Current.uniform(0.3 + update / 1000, update / 5), shape)
        seen = shape.nodes[random.choice(wall, ROV_POINTS)] + random.normal(0, 0.1, (ROV_POINTS, 3))
        now = update * TICK_S
        evidence = Evidence(now, sightings=tuple(Sighting(now, "rov", *one) for one in seen))
        start = time.process_time()
        estimate = estimator.update(evidence)
        spent.append(1000 * (time.process_time() - start))
        errors.append(100 * (estimate.volume_fraction - net.volume_fraction(shape.nodes)))
    click.echo(
        f"ROV, {ROV_POINTS} points an update: median {np.median(spent[1:]):.1f} ms, longest "
        f"{max(spent[1:]):.1f} ms, the first {spent[0]:.0f} ms; "
        f"volume within {np.sqrt(np.mean(np.square(errors))):.2f} points RMS"
    )


PARTS = {"memory": memory, "accuracy": accuracy, "slow": slow, "rov": rov}


@click.command()
@click.argument("parts", type=click.Choice(list(PARTS)), nargs=-1)
@click.option("--seeds", default=5, show_default=True, help="Recordings of each case.")
def main(parts: tuple[str, ...], seeds: int) -> None:
    """Every recording is simulated, on a finer mesh than the monitor's."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, part in PARTS.items():
            if name in (parts or PARTS):
                part(Path(scratch), seeds)


if __name__ == "__main__":
    main()
