"""`cagewatch fleet`."""

import json
from datetime import tzinfo
from pathlib import Path

import click

from edge.errors import CagewatchError, InputError
from tools.commands import options
from tools.commands.options.group import Group
from tools.commands.options.period import ZONE
from tools.results import console
from tools.results.files import check_output, is_stdout, writing

_file = click.argument("path", metavar="FLEET_FILE", type=options.FILE)
_into = click.option(
    "--into", metavar="TARGET", help="A folder or postgresql://..., instead of the file's."
)


@click.group(cls=Group)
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
    """Pull every box, or the named ones, in parallel. A farm's box gives all its pens.

    The exit status is 1 if any failed. The others are pulled all the same. Each [[webhook]] and
    [[notify]] in the file is told once when a box has gone quiet, and again when it is back.

    \b
    Example:
      cagewatch fleet pull fleet.toml
    """
    from dataclasses import replace

    from tools.pull.fleet import load_fleet, pull_all
    from tools.pull.quiet import tell_of_quiet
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
        _make_folder(Path(boxes.into))
    failed, count = [], 0
    for name, tally, failure in pull_all(jobs, boxes.settings.parallel):
        count += 1
        for warning in tally.warnings:
            console.say(f"Warning: {name}: {warning}")
        if failure:
            failed.append(name)
            console.say(f"Error: {name}: {failure}")
        else:
            click.echo(f"{name}: {tally}.")
    beside = path.parent if is_postgres(boxes.into) else Path(boxes.into)
    untold, boxes = False, load_fleet(path, into)  # A farm may have new pens.
    for went, text in tell_of_quiet(boxes, beside / f"{path.name}.quiet.json", jobs, failed):
        console.say(text if went else f"Error: {text}.")
        untold |= not went
    if failed:
        raise CagewatchError(f"{len(failed)} of {count} failed: {', '.join(sorted(failed))}.")
    if untold:
        raise CagewatchError("Not everyone can be told of a quiet box.")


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


@fleet.command()
@_file
@_into
@click.option(
    "-o",
    "--output",
    type=options.FILE,
    default="farm.html",
    show_default=True,
    help="The page to write. The cages' own go in a folder beside it, such as farm-cages.",
)
@options.replace_option
@click.option("--zone", type=ZONE, help="Such as Europe/Oslo. [default: this computer's]")
def report(path: Path, into: str | None, output: Path, replace: bool, zone: tzinfo | None) -> None:
    """Write the farm on one page: each cage's week and next two days, the worst first.

    It reads the copies, and contacts no box.

    \b
    Example:
      cagewatch fleet report fleet.toml -o farm.html --replace
    """
    from tools.pull.fleet import load_fleet
    from tools.pull.reports import report_cages, worst_first
    from tools.reporting.farm import render_farm

    if is_stdout(output):
        raise InputError("The page links to files beside it, so --output must name a file.")
    check_output(output, replace=replace)
    boxes, folder = load_fleet(path, into), output.with_name(f"{output.stem}-cages")
    for name in boxes.jobs if folder.is_dir() else ():
        check_output(folder / f"{name}.html", replace=replace)
    _make_folder(folder)
    cages = []
    with console.progress("Reporting", len(boxes.jobs)) as advance:
        for cage in report_cages(boxes, folder, zone):
            cages.append(cage)
            advance(len(cages))
    with writing(output) as file:
        file.write(render_farm(sorted(cages, key=worst_first), zone))
    console.say(f"Wrote {output}, and each cage's own report in {folder}.")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CagewatchError(f"{folder}: no folder can be made: {error.strerror}.") from None
