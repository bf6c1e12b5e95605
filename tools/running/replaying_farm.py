"""Replays recordings into the logs of a farm. Each pen is replayed alone, on its own readings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from edge.errors import CagewatchError, InputError
from edge.log.file import is_sqlite
from edge.site import Site, load_site
from edge.site.claims import ClaimedTwice, in_farm
from edge.site.farm import Farm, Pen
from edge.sources.recording import ReadOptions, read_options
from edge.sources.routing import Routes
from edge.times import duration
from edge.view.words import printable
from hw.readings import Item, LocatorReading, Reading
from tools.results.console import say
from tools.running.account import Source, about_files
from tools.running.replaying import check_columns, open_recordings, replay_into

_MAX_UNKNOWN = 50
_ENDS_EARLY_S = 3600.0


def replay_farm(
    farm: Farm,
    files: Sequence[tuple[str | None, Path]],
    adjust: Callable[[Site, Pen], Site],
    reading: Mapping[str, Any],
    *,
    replace_logs: bool = False,
) -> list[str]:
    """`files` are the two parts of each `[NAME=]FILE`. Returns the pens that failed."""
    sites, failed = _sites(farm, adjust)
    routes = Routes(sites, farm.sources)
    owners = [_owner(farm, name, path) for name, path in files]
    named = [
        (None if owner or name is None else routes.full_name(name) or name, path)
        for owner, (name, path) in zip(owners, files, strict=True)
    ]
    options = read_options(named, routes.site(), **reading)
    shares: dict[str, list[Source]] = {name: [] for name in sites}
    tally, opened = _Tally(), []
    for owner, (_, path), how in zip(owners, files, options, strict=True):
        if owner is None:
            for pens, source in _opened_for_all(path, how, sites, routes):
                opened.append(source)
                for name in pens:
                    shares[name].append(_Share(source, routes, name, tally))
        elif owner in sites:
            shares[owner] += open_recordings([path], sites[owner], how)
    check_columns([*opened, *(one for share in shares.values() for one in share)], options)
    try:
        farm.logs.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{farm.logs}: {error.strerror}.") from None
    for name, site in sites.items():
        say(f"{name}:")
        try:
            if any(isinstance(item, Reading) for source in shares[name] for item in source):
                replay_into(farm.pen(name).log, site, shares[name], replace=replace_logs)
            else:
                say("Warning: no reading is for this pen, so its log was not written.")
        except CagewatchError as error:
            say(f"Error: {error}")
            failed.append(name)
    for line in dict.fromkeys([*about_files(opened), *tally.warnings()]):
        say(printable(line))
    return failed


def _sites(farm: Farm, adjust: Callable[[Site, Pen], Site]) -> tuple[dict[str, Site], list[str]]:
    sites: dict[str, Site] = {}
    problems: dict[str, InputError] = {}
    for pen in farm.pens:
        try:
            sites[pen.name] = in_farm(adjust(load_site(pen.site), pen), pen, farm, sites)
        except ClaimedTwice:
            raise
        except InputError as error:
            problems[pen.name] = error
    if not sites:
        raise next(iter(problems.values()))
    for name, problem in problems.items():
        say(f"Error: {name} is left out. {problem}")
    return sites, list(problems)


def _owner(farm: Farm, name: str | None, path: Path) -> str | None:
    """The pen that gets the whole file: the one in `PEN=FILE`, or that of a log's name."""
    pens = {one.name.casefold(): one.name for one in farm.pens}
    if name is not None or not is_sqlite(path):
        return pens.get((name or "").casefold())
    if path.stem.casefold() not in pens:
        raise InputError(f"{path}: a log is of one pen. Give it as {farm.pens[0].name}={path}.")
    return pens[path.stem.casefold()]


def _opened_for_all(
    path: Path, options: ReadOptions, sites: Mapping[str, Site], routes: Routes
) -> list[tuple[list[str], Source]]:
    """A file of ranges suits only pens with its transducers, so it is opened for each such set."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for name, site in sites.items():
        alike.setdefault(tuple(one.id for one in site.transducers), []).append(name)
    found, errors = [], []
    for pens in alike.values():
        try:
            found.append((pens, open_recordings([path], routes.site(pens[0]), options)[0]))
        except InputError as error:
            errors.append((pens, error))
    if not found:
        raise errors[0][1]
    for pens, problem in errors:
        say(f"Warning: not read for {', '.join(pens)}. {problem}")
    return found


class _Tally:
    """What the shared recordings held that no log shows."""

    def __init__(self) -> None:
        self.unknown: set[str] = set()
        self.last_heard: dict[str, float] = {}  # by pen

    def warnings(self) -> Iterator[str]:
        end = max(self.last_heard.values(), default=0.0)
        for pen, time in self.last_heard.items():
            if end - time >= _ENDS_EARLY_S:
                yield f"Warning: {pen}'s sensors end {duration(end - time)} before the others'."
        if self.unknown:
            yield (
                f"Warning: unknown tags were left out: {', '.join(sorted(self.unknown))}. In a "
                "farm, a reading needs a locator's code. A file of one pen is given as PEN=FILE."
            )


class _Share:
    """One pen's part of a recording that the farm shares."""

    def __init__(self, source: Source, routes: Routes, pen: str, tally: _Tally) -> None:
        self._source, self._routes, self._pen, self._tally = source, routes, pen, tally
        self.warnings: list[str] = []

    @property
    def progress(self) -> float:
        return self._source.progress

    def __iter__(self) -> Iterator[Item]:
        routes, tally = self._routes, self._tally
        for item in self._source:
            listing = len(tally.unknown) < _MAX_UNKNOWN
            if listing and isinstance(item, LocatorReading) and not routes.full_name(item.locator):
                tally.unknown.add(item.locator)
            for _, copy in routes.copies(item, only=self._pen):
                if isinstance(copy, LocatorReading):
                    tally.last_heard[self._pen] = copy.time
                yield copy
