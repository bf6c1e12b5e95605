"""For install.sh: puts a farm's files in the box's form, and hands a single pen's log to the farm.

python -m tools.setup.farm_install stage FARM FOLDER LOGS OLD_SITE LOG_PEN
python -m tools.setup.farm_install outbox OLD_LOG PEN
"""

import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit

from edge.alarms.stopwatch import Stopwatch
from edge.clock import Clock
from edge.errors import InputError
from edge.files import notebook
from edge.files.text import read_text
from edge.messages.outbox_file import decode, encode
from edge.site import Site, load_site
from edge.site.claims import in_farm
from edge.site.farm import Farm, load_farm
from edge.site.file import MAX_BYTES
from tools.results.console import say

_NO_PEN = "-"


def _checked_sites(farm: Farm) -> dict[str, Site]:
    """Raises `InputError` for the first pen that the monitor would refuse or could not hear."""
    sites: dict[str, Site] = {}
    for pen in farm.pens:
        site = sites[pen.name] = in_farm(load_site(pen.site), pen, farm, sites)
        if not (farm.sources or site.sources):
            raise InputError(f"{pen.site}: there is no [[source]], here or in the farm file.")
    return sites


def _stage(path: Path, folder: Path, logs: str, old_site: str, log_pen: str) -> str:
    """Writes farm.toml and pens/ into `folder`. Returns the pen that gets the old log, if any.

    `old_site` is the site file of a box that has been logging one pen, or else is empty.
    """
    farm = load_farm(path)
    sites = _checked_sites(farm)
    document: Any = tomlkit.parse(read_text(path, MAX_BYTES))
    document.setdefault("farm", {})["logs"] = logs
    (folder / "pens").mkdir()
    for entry, pen in zip(document["pen"], farm.pens, strict=True):
        entry["site"] = f"pens/{pen.name}.toml"
        (folder / "pens" / f"{pen.name}.toml").write_bytes(pen.site.read_bytes())
    (folder / "farm.toml").write_text(tomlkit.dumps(document), "utf-8")
    if not old_site or log_pen == _NO_PEN:
        return ""
    heir = farm.pen(log_pen).name if log_pen else _heir(Path(old_site), sites)
    if (taken := Path(logs, f"{heir}.db")).exists() and heir != "cagewatch":
        raise InputError(f"{taken} is there already, so the box's log cannot become {heir}'s.")
    return heir


def _heir(old_site: Path, sites: dict[str, Site]) -> str:
    """The one pen whose site file has the name and the sensors of the box's own."""
    with suppress(InputError):
        old = load_site(old_site)
        same = [name for name, site in sites.items() if _identity(site) == _identity(old)]
        if len(same) == 1:
            return same[0]
    raise InputError(
        f"this box has a log of one pen. Say which pen goes on with it: --log-pen NAME, one of "
        f"{', '.join(sites)}. If it is none of them, give --log-pen {_NO_PEN}, and it is left as "
        "it is."
    )


def _identity(site: Site) -> tuple[str, list[str]]:
    return site.place.name, [one.id for one in site.locators]


def _copy_outbox(log: Path, pen: str) -> None:
    """Waiting messages still go, and whoever has had an alarm gets its all-clear."""
    stopwatch = Stopwatch(Clock())
    try:
        content = decode(notebook.load(log.with_name(f"{log.name}.outbox.json")), stopwatch)
    except (OSError, ValueError, TypeError, LookupError, AttributeError):
        return  # There is none, or the monitor could not have read it either.
    record = content.pens[pen] = content.pens.pop("")
    standing = {name for name, change in record.told.items() if change.active}
    for recipient, queue in content.queues.items():
        unrecorded = recipient in content.unrecorded and recipient not in content.second
        had = standing if unrecorded else {name for _, name in queue.alarmed}
        queue.alarmed = {(pen, name) for name in had}
        queue.waiting = [replace(one, pen=pen) for one in queue.waiting]
    notebook.save(log.with_name("farm.outbox.json"), encode(content, stopwatch))


def _main(arguments: list[str]) -> int:
    try:
        match arguments:
            case ["stage", path, folder, logs, old_site, log_pen]:
                sys.stdout.write(_stage(Path(path), Path(folder), logs, old_site, log_pen))
            case ["outbox", log, pen]:
                _copy_outbox(Path(log), pen)
            case _:
                raise InputError("this is only for install.sh.")
    except InputError as error:
        say(f"Error: {error}")
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1:]))
