"""Studies: the time for Dong's 55 rows, and how near the surrogate and the advice come."""

import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import click
import numpy as np

from edge.log.reader import LogReader
from edge.log.rows import RunRow, StateRow
from edge.site import parse_site
from tools.emulators.demo import demo_site_text
from tools.emulators.logs import write_log
from tools.emulators.modelled import modelled_rows, tide
from tools.reporting.periods import choose_period
from tools.study.advice import advise
from tools.study.cases import Case
from tools.study.designs import combinations
from tools.study.factors import parse_factors
from tools.study.history import read_history
from tools.study.running import run_cases
from tools.study.solving import solve
from tools.study.store import Study
from tools.study.training import train
from tools.validation import dong_table as paper
from tools.validation.papers.dong import RATIOS

SITE = parse_site(demo_site_text())
START, WEEK_S = 1_700_000_400, 7 * 86_400
# In bending. The paper gives none: this one stands for a foot that resists folding.
HOOP_N_M2 = 1.0


def table() -> None:
    for law, setting in paper.LAWS.items():
        paper.recompute(*setting)  # It compiles, and starts the workers.
        start = time.perf_counter()
        results = paper.recompute(*setting)
        wall, start = time.perf_counter() - start, time.process_time()
        paper.recompute(*setting, jobs=1)
        settled = sum(one.method == "settled" for one in results)
        click.echo(
            f"55 rows, {law}: {wall:.1f} s on {os.cpu_count()} cores at a load of "
            f"{os.getloadavg()[0]:.1f}; {time.process_time() - start:.1f} s of CPU on one. "
            f"{settled} rows had to settle in time."
        )


def speeds() -> None:
    """How the table's speed was inferred, and how its two parts disagree."""
    for law, (base, _) in paper.LAWS.items():
        for speed in sorted([*paper.SPEEDS_M_S, 0.15, 0.25]):
            results, words = paper.recompute(base, speed), []
            for name in ("volume_fraction", "drag_coefficient"):
                ratios = paper.ratios(results, name)
                parts = ratios, ratios[: paper.ARRAY_ROWS], ratios[paper.ARRAY_ROWS :]
                words.append(
                    "{} {:.1f}% (rows 1-36 {:.1f}, 37-55 {:.1f})".format(
                        name, *map(paper.mean_difference, parts)
                    )
                )
            scatter = paper.mean_difference([one / fmean(ratios) for one in ratios])
            failed = sum(bool(one.error) for one in results)
            click.echo(
                f"{law} at {speed} m/s: {', '.join(words)}, or {scatter:.1f}% about "
                f"{fmean(ratios):.2f} times the table's; {failed} failed"
            )


def foot() -> None:
    """Dong's ratios with the weight as the limp rope that validate takes, and as a stiff hoop."""
    for name, (first, second, volume, drag) in RATIOS.items():
        click.echo(f"{name}: the paper has {volume} in volume and {drag} in drag")
        for kind in ("rope", "hoop"):
            cases = [paper.design(*own, 0.5) for own in (first, second)]
            for case in cases if kind == "hoop" else ():
                case["sinker_tube_kg_per_m"] = case.pop("lead_line_kg_per_m")
                case["sinker_tube_bending_n_m2"] = HOOP_N_M2
            results = [solve(paper.PAPERS_LOADS, case) for case in cases]
            one, other = np.array([(own.volume_fraction, own.drag_n) for own in results], float)
            ours = other / one
            click.echo(
                f"  {kind}: {ours[0]:.2f} in volume ({other[0]:.0%} over {one[0]:.0%}) "
                f"and {ours[1]:.2f} in drag"
            )


def surrogate() -> None:
    farm = ["speed_m_s=0.2:0.8:0.15", "solidity=0.2:0.36:0.04", "sinker_tube_kg_per_m=30:110:20"]
    flume = [
        "solidity=0.09:0.24:0.03",
        "wall_depth_m=0.34:0.84:0.1",
        "lead_line_kg_per_m=0.06:0.2:0.028",
    ]
    for name, base, texts in (
        ("The demo's cage", Case(SITE.cage, SITE.model), farm),
        ("Dong's cage", paper.DEFAULT_LOADS.changed({"speed_m_s": 0.2}), flume),
    ):
        for design in ("grid", "orthogonal"):
            study = Study(base, tuple(parse_factors(texts)), design)
            cases = dict(enumerate(combinations(study.factors, design)))
            rows = [
                cases[number] | result._asdict() | {"status": "failed" if result.error else "ok"}
                for number, result in sorted(run_cases(base, cases))
            ]
            trained = train(study, rows, trials=100)
            errors = [
                f"{output} {error['mean']:.2%}, at worst {error['worst']:.2%}"
                for output, error in trained.error.items()
            ]
            click.echo(
                f"{name}, {design} of {trained.cases}, on {trained.trials} unseen cases: "
                + "; ".join(errors)
            )


def advice() -> None:
    """Against solving every one of a week's profiles, and then the time for a year of them."""
    current_at = tide(0.55)
    week = list(modelled_rows(SITE, START, START + WEEK_S, current_at, 1.3))
    for weeks in (1, 52):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "log.db"
            for n in range(weeks):
                own = [row for row in week if not (n and isinstance(row, RunRow))]
                write_log(path, [row._replace(ms=row.ms + 1000 * n * WEEK_S) for row in own])
            start = time.process_time()
            with LogReader(path) as reader:
                history = read_history(reader, choose_period(reader, None, None, None, None))
            assert history
            found = advise(history, 0.7)
        click.echo(f"Advice on {weeks} weeks of summaries: {time.process_time() - start:.1f} s CPU")
        for option in found.options if weeks == 1 else ():
            site = replace(SITE, cage=replace(SITE.cage, sinker_tube_kg_per_m=option.weight))
            rows = modelled_rows(site, START, START + WEEK_S, current_at, 1.3)
            states = [row for row in rows if isinstance(row, StateRow)]
            volume = np.array([state.volume_fraction for state in states])
            click.echo(
                f"  {option.weight:g} kg/m, advice against every profile: under 70% for "
                f"{option.hours_under:.1f} and {(volume < 0.7).sum() / 60:.1f} h; least volume "
                f"{option.least_volume_fraction:.1%} and {volume.min():.1%}; peak drag "
                f"{option.peak_drag_n:,.0f} and {max(state.drag_n for state in states):,.0f} N"
            )


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (table, speeds, foot, surrogate, advice)
}


@click.command()
@click.argument("parts", type=click.Choice(list(PARTS)), nargs=-1)
def main(parts: tuple[str, ...]) -> None:
    """Everything here is simulated."""
    for part in parts or PARTS:
        PARTS[part]()


if __name__ == "__main__":
    main()
