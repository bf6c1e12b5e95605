"""The demo's farm: pens with depth tags on one emulated receiver, wired to the real loop."""

import itertools
import random
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from edge.clock import Clock
from edge.farm.files import FarmFile
from edge.farm.service import FarmService
from edge.monitor import Monitor
from edge.net.current import Current
from edge.site import parse_site
from tools.emulators.demo import HEAD_START_S, PAST_S, SPEED, TIDE, _sending
from tools.emulators.logs import write_log
from tools.emulators.past import past_rows
from tools.emulators.sea import Sea, Tide
from tools.emulators.tagged_farm import SLOPE_M, pen_text, quoted, tag_codes, write_farm
from tools.emulators.tblive import TbLiveReceiver

# By each pen's number: its share of the tide, since pens shelter each other, and its fish in t.
_PENS = {1: (0.6, 620), 2: (0.75, 700), 3: (1.0, 560), 4: (0.9, 740), 5: (0.7, 480)}
_TAG_INTERVAL_S = 60.0
_NOISE_M = 0.08


@contextmanager
def demo_farm_service(folder: Path) -> Iterator[FarmService]:
    """A service that is ready to run. Its files and its receiver's port are in `folder`."""
    texts = {
        number: pen_text(number, f"[alarms]\nbiomass_kg = {1000 * tonnes}\n")
        for number, (_, tonnes) in _PENS.items()
    }
    with TbLiveReceiver(folder / "receiver", SLOPE_M) as receiver:
        source = f"[[source]]\nport = {quoted(receiver.path)}\n"
        file = FarmFile(write_farm(folder, f"Demo farm, at {SPEED:g}x speed", texts, source))
        file.content.logs.mkdir()
        seas, tides = {}, {}
        for number, (share, _) in _PENS.items():
            tides[number] = replace(TIDE, peak_m_s=share * TIDE.peak_m_s)
            seas[number] = Sea(parse_site(texts[number]), partial(_flow, tides[number]), step_s=30)
            seas[number].points(0)
        start = round(time.time())
        for number, pen in zip(_PENS, file.content.pens, strict=True):
            site, net, tide = parse_site(texts[number]), seas[number].net, tides[number]
            past = past_rows(site, net, tide, start - HEAD_START_S, start - PAST_S, start)
            write_log(pen.log, [*past])
        Monitor(site)  # The clock starts only when every kernel is ready.
        clock = Clock(SPEED)
        service = FarmService(file, clock, simulated=True, began=start - PAST_S)
        with _sending(partial(send_tags, receiver, seas, clock), service.stop):
            yield service


def send_tags(
    receiver: TbLiveReceiver,
    seas: Mapping[int, Sea],
    clock: Clock,
    stop: threading.Event,
    interval_s: float = _TAG_INTERVAL_S,
) -> None:
    """Each tag of each pen in turn, evenly spaced, until `stop` is set."""
    start, chance = clock.now(), random.Random(0)
    tags = [(at, pen) for at in range(len(tag_codes(1))) for pen in seas]
    for count, (at, pen) in enumerate(itertools.cycle(tags)):
        elapsed_s = count * interval_s / len(tags)
        if stop.wait(max(0.0, start + elapsed_s - clock.own()) / clock.speed):
            return
        depth_m = float(seas[pen].points(elapsed_s)[at][2]) + chance.gauss(0, _NOISE_M)
        receiver.hear(start + elapsed_s, tag_codes(pen)[at], depth_m)


def _flow(tide: Tide, elapsed_s: float) -> Current:
    return tide(HEAD_START_S + elapsed_s)
