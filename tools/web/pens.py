"""The pens that are served, and the latest state of each."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from pathlib import Path

from edge.errors import CagewatchError
from edge.log.farm_notes import FarmNotes
from edge.log.reader import Liveness, LogReader
from edge.ui.feed import Feed, HeartbeatWatch
from edge.view.farm import farm_warnings
from edge.view.moment import NetSnapshot, refusing_damage
from edge.view.present import Present, read_present

# However many browsers ask, the logs are read at most this often.
REFRESH_S = 3.0
_LIST_AGAIN_S = 30.0
_READERS = 12


@dataclass(frozen=True)
class Roster:
    """Which logs to serve."""

    title: str | None  # None for one pen, which is titled by its site file
    logs: dict[str, Path]  # by the pen's name
    copy_stale_s: float = 600.0  # the age at which a pulled copy's figures are old
    problem: str | None = None  # why the list or the copies may be out of date
    notes: FarmNotes = field(default_factory=FarmNotes)


@dataclass(frozen=True)
class PenNow:
    name: str
    log: Path
    present: Present
    age_s: float | None  # of its last state
    old: str | None  # why that state does not show the net as it is now

    @property
    def current(self) -> NetSnapshot | None:
        """The net as it is now. None if the last state is old or blind."""
        moment = self.present.moment
        return moment if moment and moment.known and not self.old else None


@dataclass(frozen=True)
class FarmNow:
    title: str
    pens: tuple[PenNow, ...]
    zone: tzinfo | None
    warnings: tuple[str, ...] = ()  # about the whole farm


class FarmWatch:
    """Reads the logs when it is asked, and shares what it read. Any thread may ask."""

    def __init__(self, roster: Callable[[], Roster], zone: tzinfo | None = None) -> None:
        self._list, self._zone = roster, zone
        self._roster, self._listed_at = roster(), time.monotonic()
        self._feeds: dict[Path, tuple[Feed, HeartbeatWatch]] = {}
        self._last: FarmNow | None = None
        self._read_at = 0.0
        self._lock = threading.Lock()
        self._pool = ThreadPoolExecutor(_READERS)

    def now(self) -> FarmNow:
        with self._lock:
            if not self._last or time.monotonic() - self._read_at >= REFRESH_S:
                self._last, self._read_at = self._read(), time.monotonic()
            return self._last

    def close(self) -> None:
        with self._lock:
            self._pool.shutdown()
            for feed, _ in self._feeds.values():
                feed.close()

    def _read(self) -> FarmNow:
        if time.monotonic() - self._listed_at >= _LIST_AGAIN_S:
            self._listed_at = time.monotonic()
            try:
                self._roster = self._list()
            except CagewatchError as error:
                self._roster = replace(self._roster, problem=str(error))
        roster = self._roster
        for gone in self._feeds.keys() - roster.logs.values():
            self._feeds.pop(gone)[0].close()
        # A reader may wait a second for its monitor to commit, so all of them wait together.
        pens = tuple(self._pool.map(self._pen, roster.logs, roster.logs.values()))
        sites = [one.present.site for one in pens if one.present.site]
        zones = (one.alarms.zone for one in sites if one.alarms.zone is not UTC)
        title = roster.title or (sites[0].place.name if sites else "cagewatch")
        warnings = [f"{label.capitalize()}: {text}" for label, text in farm_warnings(roster.notes)]
        if roster.problem:
            warnings.insert(0, f"This page may be out of date. {roster.problem}")
        return FarmNow(title, pens, self._zone or next(zones, None), tuple(warnings))

    def _pen(self, name: str, log: Path) -> PenNow:
        feed, pulse = self._feeds.setdefault(log, (Feed(log), HeartbeatWatch()))
        try:
            present = feed.ask(_present)
            present = replace(present, liveness=pulse.checked(present.liveness))
        except CagewatchError as error:
            # The alarms that were last read must not vanish with the log.
            before = [one for one in (self._last.pens if self._last else ()) if one.log == log]
            present = before[0].present if before else Present(Liveness("empty", time.time()))
            cause = str(error).removeprefix(f"{log}: ").removeprefix("the log cannot be read: ")
            cause = cause.rstrip(".") if log.exists() else "there is none yet"
            present = replace(present, moment=None, problem=cause)
        now = time.time() if present.liveness.status == "replayed" else present.liveness.now
        age_s = now - present.moment.state.ms / 1000 if present.moment else None
        old = _why_old(present, abs(age_s or 0) > self._roster.copy_stale_s)
        if old and (stopped := self._roster.notes.stopped.get(name)):
            old = f"This pen is not monitored: {stopped.rstrip('.')}"
        return PenNow(name, log, present, age_s and max(0.0, age_s), old)


def _present(reader: LogReader) -> Present:
    with refusing_damage(reader):
        return read_present(reader)


def _why_old(present: Present, long_ago: bool) -> str | None:
    status = present.liveness.status
    if present.problem:
        return f"The log cannot be read: {present.problem}"
    if not present.moment:
        return "The log holds no estimate yet"
    if status == "stopped":
        return "The monitor has been stopped"
    if status == "replayed":
        return "This is a replay of a recording" if long_ago else None
    if present.pulled:
        if long_ago:
            return "Nothing newer has been pulled from the box"
        present = replace(present, liveness=Liveness("running", present.moment.state.ms / 1000))
    elif status != "running":
        return "The monitor is not writing to its log"
    if present.behind:
        return "The monitor is running, but is behind"
    if present.stale and present.moment and present.moment.known:
        return "The sensors are not being heard"
    return None
