"""What the crew is doing: the work that it has announced, and whether the net is up."""

import math
from collections.abc import Iterator

from edge.alarms.rules import lift_words
from edge.log.disturbances import HAUL, LOWERED
from edge.log.orders import Order
from edge.state import Haul, State
from hw.readings import Notice

# After work the net is still sinking, and the estimate is still following it down.
AFTER_WORK_S = 600.0
# A lift is first seen when it is small, so it is logged again each time that it has grown by this.
HIGHER_M = 2.0


class Activity:
    """It does no I/O, and knows only the loop's time."""

    def __init__(self) -> None:
        self.work: Order | None = None
        self.ran_out: Order | None = None  # the work that ended by itself at the last state
        self.lifted = False  # as the log last said
        self._highest = Haul(0.0, 0.0)  # that it said of this lift
        self._ended = -math.inf

    def obey(self, order: Order) -> None:
        if order.verb == "work":
            self.work = order
        elif order.verb == "done" and self.work:
            self.work, self._ended = None, order.time

    def recall(self, order: Order, now: float) -> None:
        """Takes up an earlier run's last order about work."""
        if order.until > now:
            self.work = order
        else:
            self._ended = order.until

    def excuses(self, time: float) -> bool:
        """Whether work may be the cause of what the sensors show."""
        return self.work is not None or time < self._ended + AFTER_WORK_S

    def update(self, state: State) -> Iterator[Notice]:
        """The events that this state gives rise to."""
        self.ran_out = None
        if self.work and state.time >= self.work.until:
            self.ran_out, self._ended, self.work = self.work, self.work.until, None
            yield Notice(state.time, "work", "info", "The time announced for the work is up")
        haul, said = state.estimate.haul, self._highest
        if not haul:
            if self.lifted:
                yield Notice(state.time, HAUL, "info", LOWERED)
        elif not self.lifted or haul.tube_m + haul.cone_m >= said.tube_m + said.cone_m + HIGHER_M:
            self._highest = haul
            yield Notice(state.time, HAUL, "info", f"The net is lifted: {lift_words(haul)}")
        self.lifted = haul is not None
