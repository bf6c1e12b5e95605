"""Listens to an NMEA source for a while, and judges what came."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from edge.site import Site
from edge.site.sources import NmeaSource
from edge.sources.decoding import nmea_decoder
from edge.sources.gnss import clock_error_s
from hw._advice import Advice
from hw.addresses import endpoint
from hw.mount import Compass
from hw.nmea.decoder import NOT_NMEA, START, Decoder
from hw.nmea.fields import DamagedLine, Decoded, SentenceError, WrongValueCount
from hw.nmea.lines import LineSplitter
from hw.nmea.nortek import BAD_CELL
from hw.ports import Link, read_port
from hw.readings import Reading
from tools.doctor.ports import check_name, port_fault
from tools.doctor.results import Result, fault, ok, unchecked, warning

MAX_READINGS = 5000
MAX_CORRUPT_SHARE = 0.1
# At the wrong baud rate, about half of the bytes are not text.
MIN_GARBLED_SHARE = 0.15

_RECEIVER_SILENCE_S = 300  # in which a receiver of acoustic tags should have heard one
_TEXT = bytes([9, 10, 13, *range(32, 127)])
_CURES = {
    "no reply": "look at the locator: its batteries, its channel, and whether anything is in "
    "its way",
    BAD_CELL: "look at the profiler: it must be under water and upright, with a clean head",
    "no tag is heard": "check that the tags are on, and that the receiver listens to their "
    "protocol and frequency. Tags send seldom, so listen for longer with --seconds",
    "no GNSS fix": "give the antenna a clear view of the sky",
    "a tag with no sensor": "use tags that send their depth, and listen for longer with --seconds",
}


@dataclass
class Heard:
    """What one source gave, for the checks that compare sources with the site."""

    results: list[Result] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    clock_error_s: float | None = None


def listen(
    source: NmeaSource, site: Site, seconds: float, compass: Compass, decoder: Decoder | None = None
) -> Heard:
    """A port that a farm's pens share needs a `decoder` of its own."""
    decoder = decoder or nmea_decoder(site, source, compass)
    splitter, tally = LineSplitter(), _Tally()
    deadline, lost = time.monotonic() + seconds, None
    for data in read_port(source.port, source.baud, threading.Event()):
        if isinstance(data, Link):
            lost = data.fault
        else:
            tally.count(data)
            for line in splitter.feed(data):
                try:
                    tally.add(line, decoder.decode(line))
                except SentenceError as error:
                    tally.corrupt[str(error)] += 1
                    tally.errors[str(error)] = error
        if lost or time.monotonic() > deadline:
            break
    found = [port_fault(source.name, source.port, lost)] if lost else tally.judge(source, seconds)
    only_tags = site.locators and all(one.slope_m_per_count for one in site.locators)
    if only_tags and not (lost or tally.size) and seconds < _RECEIVER_SILENCE_S:
        message = f"it opens, but nothing came in {seconds:g} s. Tags send seldom."
        cure = f"Listen for longer, with --seconds {_RECEIVER_SILENCE_S}."
        found = [unchecked(source.name, message, cure, source.name)]
    tally.heard.results = [*found, *check_name(source.name, source.port)]
    return tally.heard


