"""The farm file: which pens one box watches, and what they share.

Reading it opens no pen's site file, so one wrong site file hides no other pen.
"""

import re
import tomllib
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from edge.errors import InputError
from edge.files.text import read_text
from edge.site.alarms import AlarmSettings
from edge.site.file import MAX_BYTES, parse_toml
from edge.site.keys import KeyProblem, named, suggestion
from edge.site.outputs import Http, ModemSettings, Notify, Webhook
from edge.site.places import place_of
from edge.site.sensors import Reference
from edge.site.sources import NmeaSource, Source, check_sources

MAX_PENS = 24
# The keys of `[alarms]` that hold for the whole farm. All others belong to one pen.
MESSAGE_KEYS = ("max_per_hour", "heartbeat_utc", "time_zone")

_NAME = re.compile(r"\w([\w .-]{0,58}\w)?")
_PATH = {"limits": (1, 1000)}
# These place a device on one pen, or tie it to one locator.
_PEN_KEYS = ("locator", "north_m", "east_m", "depth_m", "heading_deg")


@dataclass(frozen=True)
class Pen:
    """A pen's name, and where its site file and its log are. Neither need exist."""

    name: str
    site: Path
    log: Path


@dataclass(frozen=True)
class Farm:
    """Everything that a farm file says. Its paths lead from the working directory."""

    name: str
    logs: Path  # the folder
    pens: tuple[Pen, ...]
    sources: tuple[NmeaSource, ...] = ()
    modem: ModemSettings | None = None
    webhooks: tuple[Webhook, ...] = ()
    notifies: tuple[Notify, ...] = ()
    http: Http | None = None
    alarms: AlarmSettings | None = None  # Only its `MESSAGE_KEYS` count.
    references: tuple[Reference, ...] = ()  # for each pen that has none of its own

    @property
    def stem(self) -> Path:
        """The farm's own files, such as its outbox, are named after this, as if it were a log."""
        return self.logs / "farm"

    def pen(self, name: str) -> Pen:
        """The pen of this name, in any letter case. Raises `InputError` if there is none."""
        for one in self.pens:
            if one.name.casefold() == unicodedata.normalize("NFC", name).casefold():
                return one
        hint = suggestion(name, (one.name for one in self.pens))
        raise InputError(f"{self.name} has no pen {name!r}. {hint}")


def load_farm(path: Path) -> Farm:
    """Reads and checks a farm file. Raises `InputError` with the line and the cause."""
    return parse_farm(read_text(path, MAX_BYTES), path)


def parse_farm(text: str, path: Path) -> Farm:
    """Checks the text of the farm file at `path`."""
    if re.search(r"(?m)^\s*\[cage\]", text):
        raise InputError(f"{path}: this is a pen's site file, and not a farm file.")
    file = parse_toml(_FarmFile, text, str(path))
    for key in tomllib.loads(text).get("alarms", {}):
        if key not in MESSAGE_KEYS:
            line, title = place_of(text, ("alarms", key))
            where = f"{path}, line {line}" if line else path
            raise InputError(f"{where}: {title} belongs to one pen. Put it in each site file.")
    logs = path.parent / file.settings.logs
    return Farm(
        file.settings.name,
        logs,
        tuple(Pen(one.name, path.parent / one.site, logs / f"{one.name}.db") for one in file.pens),
        tuple(one for one in file.sources if isinstance(one, NmeaSource)),
        file.modem,
        file.webhooks,
        file.notifies,
        file.http,
        file.alarms,
        file.references,
    )


def pen_key(source: Source) -> str | None:
    """The first key that the source sets and that has a meaning for only one pen."""
    if not isinstance(source, NmeaSource):
        return "kind"
    plain = NmeaSource(source.port)
    return next((key for key in _PEN_KEYS if getattr(source, key) != getattr(plain, key)), None)


@dataclass(frozen=True)
class _Settings:
    """`[farm]`."""

    name: str = "Farm"
    logs: str = field(default=".", metadata=_PATH)


@dataclass(frozen=True)
class _PenEntry:
    """`[[pen]]`."""

    name: str
    site: str = field(metadata=_PATH)

    def __post_init__(self) -> None:
        # An å may be saved as one character or as two, and must name the same log.
        object.__setattr__(self, "name", unicodedata.normalize("NFC", self.name))
        if not _NAME.fullmatch(self.name):
            raise KeyProblem(
                ("name",),
                f'= "{self.name}" is not allowed. It names the log\'s file, so it must be up to 60 '
                "letters and digits, with only spaces, dots and dashes between them",
            )


@dataclass(frozen=True)
class _FarmFile:
    settings: _Settings = field(default=_Settings(), metadata={"key": "farm"})
    pens: tuple[_PenEntry, ...] = named("pen", ())
    sources: tuple[Source, ...] = named("source", ())
    modem: ModemSettings | None = None
    webhooks: tuple[Webhook, ...] = named("webhook", ())
    notifies: tuple[Notify, ...] = named("notify", ())
    http: Http | None = None
    alarms: AlarmSettings | None = None
    references: tuple[Reference, ...] = named("reference", ())

    def __post_init__(self) -> None:
        self._check_pens()
        for index, source in enumerate(self.sources):
            if key := pen_key(source):
                cure = "Put this [[source]] in that pen's site file"
                raise KeyProblem(("source", index, key), f"ties it to only one pen. {cure}")
        if len(self.references) > 1:
            raise KeyProblem(("reference", 1), "is given twice. A farm takes one reference tag")
        check_sources(self.sources, (), ())
        if self.modem and any(one.name == self.modem.port for one in self.sources):
            raise KeyProblem(("modem", "port"), "is also a source's port. Each needs its own")

    def _check_pens(self) -> None:
        if not self.pens:
            raise KeyProblem(("pen",), "is missing. List each one under [[pen]]")
        if len(self.pens) > MAX_PENS:
            raise KeyProblem(("pen",), f"has {len(self.pens)} entries, and the limit is {MAX_PENS}")
        # Two names that differ only in case are one file on some disks, and one word in a text.
        names = [one.name.casefold() for one in self.pens]
        for index, pen in enumerate(self.pens):
            if names[index] in names[:index]:
                raise KeyProblem(("pen", index, "name"), f'= "{pen.name}" is used twice')
