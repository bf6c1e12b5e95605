"""The monitor on recordings."""

import io
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path

from cagewatch._flags import FilePath, parsed
from cagewatch._packages import own_packages
from edge.errors import InputError
from edge.site import Site, parse_site
from edge.site.tuning import EstimatorName
from tools.commands.replay import replay as _command

Recordings = FilePath | Mapping[str, FilePath] | Iterable[FilePath]

# A site's text has had its secrets taken out, so these may differ from what the text says.
_WITH_SECRETS = ("sources", "modem", "webhooks", "notifies", "http", "text")


@own_packages()
def replay(
    *recordings: Recordings,
    site: Site | FilePath | None = None,
    db: FilePath,
    estimator: EstimatorName | None = None,
    replace: bool = False,
    **flags: object,
) -> Path:
    """Runs the monitor on recordings, as `cagewatch replay` does. Returns the log's path.

    A recording is a path, a list of paths, or a mapping from each sensor's id to its logger's file.
    Each other flag of the command is a keyword, as in `zone="+01:00"` or `date_order="dmy"`. A flag
    that can be repeated takes a list or a mapping, as in `column={"depth_m": "Depth(u)"}`.

    What was read, skipped and doubted goes to standard error.
    """
    log = Path(db).expanduser()
    arguments = [argument for one in recordings for argument in _arguments(one)]
    with _site_file(site) as path:
        keywords = flags | {"site": path, "db": log, "estimator": estimator, "replace": replace}
        # The command ends by printing the last state, which `Log.status` gives as data.
        with parsed(_command, keywords, arguments) as context, redirect_stdout(io.StringIO()):
            _command.invoke(context)
    return log


def _arguments(recordings: Recordings) -> list[str]:
    if isinstance(recordings, str | os.PathLike):
        return [str(Path(recordings).expanduser())]
    if isinstance(recordings, Mapping):
        return [f"{sensor}={os.fspath(path)}" for sensor, path in recordings.items()]
    return [argument for one in recordings for argument in _arguments(one)]


@contextmanager
def _site_file(site: Site | FilePath | None) -> Iterator[Path | None]:
    """A log stores the site as text, so a `Site` must still be what its text says."""
    if not isinstance(site, Site):
        yield None if site is None else Path(site).expanduser()
        return
    unchecked = {name: getattr(site, name) for name in _WITH_SECRETS}
    if not site.text or replace(parse_site(site.text), **unchecked) != site:
        raise InputError(
            "This site was changed after it was loaded, and a log must store its site file. "
            "Make the change in a copy of the file, and replay with that."
        )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "site.toml"
        path.write_text(site.text, encoding="utf-8")
        yield path
