"""The whole site file, the checks across its tables, and reading it."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from edge.errors import InputError
from edge.files.text import read_text
from edge.site.alarms import AlarmSettings
from edge.site.cage import Cage, Model
from edge.site.keys import KeyProblem, build, named, not_a_key
from edge.site.log import LogSettings
from edge.site.mooring import Mooring
from edge.site.outputs import Http, ModemSettings, Notify, Webhook
from edge.site.places import place_of
from edge.site.secrets import without_secrets
from edge.site.sensors import (
    MAX_LOCATORS,
    Locator,
    Reference,
    Transducer,
    Watch,
    check_baseline,
    check_on_net,
)
from edge.site.setting import Place as Place
from edge.site.sources import Source, check_sources
from edge.site.tape import placed_points, placed_transducers
from edge.site.tuning import Estimation, Filter, Pid

_MAX_KEY_PARTS = 100
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{_MAX_KEY_PARTS}}}")

T = TypeVar("T")

MAX_BYTES = 1_000_000


@dataclass(frozen=True)
class Site:
    """Everything that a site file says. `text` is the file without its secrets, for the log.

    Places that were given as tape distances have been turned into coordinates.
    """

    cage: Cage
    place: Place = field(default=Place(), metadata={"key": "site"})
    model: Model = field(default_factory=Model)
    transducers: tuple[Transducer, ...] = named("transducer", ())
    locators: tuple[Locator, ...] = named("locator", ())
    watches: tuple[Watch, ...] = named("watch", ())
    sources: tuple[Source, ...] = named("source", ())
    filter: Filter = field(default_factory=Filter)
    estimator: Estimation = field(default_factory=Estimation)
    pid: Pid = field(default_factory=Pid)
    mooring: Mooring | None = None
    alarms: AlarmSettings = field(default_factory=AlarmSettings)
    modem: ModemSettings | None = None
    webhooks: tuple[Webhook, ...] = named("webhook", ())
    http: Http | None = None
    log: LogSettings = field(default_factory=LogSettings)
    text: str = not_a_key("")
    notifies: tuple[Notify, ...] = named("notify", ())
    references: tuple[Reference, ...] = named("reference", ())

    def __post_init__(self) -> None:
        _check_ids([("transducer", self.transducers)])
        for name, placed in (
            ("transducers", placed_transducers(self.transducers, self.place, self.cage)),
            ("locators", placed_points(self.locators, "locator", self.place, self.cage)),
            ("watches", placed_points(self.watches, "watch", self.place, self.cage)),
        ):
            object.__setattr__(self, name, placed)
        check_baseline(self.transducers)
        _check_ids(
            [("locator", self.locators), ("watch", self.watches), ("reference", self.references)]
        )
        if len(self.references) > 1:
            raise KeyProblem(("reference", 1), "is given twice. A pen takes one reference tag")
        _check_codes(self.sensors, len(self.locators))
        check_sources(self.sources, self.sensors, self.transducers)
        if self.modem and any(one.name == self.modem.port for one in self.sources):
            raise KeyProblem(("modem", "port"), "is also a source's port. Each needs its own")
        if len(self.locators) > MAX_LOCATORS:
            raise KeyProblem(
                ("locator",), f"has {len(self.locators)} entries, and the limit is {MAX_LOCATORS}"
            )
        for table, points in (("locator", self.locators), ("watch", self.watches)):
            for index, point in enumerate(points):
                check_on_net(point, self.cage, (table, index))
        seabed, ropes = self.place.seabed_depth_m, self.cage.sinker_rope_m or 0
        bottom = self.cage.collar_depth_m + max(self.cage.depth_m, ropes)
        if seabed is not None and seabed <= bottom:
            raise KeyProblem(
                ("site", "seabed_depth_m"),
                f"= {seabed:g} is not allowed. It must be deeper than the net"
                f"{' and its weights' if ropes else ''}, {bottom:g}",
            )
        if self.mooring:
            self.mooring.check(self.cage, seabed)

    @property
    def points(self) -> tuple[Watch, ...]:
        """The locators, then the watch points."""
        return (*self.locators, *self.watches)

    @property
    def sensors(self) -> tuple[Locator, ...]:
        """All that a reading can name: the locators, then the reference tag."""
        return (*self.locators, *(one.as_locator(self.cage) for one in self.references))


def load_site(path: Path) -> Site:
    """Reads and checks a site file. Raises `InputError` with the line and the cause."""
    return parse_site(read_text(path, MAX_BYTES), str(path))


def load_design(path: Path) -> Site:
    """Reads a site file for simulation only. The file need not list all its transducers yet."""
    text = read_text(path, MAX_BYTES)
    with _as_input_error(text, str(path)):
        tables = _tables(text)
        if isinstance(listed := tables.get("transducer"), list) and len(listed) in (1, 2):
            return build(Site, tables | {"transducer": [], "source": []})
    return parse_site(text, str(path))


def parse_site(text: str, name: str = "site file") -> Site:
    """Checks the text of a site file. Errors call it `name`."""
    site = parse_toml(Site, text, name)
    with _as_input_error(text, name):
        return replace(site, text=without_secrets(text, {one.name for one in site.sources}))


def parse_toml(cls: type[T], text: str, name: str) -> T:
    """Any frozen dataclass from TOML, with the same checks and messages as a site file."""
    with _as_input_error(text, name):
        return build(cls, _tables(text))


def _tables(text: str) -> dict[str, Any]:
    """Refuses a key of very many parts first, since tomllib's memory grows with their square."""
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise ValueError(f"a key has over {_MAX_KEY_PARTS} parts (at line {line}, column 1)")
    return tomllib.loads(text)


@contextmanager
def _as_input_error(text: str, name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_message(text, name, error)) from None
    except KeyProblem as problem:
        line, title = place_of(text, problem.path)
        where = f"{name}, line {line}" if line else name
        end = "" if problem.message[-1] in ".?" else "."
        raise InputError(f"{where}: {title} {problem.message}{end}") from None


def _check_ids(tables: list[tuple[str, tuple[Transducer | Watch | Reference, ...]]]) -> None:
    seen = set()
    for table, entries in tables:
        for index, entry in enumerate(entries):
            where = (table, index, "id")
            if entry.id in seen:
                raise KeyProblem(where, f'= "{entry.id}" is used twice. Each needs its own id')
            if set(entry.id) & set(",*$") or entry.id != entry.id.strip():
                raise KeyProblem(
                    where,
                    f'= "{entry.id}" is not allowed. A sentence cannot carry a comma, * or $, '
                    "or a space at either end",
                )
            seen.add(entry.id)


def _check_codes(locators: tuple[Locator, ...], on_net: int) -> None:
    called = [one.code or one.id for one in locators]
    for index, locator in enumerate(locators):
        if locator.code and called.count(locator.code) > 1:
            entry = ("locator", index) if index < on_net else ("reference", index - on_net)
            raise KeyProblem((*entry, "code"), f'= "{locator.code}" is also another locator\'s')


def _syntax_message(text: str, name: str, error: Exception) -> str:
    match = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
    if not match:
        return f"{name}: this is not TOML: {error}."
    line = text.split("\n")[int(match[2]) - 1].strip()[:80]
    hint = ""
    if "\xa0" in line:
        hint = " It has a no-break space: type an ordinary one."
    elif re.search(r"=\s*-?\d+,\d", line):
        hint = " Write decimals with a point."
    elif re.search(r"=\s*[^\s\d\"'\[{+-]", line):
        hint = ' Put text in straight quotes: "text".'
    return f"{name}, line {match[2]}: {line!r} is not TOML: {match[1]}.{hint}"
