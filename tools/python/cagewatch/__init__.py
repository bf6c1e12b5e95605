"""cagewatch from Python: simulate a net, replay recordings, and read a log.

    import cagewatch

    shape = cagewatch.simulate("site.toml", "0.4@90")
    cagewatch.replay({"T1": "hobo.csv"}, site="site.toml", db="pen.db")
    with cagewatch.open_log("pen.db") as log:
        states = log.table("state")
        nodes = log.shape(states.index[-1])

The manual's page is docs/reference/python.md.
"""

from importlib.metadata import version as _version

from cagewatch._packages import own_packages as _own_packages

with _own_packages():
    from cagewatch._log import Log, open_log
    from cagewatch._model import Simulation, load_site, simulate
    from cagewatch._replay import replay
    from edge.errors import CagewatchError, InputError
    from edge.site import Site

__version__ = _version("cagewatch")
__all__ = [
    "CagewatchError",
    "InputError",
    "Log",
    "Simulation",
    "Site",
    "load_site",
    "open_log",
    "replay",
    "simulate",
]
