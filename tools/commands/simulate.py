"""`cagewatch simulate`."""

import json
import typing
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from edge.errors import InputError
from edge.site import load_design
from edge.site.cage import SolverName
from tools.commands import options
from tools.commands.options.sea import DEPTH, current_option, sea_options
from tools.results import console
from tools.scenarios.sea_state import SeaState


@click.command()
@options.site_option
@current_option
@sea_options
@click.option(
    "--solver",
    type=click.Choice(typing.get_args(SolverName)),
    help="The time-domain solver, instead of the site file's.",
)
@click.option("--depth", type=DEPTH, help="The collar's depth in m, instead of the site file's.")
@click.option(
    "--to-depth", type=DEPTH, help="Raise or lower a moored cage to this depth during the run."
)
@click.option("--no-mooring", is_flag=True, help="Hold the collar fixed, as the monitor does.")
@click.option("--from-still", is_flag=True, help="Start in still water, not in the steady shape.")
@click.option("--series", "series_path", type=options.FILE, help="Write the time series as CSV.")
@click.option("--picture", type=options.FILE, help="Draw the shape, as .png, .svg or .pdf.")
@click.option("--vtk", type=options.FILE, help="Write the shape as a VTK file.")
@options.json_option
def simulate(
    site_path: Path,
    spec: str,
    solver: SolverName | None,
    depth: float | None,
    to_depth: float | None,
    no_mooring: bool,
    from_still: bool,
    series_path: Path | None,
    picture: Path | None,
    vtk: Path | None,
    as_json: bool,
    **sea_state: Any,
) -> None:
    """Work out the net's shape in a current, steady or in waves.

    With waves or a duration it runs through time, and gives means over the last two thirds. The
    picture and the VTK file then show the moment of least volume.

    On a moored site it also gives each line's tension and the collar's deformation, and the
    picture and the VTK file show the moment of greatest load.

    \b
    Examples:
      cagewatch simulate --site site.toml --current 0.4@90
      cagewatch simulate --site site.toml --current 0:0.5@0,24:0.2@45 --json
      cagewatch simulate --site site.toml --current 0.5@0 --wave-height 2 \\
          --wave-period 6 --series run.csv --picture worst.png
      cagewatch simulate --site moored.toml --current 0.5@0 --to-depth 15
    """
    from edge.net.current import Current
    from tools.results import files, plotting
    from tools.scenarios import submergence

    site, current, sea = load_design(site_path), Current.parse(spec), SeaState(**sea_state)
    if no_mooring:
        site = replace(site, mooring=None)
    if depth is not None:
        site = submergence.at_depth(site, depth)
    if to_depth is not None:
        sea = submergence.with_time_to_move(site, sea, to_depth)
    if sea.duration_s is None and (series_path or from_still or solver or sea.step):
        raise InputError("--series, --from-still, --solver and --step need waves or --duration.")
    if site.mooring and solver not in (None, "xpbd"):
        raise InputError(f"A moored cage needs xpbd. Add --no-mooring to use --solver {solver}.")
    files.check_output(series_path)
    files.check_output(vtk)
    plotting.check_picture(picture)

    from tools.scenarios.running import run
    from tools.scenarios.scenario import Scenario
    from tools.scenarios.vtk import vtk_text

    result = run(Scenario(site, current, sea, solver, from_still, to_depth), "Simulating")
    summary = result.summary()
    if series_path:
        files.write_csv(series_path, result.rows())
    if picture:
        result.draw(picture, f"{site.place.name}, simulated in {spec}")
    if vtk:
        with files.replacing(vtk) as draft:
            draft.write_text(vtk_text(*result.structure()))
    for warning in summary["warnings"]:
        console.say(f"Warning: {warning}")
    click.echo(json.dumps(summary, indent=2) if as_json else result.describe())
