"""How long one sensor has repeated its reading, and what is usual for it."""

import json
import math
from dataclasses import dataclass, field

from hw.readings import Gauge

_Values = tuple[float | None, ...]

# The averages below cover about this many changes.
_NOISE_CHANGES, _RECENT_CHANGES = 40, 4
# The longest run is halved in this time, so that one odd day is forgotten.
_HALF_LIFE_S = 14 * 86_400.0
_MAX_GAP_S = 3600.0
# A profiler's cells arrive in a burst, which counts as one reading.
_BURST_S = 0.5
_MAX_CHANNELS = 512
_DEPTH = -1.0  # the channel of a reading that has only a depth
# No run that is shorter than both of these is suspect.
_MIN_READINGS, _MIN_S = 12, 60.0
# Nor is one within these multiples of the sensor's longest run and of its recent ones.
_TIMES_LONGEST, _TIMES_RECENT = 4, 15
# With this share of reversals of two steps, a sensor's noise is about half a step or more.
_NOISY = 0.06
# The fields that survive a restart, beside the count and the last values.
_KEPT = (
    "seconds",
    "longest",
    "recent",
    "step",
    "flicker",
    "noise",
    "changes",
    "age_s",
    "lowest",
    "highest",
)


@dataclass(slots=True)
class _Repeats:
    """A run is the readings that follow a change and equal it.

    Noise is told from motion by reversals. Motion goes on one way, and noise goes back and forth.
    """

    count: int = 0  # readings in the present run
    seconds: float = 0.0  # that it has lasted
    frozen: bool = False
    longest: float = 0.0  # of the earlier runs, in readings
    recent: float = 0.0  # the mean of the last few runs, in readings
    step: float = 0.0  # the smallest change seen, which is the resolution. 0 before any change
    flicker: float = 0.0  # the share of changes that are reversals
    noise: float = 0.0  # the share that are reversals of two steps or more
    changes: float = 0.0  # how many runs have ended
    age_s: float = 0.0  # that those runs lasted in all
    lowest: float = 0.0  # of a tag's depths. Both are 0 before its first
    highest: float = 0.0
    # For each channel, its last values and the last change in the first of them.
    channels: dict[float, tuple[_Values, float]] = field(default_factory=dict)
    heard_at: float = math.nan
    jumped_back: bool = False  # whether the last change was a reversal of two steps or more
    moved_one_step: bool = False  # at the last change

    @property
    def is_long(self) -> bool:
        """Whether the present run is far longer than the earlier ones."""
        usual = max(_TIMES_LONGEST * self.longest, _TIMES_RECENT * self.recent)
        return self.seconds >= _MIN_S and self.count >= max(_MIN_READINGS, usual)

    def take(self, time: float, channel: float, values: _Values) -> bool:
        """Returns whether the reading is a repeat. A value that is missing matches any."""
        before, last_change = self.channels.get(channel, ((), 0.0))
        now, was = values[0], before[0] if before else None
        change = 0.0 if now is None or was is None else now - was
        if not change and before and _match(values, before):
            self.repeat(time)
            return True
        if not before and len(self.channels) >= _MAX_CHANNELS:
            self.channels.clear()
        self.channels[channel] = values, change or last_change
        size = abs(change)
        if channel == _DEPTH and now is not None:
            seen = (now, self.lowest, self.highest) if self.lowest or self.highest else (now,)
            self.lowest, self.highest = min(seen), max(seen)
        if channel == _DEPTH and not self.frozen:
            # Waves shake a tag, and then die down. So its repeats count against its noise.
            kept = (1 - 1 / _NOISE_CHANGES) ** self.count
            self.flicker, self.noise = kept * self.flicker, kept * self.noise
        if size > 1e-9:
            if size < self.step or not self.step:
                self.step = size
            reverses = change * last_change < 0
            self.flicker += (reverses - self.flicker) / _NOISE_CHANGES
            self.jumped_back = reverses and size > 1.5 * self.step
            self.noise += (self.jumped_back - self.noise) / _NOISE_CHANGES
        # A sensor that was taken for frozen, and then moves on by one step, was only still.
        self.moved_one_step = 0 < size < 1.5 * self.step
        self.end_run(time, usual=not self.frozen or self.moved_one_step)
        return False

    def repeat(self, time: float) -> None:
        gap_s = abs(time - self.heard_at)
        if not gap_s < _BURST_S:
            self.count += 1
            self.seconds += min(gap_s, _MAX_GAP_S) if gap_s == gap_s else 0.0
            self.heard_at = time

    def end_run(self, time: float, *, usual: bool) -> None:
        if (gap_s := abs(time - self.heard_at)) == gap_s:
            lasted_s = self.seconds + (gap_s if gap_s < _MAX_GAP_S else _MAX_GAP_S)
            if self.longest:
                self.longest *= 0.5 ** (lasted_s / _HALF_LIFE_S)
            self.changes, self.age_s = self.changes + 1, self.age_s + lasted_s
        if usual:
            if self.count > self.longest:
                self.longest = self.count
            self.recent += (self.count - self.recent) / _RECENT_CHANGES
        self.count, self.seconds, self.frozen, self.heard_at = 0, 0.0, False, time

    def gauge(self, time: float, name: str) -> Gauge:
        figures = [float(f"{getattr(self, key):.4g}") for key in _KEPT]
        last = [(key, one[0]) for key, one in self.channels.items() if self.count > 1]
        text = json.dumps([self.frozen, figures, last], separators=(",", ":"))
        return Gauge(time, name, self.count, text)

    def recall(self, gauge: Gauge) -> None:
        """Restores what `gauge` saved. A damaged gauge raises ValueError or TypeError."""
        frozen, figures, last = json.loads(gauge.text or "")
        kept = dict(zip(_KEPT, map(float, figures), strict=True))
        channels = {
            float(channel): (tuple(one and float(one) for one in values) or (None,), 0.0)
            for channel, values in last
        }
        self.count, self.frozen, self.channels = int(gauge.value or 0), bool(frozen), channels
        for key, value in kept.items():
            setattr(self, key, value)


def _match(values: _Values, before: _Values) -> bool:
    return values == before or all(
        one == other or one is None or other is None
        for one, other in zip(values, before, strict=False)
    )
