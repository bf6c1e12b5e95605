"""Finds sensors that are frozen: they go on reporting, but always the same reading.

A repeat alone proves nothing. A depth tag with steps of 0.2 m rightly repeats itself for hours at
slack water. So a sensor is frozen only if one of these shows that it should have changed:

- its own noise, or that of the other locators on the same acoustic system;
- the sensors tied beside it, which have moved while it has not;
- the whole net, which has stood still for too long. `edge.evidence.stillness` judges that.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from statistics import median_low

from edge.evidence.fixes import Average
from edge.evidence.repeats import _DEPTH, _MIN_READINGS, _MIN_S, _NOISY, _Repeats, _Values
from edge.evidence.stillness import _TIDE_S, _judge_pause
from edge.site import Site
from edge.site.sensors import rest_position
from hw.readings import Flow, Gauge, LocatorReading, Notice, Position, TravelTimes

_GAUGE = "sensor.repeats."  # The name of a sensor's gauge, before its id. The net's has no id.

# A depth tag with larger steps than this needs more readings.
_COARSE_M, _MIN_COARSE_READINGS = 0.03, 25
_LAST_CHANGES = 4  # of any tag, which show whether the sea is still rough
# A tag is left behind when its neighbours have moved by all of these.
_MOVED_M, _MOVED_PART, _MOVED_STEPS = 1.5, 0.12, 6
# Where slack water could explain a run, it must be this long, and this many times the longest.
_SLACK_S, _TIMES_AT_SLACK = 7200.0, 12
_MAX_METERS, _METER_GONE_S = 20, 7200.0


class _FrozenSensors:
    """Told of each reading, and then of each tick. `names` are those that are frozen."""

    def __init__(self, site: Site, air: Mapping[str, _Repeats]) -> None:
        """`air` are the barometer's and reference tags' runs, which are only saved and restored."""
        self.names: tuple[str, ...] = ()
        self.suspect_s = 0.0  # how long nothing has changed, if that is odd but proves nothing yet
        self.held = False  # whether the crew may be holding the net up
        self._rest_m = {one.id: rest_position(one, site.cage)[2] for one in site.locators}
        self._locators = {name: _Repeats() for name in self._rest_m}
        self._meters: dict[str, _Repeats] = {}
        self._net = _Repeats()  # a run in which no locator changes
        self._others = {"": self._net, **air}
        self._tags: set[str] = set()  # the locators whose last reading had only a depth
        self._depths_m: dict[str, float] = {}
        self._depths_then: dict[str, dict[str, float]] = {}  # at the start of each tag's run
        self._left_at: dict[str, int] = {}  # a tag's count of repeats when its neighbours moved

    def repeats_frozen(self, reading: LocatorReading | Flow, name: str) -> bool:
        """Takes a sensor's raw reading, and returns whether it is the repeat of a frozen sensor."""
        if isinstance(reading, Flow):
            if not (sensor := self._meter(name)):
                return False
            velocity = reading.north_m_s, reading.east_m_s
            return sensor.take(reading.time, round(reading.depth_m, 1), velocity) and sensor.frozen
        channel, values = 0.0, _acoustic(reading)
        if any(values):
            self._tags.discard(name)
        elif reading.depth_m is None:
            return False
        else:
            channel, values = _DEPTH, (reading.depth_m,)
            self._tags.add(name)
        sensor, net = self._locators[name], self._net
        if sensor.take(reading.time, channel, values):
            net.repeat(reading.time)
            return sensor.frozen or net.frozen
        # A net that was taken for frozen, and then moves on by one step, was only still.
        net.end_run(reading.time, usual=not net.frozen or sensor.moved_one_step)
        if channel == _DEPTH:
            net.noise += (sensor.jumped_back - net.noise) / _LAST_CHANGES
        if name in self._depths_then:
            del self._depths_then[name]
            self._left_at.pop(name, None)
        return False

    def review(self, time: float, fixes: Mapping[str, Average]) -> list[Notice]:
        """Judges every run, and returns what has changed."""
        for name, fix in fixes.items():
            if math.isfinite(depth_m := fix.position.item(2)):
                self._depths_m[name] = depth_m
        for name, sensor in self._locators.items():
            if sensor.count and not sensor.frozen:
                sensor.frozen = (
                    self._tag_is_frozen(name)
                    if name in self._tags
                    else self._locator_is_frozen(name)
                )
        for meter in self._meters.values():
            meter.heard_at = time if math.isnan(meter.heard_at) else meter.heard_at
            heard = abs(time - meter.heard_at) < _METER_GONE_S
            meter.frozen = heard and (meter.frozen or self._meter_is_frozen(meter))
        self._review_net()
        before, self.names = self.names, self._frozen_names()
        if self.names == before:
            return []
        frozen = "is frozen: it repeats one reading. Its readings are set aside"
        return [
            Notice(time, "locator", "warning", f"Sensor {name} {frozen}.")
            if name in self.names
            else Notice(time, "locator", "info", f"Sensor {name} is no longer frozen.")
            for name in sorted({*before} ^ {*self.names})
        ]

    def gauges(self, time: float) -> Iterator[Gauge]:
        """What a later run needs, so that a restart neither thaws a sensor nor hides its noise."""
        for name, sensor in (self._locators | self._meters | self._others).items():
            if sensor.step or sensor.count or sensor.longest:
                yield sensor.gauge(time, _GAUGE + name)

    def recall(self, gauges: Mapping[str, Gauge]) -> None:
        for key, gauge in gauges.items():
            if (name := key.removeprefix(_GAUGE)) == key:
                continue
            if sensor := self._locators.get(name) or self._others.get(name) or self._meter(name):
                with suppress(ValueError, TypeError):  # A damaged gauge is passed over.
                    sensor.recall(gauge)
                if name in self._locators and set(sensor.channels) == {_DEPTH}:
                    self._tags.add(name)
        self.names = self._frozen_names()

    def _frozen_names(self) -> tuple[str, ...]:
        together = self._net.frozen
        locators = (
            k for k, one in self._locators.items() if one.frozen or (together and one.count)
        )
        return (*locators, *(name for name, one in self._meters.items() if one.frozen))

    def _meter(self, name: str) -> _Repeats | None:
        if name not in self._meters and len(self._meters) < _MAX_METERS:
            self._meters[name] = _Repeats()
        return self._meters.get(name)

    def _meter_is_frozen(self, meter: _Repeats) -> bool:
        """A meter that smooths its readings has no noise, but it has shown the tide turning."""
        stopped = meter.seconds > _SLACK_S or any(name in self._locators for name in self.names)
        return meter.is_long and (meter.noise > _NOISY or (stopped and meter.flicker > 0))

    def _locator_is_frozen(self, name: str) -> bool:
        """Locators share the transducers and the water, so one's noise stands for all."""
        sensor = self._locators[name]
        if not sensor.is_long:
            return False
        noises = (one.noise for key, one in self._locators.items() if key not in self._tags)
        return max(noises) > _NOISY or sensor.seconds > _TIDE_S

    def _tag_is_frozen(self, name: str) -> bool:
        sensor, rest_m = self._locators[name], self._rest_m[name]
        if name not in self._depths_then:
            self._depths_then[name] = dict(self._depths_m)
        fine = sensor.step <= _COARSE_M
        # A coarse tag's noise may be the waves', so the sea must not have calmed since.
        shaken = sensor.count >= _MIN_COARSE_READINGS and self._net.noise > _NOISY
        if (fine or shaken) and sensor.is_long and sensor.noise > _NOISY:
            return True
        if sensor.count < _MIN_READINGS or sensor.seconds < _MIN_S:
            return False
        others = [self._locators[one] for one in self._tags if one not in (name, *self.names)]
        if sensor.seconds > _SLACK_S and len(others) >= 3 and all(one.flicker for one in others):
            longest = max(sensor.longest, *(max(one.longest, one.count) for one in others))
            if sensor.count > _TIMES_AT_SLACK * longest:
                return True
        # A current lifts the net most at its foot, so deeper sensors say nothing about this one.
        moves_m = [
            abs(depth_m - self._depths_then[name].setdefault(other, depth_m))
            for other, depth_m in self._depths_m.items()
            if other != name and self._rest_m[other] <= rest_m + 1 and other not in self.names
        ]
        least_m = max(_MOVED_M, _MOVED_PART * rest_m, _MOVED_STEPS * min(sensor.step, 0.5))
        if len(moves_m) < 2 or median_low(moves_m) <= least_m:
            self._left_at.pop(name, None)
            return False
        # It may have moved too, and only its next reading can show that. And the side of a net that
        # is downstream can hang still while the rest lifts, so the run must be its longest.
        return sensor.count > max(self._left_at.setdefault(name, sensor.count), sensor.longest)

    def _review_net(self) -> None:
        """Judges the time since any sensor on the net last changed."""
        net = self._net
        self.suspect_s = 0.0
        if net.frozen or net.count < _MIN_READINGS:
            return
        lifts = [
            (one, self._rest_m[name] - self._depths_m.get(name, math.inf))
            for name, one in self._locators.items()
        ]
        verdict = _judge_pause(net, lifts, held=self.held)
        # Two sensors that froze when the pause began show that the receiver froze.
        froze_then = sum(one.frozen and net.seconds > 0.8 * one.seconds for one, _ in lifts)
        net.frozen = verdict == "frozen" or froze_then >= 2
        self.suspect_s = net.seconds if verdict == "suspect" else 0.0


def _acoustic(reading: LocatorReading) -> _Values:
    if isinstance(reading, Position):
        return reading.north_m, reading.east_m
    return reading.times_ms if isinstance(reading, TravelTimes) else reading.ranges_m
