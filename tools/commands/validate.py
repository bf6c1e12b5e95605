"""`cagewatch validate`."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from tools.commands import options
from tools.results import console
from tools.validation.checks import Check, markdown, paper_names, run


@click.command()
@click.argument("papers", type=click.Choice(paper_names()), nargs=-1)
@click.option("--plot", type=options.FILE, help="Draw the model against the tow tests.")
@options.json_option
def validate(papers: tuple[str, ...], plot: Path | None, as_json: bool) -> None:
    """Recompute the papers' results, and print ours beside theirs.

    Without a name it runs all the papers. A result that does not agree is listed, and the exit
    status is still 0.

    \b
    Example:
      cagewatch validate gansel --plot tow.png
    """
    from tools.results.plotting import check_picture

    check_picture(plot)
    checks: list[Check] = []
    with console.announce_compiling():
        for paper in papers or paper_names():
            console.say(f"Recomputing {paper}...")
            checks += run(paper)
        if plot:
            from tools.validation.tow import draw_tow_tests

            draw_tow_tests(plot)
    if as_json:
        click.echo(json.dumps([asdict(check) for check in checks], indent=2))
        return
    judged = [check.holds for check in checks if check.holds is not None]
    click.echo(f"{markdown(checks)}\n\n{sum(judged)} of {len(judged)} hold.")
