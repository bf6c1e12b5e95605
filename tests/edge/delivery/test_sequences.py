"""A stateful property test: random sequences of weather, orders, edits, faults and clock steps.

The checks know only what is true on the farm, which alarms stand and what each phone has received.
`CAGEWATCH_SEQUENCES=10000` runs more of them. A failure is shrunk, and shows its seed and steps.
"""

import os
import random
import tempfile
from collections import defaultdict
from pathlib import Path

import pytest

from tests.edge.delivery.world import ANNA, BOSS, World

SEQUENCES = int(os.environ.get("CAGEWATCH_SEQUENCES", "150"))
STEPS = 8
PER_HOUR, ESCALATE_S = 3, 40
KEYS = (
    f"max_per_hour = {PER_HOUR}\nescalate_s = {ESCALATE_S}\nrepeat_s = 60\nmax_restarts = 0\n"
    "hold_s = 30\nclear_s = 40\nmax_blind_s = 60\nmax_silent_s = 60\n"
)
NO_VOLUME_ALARM = f"{KEYS}min_volume_fraction = 0\n"
# All limits count the time for which the box runs, less the first 10 s of each run.
RAISED_S = 60 + 30 + 40  # from a cause to its alarm. A restart may forget 30 s of a silence.
CLEARED_S = 40 + 30
DELIVERED_S = 70  # from an alarm to the phone, with a minute for grouping
# These two are shortened, so that a sequence of ten minutes gets past them.
RETRY_S = 30  # the longest pause after a failure
AFTER_WORK_S = 30
SLEW = 1.06  # A clock that is being corrected runs 5% slow.


class Broken(AssertionError):
    """Its first argument names the promise."""


