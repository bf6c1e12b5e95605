"""For install.sh: checks a site file or a farm, and compiles all that the monitor needs."""

import shutil
import sys
import tempfile
import typing
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from edge.errors import InputError
from edge.monitor import Monitor
from edge.site import Site, load_site, parse_site
from edge.site.farm import load_farm
from edge.site.tuning import EstimatorName
from tools.commands.options import for_monitoring
from tools.results.console import say
from tools.setup.farm_install import _checked_sites


def precompile(site: Site) -> None:
    """Compiles for `site`, and for the placeholder with each estimator, to cover later edits."""
    Monitor(site)
    other = parse_site(files("hw.system").joinpath("site.toml").read_text("utf-8"))
    for kind in typing.get_args(EstimatorName):
        Monitor(replace(other, estimator=replace(other.estimator, kind=kind)))


def main(name: str) -> int:
    """The site file comes on standard input, since the service's user may not reach `name`."""
    with tempfile.NamedTemporaryFile() as copy:
        shutil.copyfileobj(sys.stdin.buffer, copy)
        copy.flush()
        try:
            site = for_monitoring(load_site(Path(copy.name)), name, None)
            if not site.sources:
                raise InputError(f"{name}: there is no [[source]] to read.")
            precompile(site)
        except InputError as error:
            say(f"Error: {str(error).replace(copy.name, name)}")
            return 2
    return 0


def _main_for_farm(path: Path) -> int:
    try:
        sites = _checked_sites(load_farm(path))
        first, *others = (for_monitoring(site, name, None) for name, site in sites.items())
        precompile(first)
        for site in {(one.cage, one.model, one.estimator.kind): one for one in others}.values():
            Monitor(site)
    except InputError as error:
        say(f"Error: {error}")
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(_main_for_farm(Path(sys.argv[2])) if sys.argv[2:] else main(sys.argv[1]))
