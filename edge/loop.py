"""The one loop. `run`, `replay` and `demo` differ only in the items that they feed it."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from edge.alarms.watch import Alarms, Change
from edge.log.orders import Order, order_in
from edge.log.recorder import Recorder
from edge.monitor import Monitor
from edge.site import Site
from edge.site.biomass import carried_over, with_biomass
from edge.sources.site_file import SiteChange
from edge.state import State
from hw.readings import Corrupt, Gauge, Item, Notice, Ranges, Tick

# The parts of a site that no estimate depends on.
_OUTPUTS = ("alarms", "modem", "webhooks", "notifies", "http", "log")


def run_loop(
    items: Iterable[Item | SiteChange],
    monitor: Monitor,
    recorder: Recorder,
    alarms: Alarms | None = None,
    publish: Callable[[State, list[Change]], None] = lambda *_: None,
    build: Callable[[Site], Monitor] = Monitor,
) -> State | None:
    """Passes the items through the monitor, the alarms and the log. Returns the last state.

    `publish` gets each state with the alarms that it raised or cleared. `build` gives the monitor
    for an edited site file. That is slow, so the live loop returns one that it built beforehand.
    """
    watch = alarms or Alarms(monitor.site, still_depth_m(monitor))
    activity = watch.activity
    monitor.working = activity.work is not None

    def conclude(state: State) -> None:
        """Updates the alarms from one tick's state, and publishes and logs both."""
        if news := tuple(activity.update(state)):
            state = replace(state, notices=(*state.notices, *news))
            monitor.working = activity.work is not None
        changes = watch.update(state)
        publish(state, changes)
        for change in changes:
            recorder.alarm(change.time, change.name, change.active, change.message, change.figure)
        recorder.state(state)

    def obey(order: Order, time: float) -> None:
        """Applies an order from the crew, such as the start of work or a new biomass."""
        watch.obey(order)
        monitor.working = activity.work is not None
        if order.verb in ("new net", "cleaned net"):
            monitor.renew(new_net=order.verb == "new net")
        elif order.verb == "biomass":
            take_up(with_biomass(monitor.site, order.amount), time)

    def take_up(site: Site, time: float) -> None:
        """Switches to an edited site file. The monitor is replaced only if estimates may change."""
        nonlocal monitor
        if site.text == monitor.site.text:
            return
        if not measures_alike(monitor.site, site):
            earlier, monitor = monitor, build(site)
            monitor.succeed(earlier)
            monitor.working = earlier.working
        monitor.site = site
        watch.take_up(site, still_depth_m(monitor))
        recorder.take_up(time, site, monitor.still_shape)
        activity.lifted = False  # The new `run` row ends any lift in the log, so log it again.

    time = None
    for item in items:
        time = item.time if time is None else max(time, item.time)
        for state in monitor.advance(time):
            conclude(state)
        match item:
            case Ranges():  # Most items are these, including every depth tag's reading.
                recorder.reading(item, monitor.take(item))
            case Tick():
                recorder.beat(time)
            case Notice():
                recorder.notice(item)
                if order := order_in(item):
                    obey(order, time)
            case Gauge():
                monitor.note(item)
                recorder.gauge(item)
            case Corrupt():
                monitor.skip(item)
            case SiteChange():
                take_up(carried_over(monitor.site, item.site), time)
            case _:
                recorder.reading(item, monitor.take(item))
    if time is None:
        return None
    state = monitor.finish(time)
    conclude(state)
    return state


def still_depth_m(monitor: Monitor) -> float:
    """The depth of the net's deepest point in still water."""
    return float(monitor.net.still.nodes[:, 2].max())


def measures_alike(one: Site, other: Site) -> bool:
    """Whether two sites differ only in settings that no estimate depends on."""
    return _measuring(one) == _measuring(other)


def _measuring(site: Site) -> dict[str, object]:
    parts = {key: part for key, part in vars(site).items() if key not in (*_OUTPUTS, "text")}
    return parts | {"place": replace(site.place, name="")}
