"""What the crew is doing: the work that it has announced, and whether the net is up."""

import math
from collections.abc import Iterator
from dataclasses import replace

from edge.alarms.rules import lift_words
from edge.alarms.stopwatch import Stopwatch
from edge.log.disturbances import HAUL
from edge.log.events import Event
from edge.log.orders import Order
from edge.log.sentences import LOWERED
from edge.state import Haul, State
from hw.readings import Notice

# After work the net is still sinking, and the estimate is still following it down.
AFTER_WORK_S = 600.0
# A lift is first seen when it is small, so it is logged again each time that it has grown by this.
HIGHER_M = 2.0


class Activity:
    """It does no I/O. All its times are the loop's."""

    def __init__(self, stopwatch: Stopwatch | None = None) -> None:
        self.work: Order | None = None
        self.ran_out: Order | None = None  # the work whose time ran out at the last state
        self.lifted = False  # according to the last event
        self._logged_haul = Haul(0.0, 0.0)
        self._stopwatch = stopwatch or Stopwatch()
        self._offset_s = self._stopwatch.offset_s
        self._last_order: Order | None = None  # that announced work or ended it

    def obey(self, order: Order) -> None:
        if order.verb == "work":
            self.work = self._last_order = order
        elif order.verb == "done" and self.work:
            self.work, self._last_order = None, order

    def recall(self, order: Order, now: float) -> None:
        """Takes up an earlier run's last order about work."""
        self._last_order = order = replace(order, time=self._stopwatch.from_utc(order.time))
        if self._left_s(now) > 0:
            self.work = order

    def excuses(self, time: float) -> bool:
        """Whether work may be the cause of what the sensors show."""
        return self._left_s(time) > -AFTER_WORK_S

    def update(self, state: State) -> Iterator[Notice]:
        """The events that this state gives rise to."""
        yield from self._follow_work(state.time)
        haul, logged = state.estimate.haul, self._logged_haul
        if not haul:
            if self.lifted:
                yield Event(state.time, HAUL, "info", LOWERED, "lowered")
        elif (
            not self.lifted or haul.tube_m + haul.cone_m >= logged.tube_m + logged.cone_m + HIGHER_M
        ):
            self._logged_haul = haul
            data = {"tube_m": round(float(haul.tube_m), 2), "cone_m": round(float(haul.cone_m), 2)}
            message = f"The net is lifted: {lift_words(haul)}"
            yield Event(state.time, HAUL, "info", message, "lifted", data)
        self.lifted = haul is not None

    def _follow_work(self, time: float) -> Iterator[Notice]:
        self.ran_out = None
        stepped, self._offset_s = (
            self._offset_s != self._stopwatch.offset_s,
            self._stopwatch.offset_s,
        )
        if not self.work:
            return
        if (left_s := self._left_s(time)) <= 0:
            self.ran_out, self.work = self.work, None
            yield Event(time, "work", "info", "The time announced for the work is up", "ran out")
        elif stepped:
            # The logged order has the old clock's time, so the screens and the next run would
            # get the end of the work wrong. What is left of it is logged as a new order.
            self.obey(replace(self.work, time=time, amount=int(left_s // 60)))
            yield self.work.notice()

    def _left_s(self, time: float) -> float:
        """The time until the work ends. It is negative afterwards."""
        if not (order := self._last_order):
            return -math.inf
        return order.until - order.time - self._stopwatch.since(order.time, time)
