"""`cagewatch study rank`, `train` and `predict`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tools.commands import options
from tools.commands.options import replace_option
from tools.commands.study.shared import plot_option
from tools.results import console
from tools.results.files import check_output, is_stdout, writing
from tools.study.extra import require
from tools.study.tables import table

if TYPE_CHECKING:
    from tools.study.store import Row, Study

OUTPUTS = ("volume_fraction", "volume_m3", "drag_n", "drag_coefficient", "max_depth_m")

study_argument = click.argument("path", metavar="STUDY", type=options.FILE)


def _read(path: Path) -> "tuple[Study, list[Row]]":
    """The solved cases, with a warning if they are not the whole study."""
    from tools.study.designs import combinations
    from tools.study.store import read_study, solved

    study, rows = read_study(path)
    good, planned = solved(rows), len(combinations(study.factors, study.design))
    if len(good) < planned:
        console.say(
            f"Using {len(good):,} of {planned:,} cases: {len(rows) - len(good):,} failed, "
            f"and {planned - len(rows):,} have not been run."
        )
    return study, good


@click.command()
@study_argument
@click.option(
    "--of",
    "outputs",
    type=click.Choice(OUTPUTS),
    multiple=True,
    default=("volume_fraction", "drag_n"),
    show_default=True,
    help="What to explain. It may be repeated.",
)
@plot_option
@options.json_option
def rank(path: Path, outputs: tuple[str, ...], plot: Path | None, as_json: bool) -> None:
    """Say which of a study's factors matters most, by a generalised additive model.

    The ranking holds for the ranges that were swept.

    \b
    Example:
      cagewatch study rank study.db --plot effects.png
    """
    require("pygam")
    from tools.results.plotting import check_picture
    from tools.study import ranking

    check_picture(plot)
    (study, rows), rankings = _read(path), {}
    for output in outputs:
        known = [row for row in rows if row[output] is not None]
        columns = {one.name: [row[one.name] for row in known] for one in study.factors}
        rankings[output] = ranking.rank(columns, [row[output] for row in known])
    if plot:
        from tools.study.plots import draw_effects

        draw_effects(plot, rankings)
    if as_json:
        click.echo(json.dumps({name: asdict(one) for name, one in rankings.items()}, indent=2))
        return
    parts = []
    for output, found in rankings.items():
        lines = [[output, "Variance", "Range", "EDF", "F", "p"]]
        for one in found.effects:
            span = max(one.partial) - min(one.partial)
            sizes = [f"{x:,.0f}" if x >= 100 else f"{x:.3g}" for x in (span, one.edf, one.f_value)]
            p_value = f"{one.p_value:.3f}" if one.p_value >= 1e-3 else "<0.001"
            lines.append([f"  {one.factor}", f"{one.share:.1%}", *sizes, p_value])
        lines.append(["  unexplained", f"{1 - found.explained:.1%}", "", "", "", ""])
        parts.append(table(lines))
    click.echo("\n\n".join(parts))


@click.command()
@study_argument
@click.option("-o", "--output", type=options.FILE, default="surrogate.json", show_default=True)
@click.option(
    "--hidden", type=click.IntRange(1, 200), default=10, show_default=True, help="Hidden units."
)
@click.option(
    "--trials",
    type=click.IntRange(5, 1000),
    default=40,
    show_default=True,
    help="New cases to measure its error on.",
)
@replace_option
def train(path: Path, output: Path, hidden: int, trials: int, replace: bool) -> None:
    """Train a small neural network on a study, and measure its error on new cases.

    \b
    Example:
      cagewatch study train study.db -o surrogate.json
    """
    require("sklearn")
    from tools.study import training

    check_output(output, replace=replace)
    study, rows = _read(path)
    with console.announce_compiling():
        trained = training.train(study, rows, hidden, trials)
    about = {"cases": trained.cases, "trials": trained.trials, "error": trained.error}
    with writing(output) as file:
        file.write(trained.surrogate.text(about | {"study": study.plain()}))
    lines = [[f"Error on {trained.trials} unseen cases", "Mean", "Worst"]]
    for name, error in trained.error.items():
        lines.append([f"  {name}", f"{error['mean']:.2%}", f"{error['worst']:.2%}"])
    summary = f"Trained on {trained.cases:,} cases, into {output}.\n{table(lines)}"
    click.echo(summary, err=is_stdout(output))
    if max(error["worst"] for error in trained.error.values()) > training.TARGET:
        console.say(
            f"That is over {training.TARGET:.0%}. Sweep more levels or narrower ranges, "
            "or give more --hidden units."
        )


@click.command()
@click.argument("path", metavar="SURROGATE", type=options.FILE)
@click.argument("values", metavar="NAME=VALUE...", nargs=-1)
@options.json_option
def predict(path: Path, values: tuple[str, ...], as_json: bool) -> None:
    """Give the volume and the drag at once, from a trained network. It never extrapolates.

    \b
    Example:
      cagewatch study predict surrogate.json speed_m_s=0.45 solidity=0.27
    """
    require("scipy")
    from edge.view.words import force
    from tools.study.factors import parse_values
    from tools.study.surrogate import Surrogate

    surrogate, worst = Surrogate.load(path)
    found = surrogate.predict(parse_values(values))
    if as_json:
        click.echo(json.dumps(found | {"worst_error": worst}, indent=2))
        return
    click.echo(
        f"Volume {found['volume_fraction']:.1%} and drag {force(found['drag_n'])}, predicted.\n"
        f"On unseen cases they differed from the model by at most {worst['volume_fraction']:.1%} "
        f"and {worst['drag_n']:.1%}."
    )
