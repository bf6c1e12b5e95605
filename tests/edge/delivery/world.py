"""A box on a farm through time, for the tests of alarms and messages.

The alarms, the pipeline, the outbox and its file, the orders, the clock's keeper and the SQLite log
are the real ones. The states are made up, and nothing runs in a thread, so that an hour takes
milliseconds.
"""

import shutil
import tempfile
import threading
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

from edge.alarms.standing import recall_last_run
from edge.alarms.watch import Alarms
from edge.clock import Clock
from edge.delivery.dispatch import FarmDispatcher
from edge.log.direct import LogWriter
from edge.log.orders import order_in
from edge.log.reader import LogReader
from edge.log.recorder import Recorder
from edge.log.rows import NAMES, AlarmRow, Heartbeat
from edge.log.timekeeper import Timekeeper
from edge.site import parse_site
from edge.site.outputs import ModemSettings
from edge.sources.context import Context
from edge.state import Damage, State
from hw.readings import Notice
from tests.edge.log import logs
from tests.rig import state
from tests.support import START

ANNA, BJORN, BOSS = "+4740000001", "+4740000002", "+4740000003"
BLIND_S = 30  # The made-up monitor is blind after this long without a reading.
STATE_ROW = logs.state(0)
CAGE = "[cage]\ndiameter_m = 50\nwall_depth_m = 32\nsolidity = 0.3\n"


@cache
def _site(keys, first, second):
    site = parse_site(f'[site]\nname = "Frøya"\n{CAGE}[alarms]\n{keys}')
    return replace(site, modem=ModemSettings("unused", numbers=first, second_numbers=second))


@cache
def _estimate(share, damaged):
    damage = (Damage("damage:weight", "The centre weight may be lost"),) * damaged
    return state(0, share, estimate={"damage": damage}).estimate


@cache
def _empty_log():
    folder = tempfile.TemporaryDirectory()
    LogWriter(Path(folder.name) / "log.db").close()
    return folder, Path(folder.name) / "log.db"


@dataclass
class Pen:
    """What is true in one pen, and its log. Rows reach the file only when the box goes down."""

    name: str
    log: Path
    tags: list[str]
    share: float = 1.0
    damaged: bool = False
    silent: set[str] = field(default_factory=set)
    dead: bool = False  # no tag is heard
    usual_s: float = 0.0  # the silence that is normal for its tags
    rows: list = field(default_factory=list)
    last_state: list = field(default_factory=list)  # its row. No earlier one is needed.
    offset_s: int = 0

    def write(self, rows, heartbeat):
        self.rows += [row._replace(ms=row.ms + 1000 * self.offset_s) for row in rows]

    def state(self, time):
        if not self.dead:
            self.heard |= {tag: time for tag in self.tags if tag not in self.silent}
        ages = {tag: time - self.heard.get(tag, self.started) for tag in self.tags}
        age = time - max(self.heard.values()) if self.heard else None
        quality = "blind" if age is None or age > max(BLIND_S, self.usual_s) else "good"
        estimate = _estimate(self.share, self.damaged)
        reason = "no usable reading" if quality == "blind" else None
        return State(time, quality, reason, age, estimate, {}, ages, usual_blind_s=self.usual_s)


