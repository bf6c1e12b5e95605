"""Watches the site file, so that an edit needs no restart and a wrong one stops nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from edge.site import Site, parse_site
from edge.sources.watched import WatchedFile


@dataclass(frozen=True)
class SiteChange:
    """For the loop: another site is in force from `time` on."""

    time: float
    site: Site


class SiteFile(WatchedFile[Site]):
    """A pen's site file. The last good text is kept beside its log."""

    def __init__(self, path: Path, log: Path, adjust: Callable[[Site], Site]) -> None:
        """Raises `InputError` if there is no site to go by. So may `adjust`, to refuse one."""
        super().__init__(path, log, lambda text: adjust(parse_site(text, str(path))), "Site file")

    @property
    def site(self) -> Site:
        return self.content
