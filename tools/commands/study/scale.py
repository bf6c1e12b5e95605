"""`cagewatch study scale`."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from edge.errors import InputError
from tools.commands import options
from tools.commands.options import replace_option
from tools.results.console import Number
from tools.results.files import check_output, is_stdout, writing
from tools.study.tables import table


@click.command()
@click.option(
    "--length-ratio", type=Number(1, 1000), required=True, help="Full size divided by model."
)
@click.option(
    "--twine-ratio", type=Number(1, 100), required=True, help="That ratio for twine and meshes."
)
@click.option(
    "--to",
    type=click.Choice(["model", "full"]),
    default="model",
    show_default=True,
    help="The size to convert --site, --speed and --force to.",
)
@click.option("--site", "site_path", type=options.FILE, help="A site file to scale.")
@click.option("--speed", type=Number(0, 100), help="A speed to scale, m/s.")
@click.option("--force", type=Number(0, 1e12), help="A force to scale, N.")
@click.option("-o", "--output", type=options.FILE, help="Write the scaled cage as a site file.")
@replace_option
@options.json_option
def scale(
    length_ratio: float,
    twine_ratio: float,
    to: str,
    site_path: Path | None,
    speed: float | None,
    force: float | None,
    output: Path | None,
    replace: bool,
    as_json: bool,
) -> None:
    """Scale between a full-size cage and a flume model, by Tauti's law.

    \b
    Examples:
      cagewatch study scale --length-ratio 28.3 --twine-ratio 5 --site site.toml \\
          --speed 0.5 -o flume.toml
      cagewatch study scale --length-ratio 28.3 --twine-ratio 5 --to full --force 7.8
    """
    from edge.site import load_site
    from edge.site.cage import given as given_keys
    from tools.study.tauti import Ratios, enlarged, site_text

    if output and not site_path:
        raise InputError("--output needs a --site to scale.")
    if output:
        check_output(output, replace=replace)
        if site_path and output.resolve() == site_path.resolve():
            raise InputError(f"{output}: this is the site file itself. Give another --output.")
    ratios = Ratios(length_ratio, twine_ratio)
    by = ratios if to == "full" else ratios.inverse()
    given = {"speed_m_s": (speed, by.speed), "force_n": (force, by.force)}
    pairs = {name: (one, one * ratio) for name, (one, ratio) in given.items() if one is not None}
    if site_path:
        site = load_site(site_path)
        cage = enlarged(site.cage, by)
        scaled = {key: new for key, new in given_keys(cage).items() if key in by.of_keys()}
        pairs |= {key: (new / by.of_keys()[key], new) for key, new in scaled.items() if new}
        if output:
            with writing(output) as file:
                file.write(site_text(cage, site.model))
            if is_stdout(output):
                return
    order = -1 if to == "full" else 1
    both = {name: pair[::order] for name, pair in pairs.items()}
    factors = asdict(ratios) | {"speed": ratios.speed, "force": ratios.force}
    factors["reynolds"] = ratios.speed * ratios.twine
    if as_json:
        full, model = ({name: pair[side] for name, pair in both.items()} for side in (0, 1))
        click.echo(json.dumps({"ratios": factors, "full": full, "model": model}, indent=2))
        return
    lines = [[f"  {name}", f"{ratio:.5g}"] for name, ratio in factors.items()]
    click.echo(table([["Full size over model", ""], *lines]))
    if both:
        lines = [[name, f"{full:.5g}", f"{model:.5g}"] for name, (full, model) in both.items()]
        click.echo("\n" + table([["", "Full size", "Model"], *lines]))
    click.echo("\nThe law does not keep the Reynolds number, so a model's twine drags more.")
