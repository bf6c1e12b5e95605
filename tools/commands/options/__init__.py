"""Options that several commands share."""

import typing
from dataclasses import replace
from pathlib import Path

import click

from edge.errors import InputError
from edge.site import Site
from edge.site.tuning import EstimatorName

FILE = click.Path(path_type=Path, dir_okay=False, readable=False)

site_option = click.option("--site", "site_path", type=FILE, required=True, help="The site file.")
db_option = click.option(
    "--db", type=FILE, default="cagewatch.db", show_default=True, help="The log."
)
replace_option = click.option("--replace", is_flag=True, help="Write over the file, if it exists.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
estimator_option = click.option(
    "--estimator",
    type=click.Choice(typing.get_args(EstimatorName)),
    help="The estimator, instead of the site file's.",
)


def for_monitoring(site: Site, name: object, estimator: EstimatorName | None) -> Site:
    """The site with the chosen estimator."""
    if estimator:
        site = replace(site, estimator=replace(site.estimator, kind=estimator))
    if not site.locators and site.estimator.kind == "pid":
        raise InputError(f"{name}: there is no [[locator]], and the pid estimator needs one.")
    return site
