"""`cagewatch submerge`."""

import json
from pathlib import Path
from typing import Any

import click

from edge.errors import InputError
from edge.site import load_design
from tools.commands import options
from tools.commands.options.sea import DEPTH, current_option, sea_options
from tools.results import console
from tools.scenarios.sea_state import SeaState

MAX_DEPTHS = 10


@click.command()
@options.site_option
@current_option
@click.option(
    "--depth",
    "depths",
    type=DEPTH,
    multiple=True,
    required=True,
    help="A depth for the collar, in m. Give it once for each depth.",
)
@sea_options
@click.option("--picture", type=options.FILE, help="Draw the comparison, as .png, .svg or .pdf.")
@options.json_option
def submerge(
    site_path: Path,
    spec: str,
    depths: tuple[float, ...],
    picture: Path | None,
    as_json: bool,
    **sea_state: Any,
) -> None:
    """Compare the cage at the surface and submerged, in a given current and sea.

    It simulates the cage at the surface and at each depth, in the same waves. Without a [mooring]
    the collar is held fixed, and the load is the net's drag.

    \b
    Example:
      cagewatch submerge --site site.toml --current 0:0.8@0,40:0.3@0 \\
          --wave-height 5 --wave-period 9 --depth 10 --depth 20
    """
    from edge.net.current import Current
    from tools.results import plotting
    from tools.scenarios import mooring_plots, submergence

    site, current, sea = load_design(site_path), Current.parse(spec), SeaState(**sea_state)
    below = sorted(set(depths) - {0})
    if not 1 <= len(below) <= MAX_DEPTHS:
        raise InputError(f"Give from 1 to {MAX_DEPTHS} depths below the surface.")
    if sea.step and sea.duration_s is None:
        raise InputError("--step needs waves or --duration.")
    sites = {depth: submergence.at_depth(site, depth) for depth in [0.0, *below]}
    plotting.check_picture(picture)

    from tools.scenarios.running import run
    from tools.scenarios.scenario import Scenario

    sea = sea.towards(Scenario(sites[0], current, sea).bearing_deg)
    rows = submergence.compare(
        {
            depth: run(Scenario(one, current, sea), f"At {depth:g} m").summary()
            for depth, one in sites.items()
        }
    )
    if picture:
        mooring_plots.draw_depths(picture, f"{site.place.name}, simulated in {spec}", rows)
    for row in rows:
        for warning in row["warnings"]:
            console.say(f"Warning, {submergence.depth_name(row)}: {warning}")
    if as_json:
        click.echo(json.dumps(rows, indent=2))
    else:
        kind = {"moored": bool(site.mooring), "varying": bool(sea.duration_s)}
        click.echo(submergence.describe(rows, **kind))
