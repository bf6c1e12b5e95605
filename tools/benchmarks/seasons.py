"""`fit` through days of tide and weather, on other physics. Every recording is simulated."""

import tempfile
from collections import Counter
from pathlib import Path

import click
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.log.reader import LogReader
from edge.times import DAY_S, TICK_S
from tools.benchmarks.process import CAGEWATCH, Usage, measure
from tools.benchmarks.scoring import read_truth, score
from tools.emulators.cases import CASES
from tools.emulators.seasons import measured_current, season

_SETTLING_S, _AROUND_S = 6 * 3600, 180
_KINDS = ("tags", "barometer", "locators")


def _replay(folder: Path, *recordings: str) -> Usage:
    command = [*CAGEWATCH, "replay", *(str(folder / one) for one in recordings), "--replace"]
    return measure([*command, "--site", str(folder / "site.toml"), "--db", str(folder / "out.db")])


def _figures(folder: Path, kind: str) -> tuple[dict[str, float], tuple[str, ...]]:
    """Replays the folder. Also gives the alarms that are not about the volume or the lift."""
    _replay(folder, "ranges.csv.gz", *["barometer.csv"] * (kind == "barometer"))
    found = score(folder / "out.db", read_truth(folder / "truth.csv"), _SETTLING_S)
    with LogReader(folder / "out.db") as reader:
        rows = reader.query("select volume_fraction, quality = 'good' from state_row order by ms")
    volume, good = np.array(rows[_SETTLING_S // TICK_S :], float).T
    half = _AROUND_S // TICK_S // 2
    medians = np.median(sliding_window_view(volume, 2 * half + 1), axis=1)
    jumps = np.abs(volume[half:-half] - medians) * good[half:-half]
    return {
        "volume, points": found.volume_points,
        "within 2 sd": found.covered,
        "sd over error": found.stated_points / found.volume_points,
        "good": found.good,
        "largest jump, points": 100 * float(jumps.max()),
    }, found.alarms


def _line(figures: dict[str, float]) -> str:
    return "; ".join(f"{name} {value:.2f}" for name, value in figures.items())


@click.group()
def main() -> None:
    """Volumes are scored from the seventh hour."""


@main.command("generated")
@click.argument("kinds", type=click.Choice(_KINDS), nargs=-1)
@click.option("--seeds", default=20, show_default=True, help="Cages of each kind.")
@click.option("--first-seed", default=1000, show_default=True)
@click.option("--days", default=3.0, show_default=True)
@click.option(
    "--current",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A measured current, which drives every second cage.",
)
def _generated(
    kinds: tuple[str, ...], seeds: int, first_seed: int, days: float, current: Path | None
) -> None:
    """Prints the median of each figure, and its worst in brackets."""
    for kind in kinds or _KINDS:
        rows, alarms = [], Counter[str]()
        for seed in range(first_seed, first_seed + seeds):
            tide = measured_current(current, 1.37 * seed * DAY_S) if current and seed % 2 else None
            with tempfile.TemporaryDirectory() as scratch:
                case = season(seed, tags=kind != "locators", measured=tide)
                case.write(Path(scratch), days * DAY_S, seed)
                figures, raised = _figures(Path(scratch), kind)
            rows.append(figures)
            alarms.update(raised)
            click.echo(f"  {kind} {seed}: {_line(figures)} {' '.join(raised)}", err=True)
        summary = []
        for name in rows[0]:
            values = [row[name] for row in rows]
            worst = min(values) if name in ("within 2 sd", "good") else max(values)
            summary.append(f"{name} {np.median(values):.2f} ({worst:.2f})")
        click.echo(f"{kind}: {'; '.join(summary)}; alarms {dict(alarms)}")


@main.command("recorded")
@click.argument("folders", type=click.Path(exists=True, file_okay=False, path_type=Path), nargs=-1)
def _recorded(folders: tuple[Path, ...]) -> None:
    """Each folder has site.toml, ranges.csv.gz, truth.csv and perhaps barometer.csv."""
    for folder in folders:
        with tempfile.TemporaryDirectory() as scratch:
            for one in folder.iterdir():
                (Path(scratch) / one.name).symlink_to(one.resolve())
            for kind in ["alone", *["barometer"] * (folder / "barometer.csv").exists()]:
                figures, raised = _figures(Path(scratch), kind)
                click.echo(f"{folder.name}, {kind}: {_line(figures)} {' '.join(raised)}")


@main.command("cost")
@click.option("--turns", default=3, show_default=True)
def _cost(turns: int) -> None:
    """The CPU time of a day of six tags, and of a day of three locators at 1 Hz."""
    with tempfile.TemporaryDirectory() as scratch:
        tags, locators, empty = (Path(scratch) / one for one in ("tags", "locators", "empty"))
        season(4, tags=True).write(tags, DAY_S)
        CASES["clean"].write(locators, DAY_S)
        season(4, tags=True).write(empty, 300)
        _replay(empty, "ranges.csv.gz")  # Compiles, if need be.
        rounds = [
            [_replay(one, "ranges.csv.gz").cpu_s for one in (tags, locators, empty)]
            for _ in range(turns)
        ]
    slow, fast, start = np.median(rounds, axis=0)
    click.echo(
        f"Tags {slow:.1f} s, locators {fast:.1f} s: {slow / fast:.2f}, or "
        f"{(slow - start) / (fast - start):.2f} without the {start:.1f} s of starting"
    )


if __name__ == "__main__":
    main()
