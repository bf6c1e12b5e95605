"""`cagewatch study sweep`."""

import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from edge.errors import CagewatchError, InputError
from tools.commands import options
from tools.commands.study.shared import jobs_option, plot_option, set_option
from tools.results import console
from tools.study.extra import require

if TYPE_CHECKING:
    from tools.study.factors import Values
    from tools.study.store import Journal, Row, Study

SAY_EVERY_S = 30


@click.command()
@options.site_option
@click.option(
    "--vary",
    metavar="NAME=LEVELS",
    multiple=True,
    required=True,
    help="A factor, and its levels as a,b,c or from:to:step. It may be repeated.",
)
@set_option
@click.option(
    "--current",
    "spec",
    metavar="SPEC",
    help="As for simulate. speed_m_s scales it, and bearing_deg turns it.",
)
@click.option(
    "--design",
    type=click.Choice(["grid", "orthogonal"]),
    default="grid",
    show_default=True,
    help="Every combination, or every pair of levels of any two factors.",
)
@click.option(
    "-o",
    "--output",
    type=options.FILE,
    default="study.db",
    show_default=True,
    help="An SQLite file, or one named .csv.",
)
@plot_option
@jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster: tcp://host:8786.")
@click.option("--replace", is_flag=True, help="Overwrite a study that is in the output.")
def sweep(
    site_path: Path,
    vary: tuple[str, ...],
    settings: tuple[str, ...],
    spec: str | None,
    design: str,
    output: Path,
    plot: Path | None,
    jobs: int | None,
    scheduler: str | None,
    replace: bool,
) -> None:
    """Work out the steady net for many designs and currents.

    A factor is a key of [cage] or [model], or speed_m_s, bearing_deg or drag_factor. After an
    interruption, the same command goes on where it stopped.

    \b
    Example:
      cagewatch study sweep --site site.toml --current 0.5@90 \\
          --vary solidity=0.2:0.35:0.05 --vary sinker_tube_kg_per_m=40,60,80 \\
          -o weights.csv --plot weights.png
    """
    require("joblib")
    from tools.results.files import check_output, is_stdout, writing
    from tools.results.plotting import check_picture
    from tools.study.designs import combinations
    from tools.study.store import journal, read_study, store_path

    study, path = _define(site_path, vary, settings, spec, design), store_path(output)
    cases = dict(enumerate(combinations(study.factors, design), 1))
    check_picture(plot)
    if is_stdout(output) or output.suffix.lower() in (".xls", ".xlsx", ".ods"):
        raise InputError(f"{output}: name a .db file, or a .csv, which any spreadsheet opens.")
    if path != output or not path.exists():
        check_output(output, replace=replace or path.exists())
    with journal(path, study, replace=replace) as kept:
        _run(study, cases, kept, jobs, scheduler)
    rows = read_study(path)[1]
    if path != output:
        from tools.reporting.exporting import write_csv

        with writing(output, "utf-8-sig") as file:
            write_csv(file, list(study.columns), (list(row.values()) for row in rows), commas=False)
    _report(rows, output)
    if plot:
        from tools.study.plots import draw_sweep

        draw_sweep(plot, study, rows)


def _define(
    site_path: Path, vary: tuple[str, ...], settings: tuple[str, ...], spec: str | None, design: str
) -> "Study":
    from edge.net.current import Current
    from edge.site import load_design
    from edge.site.keys import KeyProblem
    from tools.study.cases import Case, layers_of
    from tools.study.factors import parse_factors, parse_values
    from tools.study.store import Study

    site, factors, fixed = load_design(site_path), parse_factors(vary), parse_values(settings)
    names = [*fixed, *(factor.name for factor in factors)]
    if both := [name for name in fixed if names.count(name) > 1]:
        raise InputError(f"{both[0]} is in both --set and --vary.")
    if spec is None and "speed_m_s" not in names:
        raise InputError("Give a current: --current 0.4@90, or --vary speed_m_s=0.2:0.6:0.1.")
    base = Case(site.cage, site.model, layers_of(Current.parse(spec or "0")))
    # Some keys are valid only together, such as a fixed sinker_count and a varied sinker_kg.
    for together in ({}, {factor.name: factor.levels[-1] for factor in factors}):
        try:
            return Study(base.changed(fixed | together), tuple(factors), design)
        except KeyProblem as problem:
            refusal = f"With --set, {problem.path[-1]} {problem.message}."
    raise InputError(refusal)


def _run(
    study: "Study",
    cases: "dict[int, Values]",
    kept: "Journal",
    jobs: int | None,
    scheduler: str | None,
) -> None:
    from tools.study.running import run_cases

    pending = {number: values for number, values in cases.items() if number not in kept.done}
    earlier = f", of which {len(kept.done):,} were done before" if kept.done else ""
    console.say(f"{len(cases):,} cases{earlier}.")
    console.announce_slow_mesh(study.base.model)
    said = time.monotonic()
    try:
        with (
            _ending_on_sigterm(),
            console.announce_compiling(),
            console.progress("Solving", len(cases)) as reached,
            closing(run_cases(study.base, pending, jobs, scheduler)) as results,
        ):
            for number, result in results:
                kept.add(number, cases[number], result)
                reached(len(kept.done))
                if time.monotonic() > said + SAY_EVERY_S and not sys.stderr.isatty():
                    said = time.monotonic()
                    console.say(f"{len(kept.done):,} of {len(cases):,} done.")
    except KeyboardInterrupt:
        raise CagewatchError(
            f"Stopped after {len(kept.done):,} of {len(cases):,} cases. "
            "Run the same command again to go on."
        ) from None


@contextmanager
def _ending_on_sigterm() -> Iterator[None]:
    """Treats SIGTERM like Ctrl-C, so that no worker is left running."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _report(rows: "list[Row]", output: Path) -> None:
    from edge.view.words import force
    from tools.study.store import solved

    good, errors = solved(rows), Counter(row["error"] for row in rows if row["error"])
    for error, count in errors.most_common(3):
        console.say(f"{count:,} failed: {error}")
    if not good:
        raise CagewatchError(f"Every case failed. {output} has the reasons.")
    volume, drag = ([row[name] for row in good] for name in ("volume_fraction", "drag_n"))
    click.echo(
        f"{len(good):,} cases solved and {errors.total():,} failed, in {output}.\n"
        f"The volume runs from {min(volume):.0%} to {max(volume):.0%}, "
        f"and the drag from {force(min(drag))} to {force(max(drag))}."
    )
