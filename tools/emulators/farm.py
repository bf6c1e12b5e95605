"""Every emulated device at once, on one simulated cage."""

import json
import math
import random
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from edge.site import Site, parse_site
from hw.nmea.cagewatch import encode_ranges, encode_sighting
from hw.readings import Ranges, Sighting
from tools.emulators import sentences
from tools.emulators.modem import EmulatedModem
from tools.emulators.network import TcpDevice, UdpDevice, WebhookReceiver, free_port
from tools.emulators.sea import Truth
from tools.emulators.terminal import Terminal
from tools.emulators.waterlinked import UnderwaterGps

PHONE = "+4740000001"
PIN = "7391"
HIPAP_HEADING_DEG = 30.0
NOISE_M = 0.05
_AIR_HPA = 1013.2


@dataclass(frozen=True)
class Farm:
    """`sbl`, `ugps`, `hipap` and `tag` each follow one of the site's first four locators."""

    sbl: Terminal
    ugps: UnderwaterGps
    hipap: TcpDevice
    tag: Terminal
    profiler: Terminal
    gnss: UdpDevice
    rov: TcpDevice
    modem: EmulatedModem
    webhook: WebhookReceiver
    site_text: str
    site: Site
    chance: random.Random

    def send(self, time: float, truth: Truth) -> None:
        """One round from each device, with a no-reply from the HiPAP and a bad cell."""
        first, _, third, fourth, *_ = self.site.locators
        point = self._noisy(truth, 0)
        ranges = tuple(math.dist(point, one) for one in _places(self.site))
        self.sbl.write(encode_ranges(Ranges(time, first.id, ranges, point[2])), 0)
        north, east, depth = self._noisy(truth, 1)
        self.ugps.hear((north, east, depth))
        code, point = third.code or third.id, self._noisy(truth, 2)
        position = sentences.ssb(time, code, point, "P,H", HIPAP_HEADING_DEG)
        self.hipap.write(position + sentences.ssb_no_reply(time, code))
        self.tag.write(sentences.xdr(fourth.id, self._noisy(truth, 3)[2]), 0)
        for one in self.site.references:
            self.tag.write(sentences.xdr(one.code or one.id, one.depth_m), 0)
        self.profiler.write(sentences.profile(time, truth.current, cells=3, bad=[2]), 0)
        self.gnss.write(sentences.gnss(time, HIPAP_HEADING_DEG) + sentences.mda(_AIR_HPA))
        self.rov.write(encode_sighting(Sighting(time, "rov", *self._noisy(truth, -1))))

    def _noisy(self, truth: Truth, point: int) -> list[float]:
        return [self.chance.gauss(one, NOISE_M) for one in truth.points[point].tolist()]


@contextmanager
def emulated_farm(folder: Path, site_text: str) -> Iterator[Farm]:
    """Its `site_text` is the one given, with a table added for each device."""
    site = parse_site(site_text)
    with ExitStack() as stack:
        sbl, tag, profiler = (
            stack.enter_context(Terminal(folder / name)) for name in ("sbl", "tag", "profiler")
        )
        hipap, rov = stack.enter_context(TcpDevice()), stack.enter_context(TcpDevice())
        ugps, gnss = stack.enter_context(UnderwaterGps(_places(site))), UdpDevice()
        modem = stack.enter_context(EmulatedModem(folder / "modem", PIN))
        webhook = stack.enter_context(WebhookReceiver())
        tables: list[tuple[str, Mapping[str, object]]] = [
            *(("[[source]]", {"port": str(one.path)}) for one in (sbl, tag, profiler)),
            *(("[[source]]", {"port": one.url}) for one in (gnss, rov)),
            ("[[source]]", {"port": hipap.url, "heading_deg": HIPAP_HEADING_DEG}),
            (
                "[[source]]",
                {"kind": "waterlinked", "url": ugps.url, "locator": site.locators[1].id},
            ),
            ("[modem]", {"port": str(modem.path), "pin": PIN, "numbers": [PHONE]}),
            ("[[webhook]]", {"url": webhook.url}),
            ("[http]", {"port": free_port()}),
        ]
        for header, keys in tables:
            lines = (f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
            site_text += f"\n{header}\n{''.join(lines)}"
        devices = (sbl, ugps, hipap, tag, profiler, gnss, rov, modem, webhook)
        yield Farm(*devices, site_text, parse_site(site_text), random.Random(0))


def _places(site: Site) -> list[tuple[float, float, float]]:
    return [(one.north_m, one.east_m, one.depth_m) for one in site.transducers]
