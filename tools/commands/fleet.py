"""`cagewatch fleet`."""

import json
from pathlib import Path

import click

from edge.errors import CagewatchError
from tools.commands import options
from tools.results import console

_file = click.argument("path", metavar="FLEET_FILE", type=options.FILE)
_into = click.option(
    "--into", metavar="TARGET", help="A folder or postgresql://..., instead of the file's."
)


@click.group()
def fleet() -> None:
    """Pull many boxes at once, and see which cage is worst off.

    \b
    A fleet file has one of these for each box:
      [[box]]
      name = "pen4"
      source = "cagewatch@pen4"
    """


@fleet.command()
@_file
@click.argument("names", metavar="[NAME]...", nargs=-1)
@_into
@click.option("--summary/--full", default=None, help="What to pull, instead of the file's choice.")
@click.option("--new-box", is_flag=True, help="Another box has taken over each NAME's cage.")
def pull(
    path: Path, names: tuple[str, ...], into: str | None, summary: bool | None, new_box: bool
) -> None:
    """Pull every box, or the named ones, in parallel.

    The exit status is 1 if any failed. The others are pulled all the same.

    \b
    Example:
      cagewatch fleet pull fleet.toml
    """
    from dataclasses import replace

    from tools.pull.fleet import load_fleet, pull_all
    from tools.pull.target import is_postgres
    from tools.pull.transfer import postgres

    if new_box and not names:
        raise click.UsageError("--new-box needs the NAME of the cage whose box was changed.")
    boxes = load_fleet(path, into)
    jobs = {
        name: replace(job, summary=job.summary if summary is None else summary, new_box=new_box)
        for name, job in boxes.only(names).items()
    }
    if is_postgres(boxes.into):
        with postgres().connected(boxes.into) as db:
            postgres().prepare(db)
    else:
        try:
            Path(boxes.into).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise CagewatchError(
                f"{boxes.into}: no folder can be made: {error.strerror}."
            ) from None
    failed = []
    for name, tally, failure in pull_all(jobs, boxes.settings.parallel):
        for warning in tally.warnings:
            console.say(f"Warning: {name}: {warning}")
        if failure:
            failed.append(name)
            console.say(f"Error: {name}: {failure}")
        else:
            click.echo(f"{name}: {tally}.")
    if failed:
        raise CagewatchError(f"{len(failed)} of {len(jobs)} failed: {', '.join(sorted(failed))}.")


@fleet.command()
@_file
@_into
@options.json_option
def status(path: Path, into: str | None, as_json: bool) -> None:
    """Show each cage as last pulled, the worst first. No box is contacted.

    \b
    Example:
      cagewatch fleet status fleet.toml
    """
    from tools.pull.fleet import load_fleet
    from tools.pull.overview import as_data, as_table, survey

    standings = survey(load_fleet(path, into))
    click.echo(json.dumps(as_data(standings), indent=2) if as_json else as_table(standings))