class World:
    """A pen called "" is a box of one pen. `time` is the true time."""

    def __init__(self, folder, keys="", names=("",), tags=3, first=(ANNA,), second=()):
        self.folder, self.keys, self.first, self.second = folder, keys, first, second
        ids = [f"L{number}" for number in range(1, tags + 1)]
        self.pens = {name: Pen(name, folder / f"{name or 'log'}.db", ids) for name in names}
        # Opening a log costs more than an hour of states, so each stays open through restarts.
        self._open, readers = ExitStack(), {}
        for pen in self.pens.values():
            shutil.copy(_empty_log()[1], pen.log)
            pen.writer = LogWriter(pen.log)
            self._open.callback(pen.writer.close)
            readers[pen.log] = nullcontext(self._open.enter_context(LogReader(pen.log)))
        self._open.enter_context(patch("edge.alarms.standing.LogReader", readers.get))
        self._open.enter_context(patch("os.fsync", lambda _: None))  # No real power is cut.
        self.time, self.error_s, self.vouched = START, 0.0, True
        self.unreachable, self.received = set(), []
        self.logged_until = 0.0
        self.boot()

    def close(self):
        self._open.close()

    @property
    def site(self):
        return _site(self.keys, self.first, self.second)

    def texts(self, phone=ANNA):
        return [message.text for to, message in self.received if to == phone]

    def titles(self, phone=ANNA):
        return [text.split()[0] for text in self.texts(phone)]

    def boot(self):
        """As the service starts."""
        booted, self._ticked = self.time, False
        self.clock = clock = Clock(
            1.0, lambda: self.time + self.error_s, lambda: self.time - booted, lambda: self.vouched
        )
        clock.start_from(self.logged_until + 0.001)
        self._timekeeper, self._next = Timekeeper(clock), (clock.now() // 10 + 1) * 10
        stem = self.pens[""].log if "" in self.pens else self.folder / "farm"
        self.farm = FarmDispatcher(Context(self.site, clock, threading.Event()), stem)
        for pen in self.pens.values():
            pen.heard, pen.started, pen.offset_s = {}, clock.now(), 0
            pen.side = self.farm.add_pen(pen.name, self.site, pen.log)
            pen.alarms = Alarms(self.site, 32.0, pen.side.standing, clock=clock)
            pen.recorder = Recorder(pen, self.site, "run", b"")
            for one in pen.side.unlogged:
                pen.recorder.alarm(clock.now(), one.name, one.active, one.message)
            pen.recorder.notice(recall_last_run(pen.alarms, pen.log, clock.now()))
        self._commit()

    def run(self, seconds):
        for _ in range(int(seconds // 10)):
            self._tick()
            self._commit()
            self.farm.close()
            self._deliver()
            self.farm.close()

    def go_down(self, how="kill", off_s=0, *, stale_clock=False):
        """Then call `boot`. A power cut may cost the last tick's "log", "outbox" or "receipts"."""
        if how in ("log", "outbox", "receipts"):
            self._tick()
        if how == "stop":
            for pen in self.pens.values():
                pen.recorder.notice(Notice(self.clock.now(), "stop", "info", "Stopped"))
        if how != "log":
            self._commit()
        if how != "outbox":
            self.farm.close()
        if how == "receipts":
            self._deliver()
        ms = round(1000 * self.logged_until)
        for pen in self.pens.values():
            pen.writer.write(pen.rows + pen.last_state, Heartbeat(ms, ms, 1))
            pen.rows, pen.last_state = [], []
        self.time += off_s
        if stale_clock:
            self.error_s, self.vouched = self.error_s - off_s, False

    def restart(self, how="kill", off_s=0, *, stale_clock=False):
        self.go_down(how, off_s, stale_clock=stale_clock)
        self.boot()

    def set_clock(self, error_s=0.0):
        """A time service vouches only for the right time."""
        self.error_s, self.vouched = error_s, not error_s

    def edit(self, *, rebuilt=False, **changes):
        """Changes `keys`, `first` or `second`. A `rebuilt` monitor has heard nothing yet."""
        vars(self).update(changes)
        self.farm.take_up(Context(self.site, self.clock, threading.Event()))
        for pen in self.pens.values():
            pen.alarms.take_up(self.site, 32.0)
            if rebuilt:
                pen.heard, pen.started = {}, self._next - 10

    def say(self, text, by=ANNA):
        reply = self.farm.commands.answer_sms(text, by)
        for pen in self.pens.values():
            for notice in pen.side.notices():
                pen.recorder.notice(notice)
                pen.alarms.obey(order_in(notice))
        self._commit()
        return reply

    def _tick(self):
        self.time += 10
        while self._next <= self.clock.now():
            for pen in self.pens.values():
                now, alarms = pen.state(self._next), pen.alarms
                for notice in alarms.activity.update(now):
                    pen.recorder.notice(notice)
                changes = alarms.update(now)
                pen.side.publish(now, changes, alarms)
                for one in changes:
                    pen.recorder.alarm(one.time, one.name, one.active, one.message)
                if timers := alarms.timers_gauge():
                    pen.recorder.gauge(timers)
            self._next, self._ticked = self._next + 10, True

    def _commit(self):
        """As the log's writer does, which also keeps the clock."""
        change = self._timekeeper.check(self.clock.now())
        self.logged_until = self.clock.utc(self.clock.now())
        for pen in self.pens.values():
            if change and change.new_log:
                with pen.writer.db.atomic():
                    for name in NAMES.values():
                        pen.writer.db.execute(f"delete from {name}_row")
                ms = round(1000 * self.logged_until)
                standing = pen.alarms.active.values()
                pen.rows = [AlarmRow(ms, one.name, True, one.message) for one in standing]
            pen.offset_s = self.clock.offset_s
            pen.recorder.flush()
            if self._ticked:
                ms = round(1000 * self.clock.utc(self._next - 10))
                pen.last_state = [STATE_ROW._replace(ms=ms)]

    def _deliver(self):
        outbox = self.farm.outbox
        for phone in self.first + self.second if outbox.waiting() else ():
            while message := outbox.due(phone):
                if phone in self.unreachable:
                    outbox.failed(phone, message)
                else:
                    outbox.sent(phone, message)
                    self.received.append((phone, message))


@contextmanager
def worlds(folder, **defaults):
    """For a fixture: it gives a function that makes a world, and closes that afterwards."""
    with ExitStack() as stack:
        yield lambda *keys, **more: stack.enter_context(
            closing(World(folder, *keys, **defaults | more))
        )