class _Tally:
    def __init__(self) -> None:
        self.heard, self.size = Heard(), 0
        self.corrupt: Counter[str] = Counter()
        self.errors: dict[str, SentenceError] = {}  # an example of each cause in `corrupt`
        self._kinds: Counter[str] = Counter()
        self._skipped: Counter[str] = Counter()
        self._advice: dict[Advice, None] = {}
        self._useful = self._dated = False
        self._garbled, self._sample = 0, b""

    def count(self, data: bytes) -> None:
        self.size += len(data)
        self._garbled += len(data.translate(None, _TEXT))
        self._sample = (self._sample + data)[:200]

    def add(self, line: str, decoded: Decoded) -> None:
        *_, start = START.finditer(line)
        heard, kind = self.heard, line[start.start() :].partition(",")[0][:10]
        if kind[1:].isdigit():
            kind = "TB Live lines"
        if decoded.unused == "TBR Sensor":
            self._skipped["no tag is heard"] += 1
        self._kinds[kind if kind in self._kinds or len(self._kinds) < 12 else "others"] += 1
        heard.readings += decoded.at(time.time())[: MAX_READINGS - len(heard.readings)]
        self._useful |= bool(decoded.readings or decoded.gnss or decoded.heading_deg is not None)
        if decoded.gnss and (decoded.date or not self._dated):
            heard.clock_error_s, self._dated = clock_error_s(decoded), bool(decoded.date)
        if decoded.skipped:
            self._skipped[decoded.skipped] += 1
        if decoded.advice:
            self._advice[decoded.advice] = None

    def judge(self, source: NmeaSource, seconds: float) -> Iterator[Result]:
        name, valid, corrupt = source.name, self._kinds.total(), self.corrupt.total()
        if not self.size:
            yield fault(name, f"it opens, but nothing came in {seconds:g} s.", _for_silence(source))
            return
        # Listening may begin in the middle of a sentence.
        if not valid or corrupt - 1 > MAX_CORRUPT_SHARE * valid:
            cause = self.corrupt.most_common(1)[0][0] if corrupt else "no line end"
            message = f"{corrupt} lines were corrupt and {valid} were valid ({cause})."
            garbled = self._garbled > MIN_GARBLED_SHARE * self.size
            if not (garbled or valid) and cause in (NOT_NMEA, "no line end"):
                lines = self._sample.decode("ascii", "replace").strip().splitlines() or [""]
                example = max(lines[:3], key=len)[:60]
                message = f"it sends clean text of a kind that is not read, such as {example!r}."
            cure = _for_garbage(source, self.errors.get(cause), garbled=garbled and not valid)
            yield (warning if self._useful else fault)(name, message, cure)
        kinds = ", ".join(f"{count} {kind}" for kind, count in self._kinds.most_common())
        if self._useful:
            yield ok(name, f"{kinds} in {seconds:g} s.")
        elif self._skipped and not self._advice:
            cure = _CURES.get(self._skipped.most_common(1)[0][0], "look at the instrument")
            yield fault(
                name,
                f"{kinds}, but no measurement: {', '.join(self._skipped)}.",
                f"The link works, so {cure}.",
            )
        elif valid and not self._advice:
            yield fault(
                name,
                f"it sends {kinds}, and none of these is a reading.",
                "Have the device send $PCGWR, $PSIMSSB, DPT, XDR, MDA, $PNORC, the time "
                "or a heading.",
            )
        for advice in self._advice:
            yield (warning if self._useful else fault)(name, f"{advice.problem}.", f"{advice.fix}.")


def _for_silence(source: NmeaSource) -> str:
    address = endpoint(source.port)
    cure = "Check its power, that its output is on, and that its TX wire goes to the box's RX"
    if address:
        target = f" to this box's address, port {address.port}" if address.udp else ""
        cure = f"Set the device to send NMEA sentences{target}"
    return f"{cure}. If it reports seldom, listen for longer with --seconds."


def _for_garbage(source: NmeaSource, error: SentenceError | None, *, garbled: bool) -> str:
    if isinstance(error, WrongValueCount):
        return "List one [[transducer]] for each value that the front end sends, in its order."
    if garbled and not endpoint(source.port):
        return (
            f"Set baud to the device's rate. It is {source.baud} now, and 4800, 9600, 38400 and "
            "115200 are common. If that is right, set the device to send NMEA and not binary."
        )
    if isinstance(error, DamagedLine):
        return "Check the cable and its shield, and that the device sends right checksums."
    if not error or error.args == (NOT_NMEA,):
        return "Set the device to send NMEA sentences. If it does, check its cable."
    return "The link works, so check the format that the device is set to send."
