"""`cagewatch run`."""

from pathlib import Path

import click

from edge.errors import InputError
from edge.site import Site
from edge.site.size import check_live
from edge.site.tuning import EstimatorName
from tools.commands import options
from tools.results import console


@click.command()
@options.site_option
@options.db_option
@options.estimator_option
@click.option("--ui", is_flag=True, help="Show the UI. The monitor runs on if it is closed.")
def run(site_path: Path, db: Path, estimator: EstimatorName | None, ui: bool) -> None:
    """Monitor the cage from the site file's sources.

    It runs until SIGTERM or Ctrl-C. A device that is missing or unplugged is tried again.
    Events and alarms are printed, and alarms go out to those whom the site file names. An edit
    of that file is taken up within seconds. A wrong one is refused, and `status` says why.

    \b
    Example:
      cagewatch run --site site.toml --db pen4.db
    """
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
        serve(service, ui=ui, after_ui=printer.resume)
