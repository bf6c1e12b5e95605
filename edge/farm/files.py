"""The farm file and the pens' site files, while the monitor runs."""

import os
import re
import threading
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from edge.delivery.notifiers import check_notifies
from edge.errors import InputError
from edge.files.text import read_text
from edge.log.lock import Lock
from edge.site import Site, load_site
from edge.site.claims import ClaimedTwice, in_farm
from edge.site.farm import Farm, Pen, load_farm, parse_farm
from edge.site.file import MAX_BYTES
from edge.site.outputs import Notify
from edge.site.size import check_live
from edge.sources.site_file import SiteFile
from edge.sources.watched import WatchedFile, kept_copy

_PENS_A_POLL = 4  # A large farm's site files are read less often, to save CPU.


class FarmFile(WatchedFile[Farm]):
    """The last good text is kept in the folder of the logs."""

    def __init__(self, path: Path) -> None:
        """Raises `InputError` if there is no farm to go by."""

        def parse(text: str) -> Farm:
            farm = parse_farm(text, path)
            _check_notifies(farm.notifies, path)
            return farm

        super().__init__(path, _stem_of(path), parse, "Farm file")


def _stem_of(path: Path) -> Path:
    """A wrong farm file may still say where the logs are. If not, systemd may."""
    try:
        return load_farm(path).stem
    except InputError:
        folders = [Path(os.environ.get("STATE_DIRECTORY", path.parent)), path.parent]
        with suppress(InputError, ValueError, LookupError, TypeError):
            lines = re.findall(r"(?m)^[ \t]*logs[ \t]*=.*", read_text(path, MAX_BYTES))
            folders.insert(0, path.parent / tomllib.loads(lines[0])["logs"])
        for stem in (Farm("", folder, ()).stem for folder in folders):
            if os.path.lexists(kept_copy(stem)):
                return stem
        raise


def lock_logs(farm: Farm) -> Lock:
    """Makes the folder of the logs, and keeps a second monitor out of it."""
    lock = Lock(farm.stem)
    try:
        farm.logs.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{farm.logs}: the folder cannot be made: {error.strerror}.") from None
    try:
        with suppress(OSError):  # Alarms must go out even if the disk is read-only.
            lock.take()
    except InputError:
        raise InputError(
            f"{farm.logs}: another cagewatch is already monitoring a farm in this folder. Stop "
            "that one, or watch it with `cagewatch ui --farm`."
        ) from None
    return lock


class SiteFiles:
    """Opens the pens' site files, and refuses one that claims another pen's code or port."""

    def __init__(self, farm: Callable[[], Farm], adjust: Callable[[Site, Path], Site]) -> None:
        self._farm, self._adjust = farm, adjust
        self._claims: dict[str, Site] = {}  # each pen's newest site that has passed the checks
        self._lock = threading.Lock()

    def open(self, pen: Pen) -> SiteFile:
        """Raises `InputError` if neither the file nor its last good text can be used."""
        file = SiteFile(pen.site, pen.log, lambda site: self._admitted(pen, site))
        file.idle_polls = 1 + len(self._farm().pens) // _PENS_A_POLL
        return file

    def is_established(self, pen: Pen) -> bool:
        """Whether an earlier run used the pen's site file. Such a pen keeps its codes."""
        with suppress(InputError):
            return SiteFile(pen.site, pen.log, lambda site: site).is_established
        return False

    def settle(self, name: str, site: Site | None) -> None:
        """The pen claims only what `site` has, after an edit was refused or the pen has left."""
        with self._lock:
            if site:
                self._claims[name] = site
            else:
                self._claims.pop(name, None)

    def _admitted(self, pen: Pen, site: Site) -> Site:
        farm, site = self._farm(), self._adjust(site, pen.site)
        check_live(site.model, pen.site)
        _check_notifies(site.notifies, pen.site)
        if not (site.sources or farm.sources):
            raise InputError(f"{pen.site}: there is no [[source]], here or in the farm file.")
        with self._lock:
            others = {name: one for name, one in self._claims.items() if name != pen.name}
            try:
                site = in_farm(site, pen, farm, others)
            except ClaimedTwice:  # The other pen's file may be giving it up, as in a swap.
                site = in_farm(site, pen, farm, self._as_edited(others))
            self._claims[pen.name] = site
        return site

    def _as_edited(self, sites: dict[str, Site]) -> dict[str, Site]:
        edited = dict(sites)
        for pen in self._farm().pens:
            if pen.name in sites:
                with suppress(InputError):
                    edited[pen.name] = load_site(pen.site)
        return edited


def _check_notifies(notifies: tuple[Notify, ...], path: Path) -> None:
    try:
        check_notifies(notifies)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
