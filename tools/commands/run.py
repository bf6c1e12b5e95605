"""`cagewatch run`."""

from pathlib import Path

import click
from click.core import ParameterSource

from edge.errors import InputError
from edge.site import Site
from edge.site.size import check_live
from edge.site.tuning import EstimatorName
from tools.commands import options
from tools.results import console


@click.command()
@click.option("--site", "site_path", type=options.FILE, help="The site file.")
@options.db_option
@click.option("--farm", "farm_path", type=options.FILE, help="A farm file: monitor all its pens.")
@options.estimator_option
@click.option("--ui", is_flag=True, help="Show the UI. The monitor runs on if it is closed.")
def run(
    site_path: Path | None,
    db: Path,
    farm_path: Path | None,
    estimator: EstimatorName | None,
    ui: bool,
) -> None:
    """Monitor a pen from its site file's sources, or a whole farm.

    It runs until SIGTERM or Ctrl-C. A device that is missing or unplugged is tried again.
    Events and alarms are printed, and alarms go out to those whom the site file names. An edit
    of that file takes effect within seconds. A wrong one is refused, and `status` says why.

    \b
    Examples:
      cagewatch run --site site.toml --db pen4.db
      cagewatch run --farm farm.toml
    """
    names_log = click.get_current_context().get_parameter_source("db") != ParameterSource.DEFAULT
    if farm_path and (site_path or names_log):
        raise click.UsageError("--farm names the site files and the logs. Give it alone.")
    if farm_path:
        _run_farm(farm_path, estimator, ui=ui)
    elif site_path:
        _run_pen(site_path, db, estimator, ui=ui)
    else:
        raise click.UsageError("Missing option '--site', or '--farm' for a whole farm.")


def _run_farm(path: Path, estimator: EstimatorName | None, *, ui: bool) -> None:
    from edge.clock import Clock
    from tools.running.serving import Printer, serve, stopping_at_once

    def adjust(site: Site, site_path: Path) -> Site:
        return options.for_monitoring(site, site_path, estimator)

    with Printer(quiet=ui) as printer:
        with stopping_at_once(), console.announce_compiling():
            from edge.farm.files import FarmFile
            from edge.farm.service import FarmService

            service = FarmService(FarmFile(path), Clock(), printer.notice, adjust=adjust)
        serve(service, ui=ui, after_ui=printer.resume)


def _run_pen(site_path: Path, db: Path, estimator: EstimatorName | None, *, ui: bool) -> None:
    from edge.clock import Clock
    from edge.log.lock import refuse_if_in_use
    from edge.sources.site_file import SiteFile
    from tools.running.serving import Printer, serve, stopping_at_once

    def adjust(site: Site) -> Site:
        site = options.for_monitoring(site, site_path, estimator)
        check_live(site.model, site_path)
        if not site.sources:
            cure = 'Add one with kind = "nmea" and a port.'
            raise InputError(f"{site_path}: there is no [[source]] to read. {cure}")
        return site

    site_file = SiteFile(site_path, db, adjust)
    refuse_if_in_use(db)
    console.announce_slow_mesh(site_file.site.model)
    with stopping_at_once(), console.announce_compiling():
        from edge.monitor import Monitor
        from edge.service import Service

        monitor = Monitor(site_file.site)
    with Printer(quiet=ui) as printer:
        service = Service(monitor, db, Clock(), printer.notice, site_file=site_file)
        del monitor  # An edit may replace it, and must then free it.
        serve(service, ui=ui, after_ui=printer.resume)
