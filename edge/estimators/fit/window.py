"""The last few minutes' measurements, and the batches in which the filter takes them.

A locator is any sensor on the net, and is known here by its index in the site file. A moment is one
measurement from each sensor, all from about the same time.
"""

import math
from collections import deque
from collections.abc import Iterable

from edge.estimators.fit.measurements import LocatorMeasurement, Measurement, Setting
from edge.estimators.fit.tuning import TUNING
from edge.evidence.soundings import combined
from edge.times import REPORT_S

_MOST_KEPT = 16  # measurements of each sensor


class MeasurementWindow:
    """Holds each sensor's latest measurements, with the tick at which each came."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._kept: dict[str, deque[tuple[float, Measurement]]] = {}
        self._heard_at: dict[int, float] = {}  # by locator
        # Each sensor's last measurement that showed the current's direction by itself.
        self._directed: dict[str, tuple[float, Measurement]] = {}
        self._batch: dict[str, Measurement] = {}  # each sensor's last that the filter has not had
        self._batch_since, self._disturbed_at = math.inf, -math.inf

    def add(self, time: float, measurements: Iterable[Measurement]) -> None:
        for one in measurements:
            self._kept.setdefault(one.name, deque(maxlen=_MOST_KEPT)).append((time, one))
            self._batch[one.name], self._batch_since = one, min(self._batch_since, time)
            if one.locator is not None:
                self._heard_at[one.locator] = time
            if one.fixes_direction:
                self._directed[one.name] = time, one

    def take_batch(self, time: float) -> list[Measurement]:
        """The measurements that the filter has not had, if it should take them now.

        One depth says little by itself, and every update costs the same. So depths and currents
        wait until every depth tag has been heard, or until the next whole minute. If at least half
        the tags have no recent reading then, a batch that is under a minute old waits once more.
        """
        batch, since = list(self._batch.values()), self._batch_since
        if not batch:
            return []
        waits = all(not one.on_net or one.is_depth for one in batch)
        if waits and not self.is_whole(time, batch):
            if time % REPORT_S:
                return []
            recent = sum(time - at <= TUNING.oldest_s for at in self._heard_at.values())
            if 2 * recent <= len(self._awaited(time)) and time - since < REPORT_S:
                return []
        self._batch, self._batch_since = {}, math.inf
        return batch if since == time else self.mean(time, since)

    def discard_last(self, name: str) -> None:
        """Forgets a sensor's last measurement, which was an outlier, so that no mean has it."""
        kept = self._kept[name]
        kept.pop()
        if not kept:
            del self._kept[name]

    def is_whole(self, time: float, moment: Iterable[Measurement]) -> bool:
        """Whether `moment` has every sensor on the net, apart from those that are long silent."""
        return self._awaited(time) <= {one.locator for one in moment}

    def directed(self, time: float) -> list[Measurement]:
        """The measurements that showed the current's direction, recently enough for it to hold."""
        return [one for at, one in self._directed.values() if time - at <= TUNING.direction_s]

    def latest(self, time: float) -> list[Measurement]:
        """The last measurement of each sensor, while it may still hold."""
        last = [kept[-1] for kept in self._kept.values()]
        return [
            one
            for at, one in last
            if time - at <= (TUNING.oldest_s if one.is_depth else TUNING.brief_s)
            or at == max(when for when, _ in last)
        ]

    def mean(self, time: float, since: float = -math.inf) -> list[Measurement]:
        """One measurement for each sensor, from nothing before `since`."""
        return self._means(time, since, TUNING.mean_s)

    def long_mean(self, time: float) -> list[Measurement]:
        """The same for the calibrator. Depth tags are coarse and slow, so they need longer."""
        over_s = TUNING.mean_s
        if all(one.is_depth for one in self.latest(time) if one.on_net):
            over_s = max(min(time - self._disturbed_at, TUNING.tag_mean_s), over_s)
        return self._means(time, -math.inf, over_s)

    def mark_disturbed(self, time: float) -> None:
        """Keeps the readings so far out of long means. They may be of a lifted net or a fault."""
        self._disturbed_at = time

    def _means(self, time: float, since: float, over_s: float) -> list[Measurement]:
        found = []
        for name, kept in list(self._kept.items()):
            at, last = kept[-1]
            if time - at > max(TUNING.oldest_s, TUNING.tag_mean_s):
                del self._kept[name]
            elif at >= since and (time - at <= TUNING.oldest_s or time - at < over_s):
                fresh = [k for when, k in kept if when >= since and time - when < over_s]
                if isinstance(last, LocatorMeasurement) and len(fresh) > 1:
                    mean = combined(
                        [k.sounding for k in fresh if isinstance(k, LocatorMeasurement)]
                    )
                    last = LocatorMeasurement(self._setting, last.locator, mean.fix, mean)
                found.append(last)
        return found

    def _awaited(self, time: float) -> set[int]:
        return {index for index, at in self._heard_at.items() if time - at < TUNING.awaited_s}
