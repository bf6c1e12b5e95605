"""Counts the messages that a log's states would send, with routine alarms folded and not."""

import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import click
import numpy as np

from edge.alarms.kinds import RELATED
from edge.alarms.watch import Alarms
from edge.clock import Clock
from edge.delivery.dispatch import Dispatcher
from edge.errors import CagewatchError
from edge.log.disturbances import disturbances
from edge.log.reader import LogReader
from edge.log.rows import StateRow
from edge.net.current import Current
from edge.net.model import Net
from edge.site import Site
from edge.site.outputs import ModemSettings
from edge.sources.context import Context
from edge.state import Damage, Estimate, Haul, Quality, State
from edge.times import iso

PHONE = "+4740000000"  # No modem is opened.


@dataclass
class Low:
    """A period in which the volume alarm was active."""

    start: float
    least: float = 1.0
    wait_s: float | None = None  # until a message told of it, if one did


def logged_states(reader: LogReader) -> Iterator[State]:
    """The log's states, with only the fields that the net's alarms use."""
    found, still, nothing = disturbances(reader), Current.uniform(0.0), np.zeros((0, 3))
    for row in reader.scan(StateRow):
        now = {one.kind: one for one in found if one.start_ms <= row.ms < one.end_ms}
        deepest = np.array([[[0.0, 0.0, row.max_depth_m]]])
        volume = row.volume_m3, row.volume_fraction
        estimate = Estimate(
            *(deepest, 0, *volume, row.drag_n, still, nothing, row.volume_fraction_sd),
            haul=Haul(1.0, 0.0) if "hauling" in now else None,
            damage=(Damage("damage:weight", now["damage"].note),) if "damage" in now else (),
        )
        quality = cast(Quality, row.quality)
        yield State(row.ms / 1000, quality, row.reason, row.data_age_s, estimate, {}, {})


def count(reader: LogReader, *, fold: bool) -> tuple[Counter[str], list[Low]]:
    """The messages to one phone, by their first words, through the real alarms and outbox."""
    if not (logged := reader.site()):
        raise click.ClickException(f"{reader.path}: it holds no site file.")
    site, time = _texting(logged, fold=fold), 0.0
    alarms = Alarms(site, float(Net(site.cage, site.model).still.nodes[:, 2].max()))
    clock = Clock(1.0, lambda: 0.0, lambda: time)
    titles, lows, told = Counter[str](), list[Low](), set[str]()
    with tempfile.TemporaryDirectory() as name:
        dispatcher = Dispatcher(Context(site, clock, threading.Event()), Path(name) / "log.db")
        for state in logged_states(reader):
            time, changes = state.time, alarms.update(state)
            dispatcher.publish(state, changes, alarms)
            while message := dispatcher.outbox.due(PHONE):
                dispatcher.outbox.sent(PHONE, message)
                titles[message.text.partition(site.place.name)[0].strip() or "daily"] += 1
                if message.kind == "alarm":
                    told.add(message.name)
                elif message.kind == "all-clear":
                    told.discard(message.name)
            lows += [Low(time) for one in changes if one.active and one.name == "volume"]
            if "volume" in alarms.active:
                low = lows[-1]
                low.least = min(low.least, state.estimate.volume_fraction)
                if low.wait_s is None and told & set(RELATED):
                    low.wait_s = time - low.start
    return titles, lows


def _texting(site: Site, *, fold: bool) -> Site:
    alarms = replace(site.alarms, fold_routine=fold, heartbeat_utc="07:00")
    modem = ModemSettings(port="unused", numbers=(PHONE,))
    return replace(site, alarms=alarms, modem=modem, webhooks=(), notifies=())


@click.command()
@click.argument("log", type=click.Path(path_type=Path))
def main(log: Path) -> None:
    """LOG is only read. A month is a fair length."""
    for fold in (False, True):
        try:
            with LogReader(log) as reader:
                titles, lows = count(reader, fold=fold)
        except CagewatchError as error:
            raise click.ClickException(str(error)) from None
        sent = ", ".join(f"{number} {title}" for title, number in sorted(titles.items()))
        click.echo(f"fold_routine = {str(fold).lower()}: {sent or 'no messages'}")
    untold = [one.least for one in lows if one.wait_s is None]
    click.echo(f"Of {len(lows)} volume alarms, {len(untold)} were folded.")
    if untold:
        click.echo(f"The deepest of those fell to {min(untold):.0%}.")
    for low in sorted(lows, key=lambda one: one.least)[:5]:
        fate = "folded" if low.wait_s is None else f"told after {low.wait_s / 60:.0f} min"
        click.echo(f"{iso(low.start)}: to {low.least:.0%}, {fate}")


if __name__ == "__main__":
    main()
