"""The newest state and alarms, for the threads that answer questions while the loop runs."""

from dataclasses import dataclass

from edge.alarms.watch import Change
from edge.clock import Clock
from edge.forecast.outlook import Forecast
from edge.log.orders import Order
from edge.site import Site
from edge.state import State
from edge.times import duration
from edge.view.notes import Note


@dataclass(frozen=True)
class LiveSnapshot:
    """`state` is `None` until the first tick. The alarms' times are UTC."""

    state: State | None = None
    alarms: tuple[Change, ...] = ()
    notes: tuple[Note, ...] = ()  # on those, and on any that are pending
    work: Order | None = None  # in the loop's time


@dataclass
class Latest:
    """The loop replaces `moment` whole, so a reader that takes it once needs no lock."""

    site: Site
    clock: Clock
    moment: LiveSnapshot = LiveSnapshot()
    forecast: Forecast | None = None  # replaced whole, by the thread that makes it
    name: str = ""  # the pen's, in a farm

    @property
    def title(self) -> str:
        """What messages call the pen."""
        return self.name or self.site.place.name

    def age_s(self, state: State) -> float:
        return max(0.0, self.clock.now() - state.time)

    def why_unknown(self, state: State | None) -> str | None:
        """Why the state's figures must not be given out, if they must not."""
        if state is None:
            return "the monitor is starting"
        if (age := self.age_s(state)) > self.site.estimator.blind_s:
            return f"the last estimate is {duration(age)} old"
        return state.reason if state.quality == "blind" else None
