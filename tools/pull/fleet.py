"""The fleet file, and pulling all of its boxes at once."""

import contextlib
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path

from edge.errors import InputError
from edge.files.text import read_text
from edge.site.file import parse_toml
from edge.site.keys import KeyProblem, between, named, suggestion
from edge.site.outputs import Notify, Webhook
from tools.pull.pens import _NAME, _cages_of, _pull_box, _remembered_pens
from tools.pull.source import Route, Source, ssh_words
from tools.pull.target import is_postgres
from tools.pull.transfer import Job, Tally

MAX_BYTES = 1_000_000

_INTO = "must be a folder, or a URL that starts with postgresql://"


@dataclass(frozen=True)
class Settings:
    """`[fleet]`: where the copies go, and the default settings for every box."""

    into: str = "copies"
    summary: bool = False
    ssh: str = Route.ssh
    remote_command: str = Route.remote_command
    timeout_s: float = between(1, 3600, Route.timeout_s)
    parallel: int = between(1, 200, 16)
    stale_min: float = between(1, 525_600, 120.0)

    def __post_init__(self) -> None:
        if "://" in self.into and not is_postgres(self.into):
            raise KeyProblem(("into",), _INTO)
        _check("ssh", ssh_words, self.ssh)


@dataclass(frozen=True)
class Box:
    """`[[box]]`."""

    name: str
    source: str
    summary: bool | None = None
    ssh: str | None = None
    remote_command: str | None = None

    def __post_init__(self) -> None:
        # An å may be saved as one character or as two, and must name the same copy.
        object.__setattr__(self, "name", unicodedata.normalize("NFC", self.name))
        if not _NAME.fullmatch(self.name):
            raise KeyProblem(
                ("name",),
                "names a file, so it must be up to 60 letters and digits, "
                "with only spaces, dots and dashes between them",
            )
        _check("source", Source.parse, self.source)
        _check("ssh", ssh_words, self.ssh)


@dataclass(frozen=True)
class FleetFile:
    boxes: tuple[Box, ...] = named("box", ())
    settings: Settings = field(default_factory=Settings, metadata={"key": "fleet"})
    webhooks: tuple[Webhook, ...] = named("webhook", ())
    notifies: tuple[Notify, ...] = named("notify", ())

    def __post_init__(self) -> None:
        if not self.boxes:
            raise KeyProblem(("box",), "is missing. List each one under [[box]]")
        seen: set[object] = set()
        for index, box in enumerate(self.boxes):
            # Two names that differ only in case are one file on some disks.
            route = box.source, box.ssh or self.settings.ssh
            for key, mark in (("name", box.name.casefold()), ("source", route)):
                if mark in seen:
                    message = f'= "{getattr(box, key)}" is used twice'
                    raise KeyProblem(("box", index, key), message)
                seen.add(mark)


@dataclass(frozen=True)
class Fleet:
    into: str  # a folder, or a PostgreSQL URL
    jobs: dict[str, Job]  # by the cage's name. A farm's box has one for each pen last pulled.
    settings: Settings
    # Who is told when a box goes quiet:
    webhooks: tuple[Webhook, ...] = ()
    notifies: tuple[Notify, ...] = ()
    boxes: dict[str, Job] = field(default_factory=dict)  # by the name in the file

    def only(self, names: Sequence[str]) -> dict[str, Job]:
        """The jobs of the named boxes or pens, or with no names those of all boxes."""
        known = self.jobs | self.boxes
        for name in names:
            if name not in known:
                raise InputError(f"The fleet has no box {name!r}. {suggestion(name, known)}")
        if not names:
            return dict(self.boxes or self.jobs)
        return {name: job for name, job in known.items() if name in names and job.box not in names}


def load_fleet(path: Path, into: str | None = None) -> Fleet:
    """Paths in the file start from its own folder. `into` overrides the file's."""
    file = parse_toml(FleetFile, read_text(path, MAX_BYTES), str(path))
    shared, boxes = file.settings, {}
    jobs: dict[str, Job] = {}
    if not into:
        into = shared.into
        if not is_postgres(into):
            into = str(path.parent / (Path.home() / into[2:] if into.startswith("~/") else into))
    elif "://" in into and not is_postgres(into):
        raise InputError(f"--into {_INTO}.")
    for box in file.boxes:
        command = box.remote_command or shared.remote_command
        route = Route(box.ssh or shared.ssh, command, shared.timeout_s)
        target = into if is_postgres(into) else str(Path(into, f"{box.name}.db"))
        summary = shared.summary if box.summary is None else box.summary
        source = Source.parse(box.source, str(path.parent))
        pens_file = (path.parent if is_postgres(into) else Path(into)) / f"{box.name}.pens.json"
        job = boxes[box.name] = Job(source, target, route, box.name, summary, pens_file=pens_file)
        for name, cage in _cages_of(box.name, job, _remembered_pens(job)).items():
            if name.casefold() in map(str.casefold, jobs):
                raise InputError(f"{path}: two cages would be called {name!r}. Rename one's box.")
            jobs[name] = cage
    return Fleet(into, jobs, shared, file.webhooks, file.notifies, boxes)


def _check(key: str, parse: Callable[[str], object], text: str | None) -> None:
    try:
        if text:
            parse(text)
    except InputError as error:
        raise KeyProblem((key,), f"cannot be used. {error}") from None


def pull_all(jobs: dict[str, Job], parallel: int) -> Iterator[tuple[str, Tally, str | None]]:
    """Each cage's name, tally and failure if any, as its box finishes."""
    with contextlib.ExitStack() as stack:
        pool = ThreadPoolExecutor(parallel)
        stack.callback(pool.shutdown, cancel_futures=True)
        for done in as_completed([pool.submit(_pull_box, *one) for one in jobs.items()]):
            yield from done.result()