class Checked(World):
    """Each method that `steps_of` names is one step. The promises are checked every 10 s."""

    def __init__(self, folder, names):
        self.running_s, self.ticks_in_run = 0, 0
        self.waits_s = {}  # for how long each promise has been unmet
        self.believed = defaultdict(set)  # by phone and pen: alarms with no all-clear yet
        self.deliveries = defaultdict(list)  # by phone, pen and kind: when, in running time
        self.repeatable = set()  # all-clears whose receipt a power cut has lost
        self.owed = set()  # a phone, a pen and a kind, for each alarm that it could not be sent
        self.failed_at, self.work, self.acknowledged = {}, {}, set()
        self.phones = (f"+474100{number:04}" for number in range(9999))
        super().__init__(folder, KEYS, names, tags=5, second=(BOSS,))

    def boot(self):
        self.ticks_in_run = 0
        super().boot()

    def wait(self, seconds):
        for _ in range(seconds // 10):
            self.run(10)
            self._read_phones()
            self.running_s, self.ticks_in_run = self.running_s + 10, self.ticks_in_run + 1
            self.failed_at |= dict.fromkeys(self.unreachable, self.running_s)
            if self.ticks_in_run > 1:
                self._check()

    def weather(self, index, name, value):
        for pen in self._pens(index):
            setattr(pen, name, set(pen.tags[:value]) if name == "silent" else value)

    def announce_work(self, index, minutes):
        for pen in self._pens(index):
            self.say(f"WORK {pen.name} {minutes}min")
            dated = abs(self.clock.utc(self.clock.now()) - self.time) < 2
            self.work[pen.name] = (self.running_s, self.time if dated else None, 60 * minutes)

    def end_work(self, index):
        for pen in self._pens(index):
            if pen.alarms.activity.work:
                self.say(f"WORK {pen.name} DONE")
                self.work[pen.name] = (self.running_s, None, 0)

    def acknowledge(self, index):
        for pen in self._pens(index):
            self.say(f"ACK {pen.name}")
            self.acknowledged |= {(pen.name, name) for name in pen.alarms.active}

    def lose_signal(self, index):
        phones = self.first + self.second
        self.unreachable ^= {phones[index % len(phones)]}

    def change_list(self, how, while_off):
        new, first = next(self.phones), self.first
        if how == "correct":
            self.owed |= {(new, *rest) for phone, *rest in self.owed if phone == first[0]}
            first = (new, *first[1:])
        else:
            first = (*first[:2], new) if how == "add" else first[1:] or first
        if while_off:
            self.go_down("stop")
            self.first = first
            self.boot()
        else:
            self.edit(first=first)

    def edit_site(self, volume_alarm):
        self.edit(keys=KEYS if volume_alarm else NO_VOLUME_ALARM, rebuilt=True)
        self.ticks_in_run = 0

    def power_cut(self, how, off_s, stale_clock):
        self.go_down(how, off_s, stale_clock=stale_clock)
        self.repeatable |= {
            (phone, pen, name)
            for phone, message in self.received
            for pen, name in _subjects(message)
            if message.kind == "all-clear"
        }
        self._read_phones()
        self.boot()
        if how in ("log", "outbox"):
            self.waits_s = {key: max(0, one - 60) for key, one in self.waits_s.items()}

    def keep_restarting(self, every_s):
        for _ in range(3):
            self.restart()
            self.wait(every_s)

    def step_clock(self, error_s):
        self.set_clock(error_s)
        if error_s > 0:  # Nothing can then tell for how long the box is off.
            self.work = {name: (at, None, length) for name, (at, _, length) in self.work.items()}

    def long_outage(self, unset_s):
        self.power_cut("kill", 36_000, True)
        self.wait(unset_s)
        self.step_clock(0)

    def clock_ahead(self, seconds):
        self.step_clock(3 * 86_400)
        self.wait(seconds)
        self.step_clock(0)

    def _pens(self, index):
        pens = list(self.pens.values())
        return pens if index is None else [pens[index % len(pens)]]

    def _read_phones(self):
        for phone, message in self.received:
            if message.kind not in ("alarm", "all-clear"):
                continue
            for pen, kind in {(pen, _kind(name)) for pen, name in _subjects(message)}:
                self.deliveries[phone, pen, kind].append(self.running_s)
            for pen, name in _subjects(message):
                believed = self.believed[phone, pen]
                if message.kind == "alarm":
                    believed.add(name)
                    self.owed.discard((phone, pen, _kind(name)))
                elif name in believed or (phone, pen, name) in self.repeatable:
                    believed.discard(name)
                else:
                    raise Broken("no all-clear without its alarm", phone, message.text)
        self.received.clear()

    def _check(self):
        before, self.waits_s = self.waits_s, {}
        for limit_s, *key in self._unmet():
            waited_s = self.waits_s[tuple(key)] = before.get(tuple(key), 0) + 10
            if waited_s > SLEW * limit_s:
                if key[0] != "owed":
                    raise Broken(*key)
                self.owed.add(tuple(key[1:]))

    def _unmet(self):
        """Each promise that is unmet now, after the time for which it may be."""
        for pen in self.pens.values():
            causes, standing = self._causes(pen), pen.alarms.active.keys()
            self.acknowledged -= {
                one for one in self.acknowledged if one[0] == pen.name and one[1] not in standing
            }
            for name in causes - standing:
                yield RAISED_S, "a cause raises its alarm", pen.name, name
            for name in standing - causes if not pen.dead else ():
                yield CLEARED_S, "an alarm clears when its cause has gone", pen.name, name
            # Until its limit has passed, a new silence is no cause for the alarm that still stands.
            pressing = {name for name in standing & causes if _is_bad(pen, name)}
            for phone in self.first + self.second:
                yield from self._unmet_for(phone, pen, set() if self._muted(pen) else pressing)

    def _unmet_for(self, phone, pen, pressing):
        believed = self.believed[phone, pen.name]
        for name in pressing - believed:
            key = phone, pen.name, name
            if phone in self.unreachable and phone in self.first:
                if not any(_kind(one) == _kind(name) for one in believed):
                    yield 20, "owed", phone, pen.name, _kind(name)
            elif not self._can_be_sent(*key):
                continue
            elif phone in self.first:
                yield DELIVERED_S, "an unmuted alarm reaches everyone", *key
            elif (pen.name, name) not in self.acknowledged:  # One WORSE may put it off.
                yield 2 * ESCALATE_S + DELIVERED_S, "an unanswered alarm is escalated", *key
        for name in believed - pen.alarms.active.keys():
            if self._can_be_sent(phone, pen.name, name) and not (name == "blind" and pen.dead):
                yield DELIVERED_S, "an all-clear reaches those alarmed", phone, pen.name, name
        for key in self.owed:
            if key[:2] == (phone, pen.name) and self._can_be_sent(*key):
                yield DELIVERED_S, "an alarm waits for its address", *key

    def _causes(self, pen):
        if pen.dead or len(pen.silent) == len(pen.tags):
            return {"blind"}
        found = {f"silent:{tag}" for tag in pen.silent}
        found |= {"volume"} if pen.share < 0.7 and self.keys == KEYS else set()
        return found | ({"damage:weight"} if pen.damaged else set())

    def _muted(self, pen):
        """Time for which the box was off counts once its clock is right."""
        if pen.name not in self.work:
            return False
        running_s, true_time, length_s = self.work[pen.name]
        past_s = (self.running_s - running_s) / SLEW
        if true_time and abs(self.clock.utc(self.clock.now()) - self.time) < 60:
            past_s = max(past_s, self.time - true_time - 60)
        return past_s < length_s + AFTER_WORK_S

    def _can_be_sent(self, phone, pen, name):
        """Only the same kind of alarm in the same pen may use up the hourly limit."""
        times = self.deliveries[phone, pen, _kind(name)][-PER_HOUR:]
        limited = len(times) == PER_HOUR and self.running_s - times[0] < SLEW * 3600
        return not limited and self.running_s - self.failed_at.get(phone, -1e9) > SLEW * RETRY_S


def _kind(name):
    return "silent" if name.startswith("silent") else name


def _is_bad(pen, name):
    return name in pen.alarms.findings and pen.alarms.findings[name].verdict == "bad"


def _subjects(message):
    return [(one.pen, one.name) for one in message.parts or [message]]


def steps_of(seed):
    """The pens' names, and the steps."""
    draw = random.Random(seed)
    pick = draw.choice

    def pen():
        return pick([0, 1, None])

    kinds = [
        (2, lambda: ("weather", pen(), "share", pick([1.0, 0.65, 0.65, 0.3]))),
        (1, lambda: ("weather", pen(), "damaged", pick([True, False]))),
        (1, lambda: ("weather", pen(), "silent", pick([0, 1, 4]))),
        (1, lambda: ("weather", pen(), "dead", pick([True, True, False]))),
        (0.7, lambda: ("announce_work", pen(), pick([1, 3, 180, 180]))),
        (0.3, lambda: ("end_work", pen())),
        (0.5, lambda: ("acknowledge", pen())),
        (0.8, lambda: ("lose_signal", draw.randrange(4))),
        (1, lambda: ("change_list", pick(["correct", "add", "remove"]), draw.random() < 0.3)),
        (0.5, lambda: ("edit_site", draw.random() < 0.7)),
        (0.5, lambda: ("long_outage", pick([10, 100]))),
        (0.4, lambda: ("clock_ahead", pick([20, 100]))),
        (0.2, lambda: ("keep_restarting", pick([30, 50]))),
        (0.8, lambda: ("step_clock", pick([0, 0, 0, 3 * 86_400, 600, -600]))),
        (
            1.5,
            lambda: (
                "power_cut",
                pick(["stop", "kill", "log", "outbox", "receipts"]),
                pick([0, 30, 36_000]),
                pick([True, False]),
            ),
        ),
    ]
    weights, makers = zip(*kinds, strict=True)
    # Each sequence has its own mixture, so that some dwell on a few kinds of step.
    weights = [weight * pick([0.01, 1, 3]) for weight in weights]
    steps = []
    for make in draw.choices(makers, weights, k=STEPS):
        steps += [make(), ("wait", pick([0, 10, 20, 30, 40, 60, 100, 130]))]
    return pick([("",), ("",), ("pen1", "pen2")]), [*steps, ("wait", 170)]


def broken_by(names, steps):
    with tempfile.TemporaryDirectory() as folder:
        world = Checked(Path(folder), names)
        try:
            for name, *arguments in steps:
                getattr(world, name)(*arguments)
        except Broken as broken:
            return broken
        finally:
            world.close()
    return None


def shrunk(names, steps, promise):
    """Without each step that the failure does not need."""
    for index in reversed(range(len(steps))):
        fewer = steps[:index] + steps[index + 1 :]
        if (broken := broken_by(names, fewer)) and broken.args[0] == promise:
            steps = fewer
    return steps


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr("edge.messages.outbox.MAX_RETRY_S", RETRY_S)
    monkeypatch.setattr("edge.alarms.activity.AFTER_WORK_S", AFTER_WORK_S)
    monkeypatch.setattr("edge.log.recorder.version", str)  # It searches the installed packages.


def test_no_sequence_breaks_a_promise():
    for seed in range(SEQUENCES):
        names, steps = steps_of(seed)
        if broken := broken_by(names, steps):
            pytest.fail(f"Seed {seed}, {names}: {broken}\n{shrunk(names, steps, broken.args[0])}")


def test_the_checks_notice_a_recipient_who_is_never_sent_anything(monkeypatch):
    monkeypatch.setattr(World, "_deliver", lambda _: None)
    broken = broken_by(("",), [("weather", 0, "share", 0.5), ("wait", 200)])
    assert broken.args[:2] == ("an unmuted alarm reaches everyone", ANNA)
