"""Checks a line's framing and hands it to the codec for its kind of sentence."""

import re

import pynmea2

from hw._advice import Advice
from hw.mount import Compass
from hw.nmea import barometer, cagewatch, depth, gnss, heading
from hw.nmea.fields import DamagedLine, Decoded, SentenceError, as_bytes
from hw.nmea.lines import MAX_LINE_BYTES
from hw.nmea.nortek import Nortek
from hw.nmea.setup import Setup
from hw.nmea.ssb import decode_ssb
from hw.nmea.tblive import RECEIVER, TbLive

START = re.compile(r"\$|!(?=[A-Z0-9]{5},)")  # AIS sentences begin with an exclamation mark.
NOT_NMEA = "not an NMEA sentence"

_LAST_START = re.compile(f".*({START.pattern})", re.DOTALL)
_NAME = re.compile(r"[A-Z0-9]{2}[A-Z][A-Z0-9]{2}|P[A-Z][A-Z0-9]{2,12}")
# Some senders drop a leading zero, and AIS base stations add fields of their own.
_CHECKSUM = re.compile(r"([0-9A-Fa-f]{1,2})(?:,.*)?")
_OTHER_NORTEK = Advice("The profiler's ${} is not read", "Set it to send $PNORC (DF=100)")
_SONARDYNE = Advice(
    "Sonardyne's $PSONLLD is not read", "Set the system to send $PSIMSSB, in metres"
)


class Decoder:
    """Decodes the lines of one device. Several decoders may share a compass."""

    def __init__(
        self, transducers: int | None, setup: Setup | None = None, compass: Compass | None = None
    ) -> None:
        """With `None` for `transducers`, a sentence may have any count of ranges."""
        self._transducers = transducers
        self._setup, self._compass = setup or Setup(), compass or Compass()
        self._nortek, self._gnss = Nortek(self._setup.profiler), gnss.Gnss(self._compass)
        self._tblive = TbLive(self._setup)

    def take_up(self, setup: Setup) -> None:
        """Switches to an edited site's sensors. It keeps the cell layout that a profiler sent."""
        self._setup, self._tblive = setup, TbLive(setup)

    def decode(self, line: str) -> Decoded:
        """Decodes one line. A valid sentence of a kind that we do not use gives no readings.

        Raises `SentenceError` for a corrupt line.
        """
        if len(line) > MAX_LINE_BYTES:
            raise SentenceError(f"longer than {MAX_LINE_BYTES} bytes")
        # Noise or a cut-off sentence may come before a whole sentence on the same line.
        start = _LAST_START.match(line)
        if not start:
            raise SentenceError(NOT_NMEA)
        body, star, checksum = line[start.end() :].strip().partition("*")
        name, *fields = body.split(",")
        if RECEIVER.fullmatch(name) and not star:
            return self._tblive.decode(fields)
        if checksum:
            _check_sum(body, checksum)
        elif name.startswith("PCGW"):
            raise DamagedLine("no checksum")
        elif not (fields and _NAME.fullmatch(name) and body.isprintable()):
            raise SentenceError(NOT_NMEA)
        return self._proprietary(name, fields) if name[:1] == "P" else self._standard(name, fields)

    def _proprietary(self, name: str, fields: list[str]) -> Decoded:
        match name:
            case "PCGWR":
                count = max(len(fields) - 4, 0) if self._transducers is None else self._transducers
                return cagewatch.decode_ranges(fields, count)
            case "PCGWP":
                return cagewatch.decode_sighting(fields)
            case "PSIMSSB":
                return decode_ssb(fields, self._setup, self._compass)
            case "PSIMSNS":
                return heading.decode_sns(fields, self._compass)
            case "PNORI":
                return self._nortek.information(fields)
            case "PNORS":
                return self._nortek.sensors(fields)
            case "PNORC":
                return self._nortek.cell(fields)
            case "PSONLLD":
                return Decoded(advice=_SONARDYNE, unused=name)
        is_a_cell = name in ("PNORC1", "PNORC2", "PNORC3", "PNORC4")
        return Decoded(advice=_OTHER_NORTEK.naming(name) if is_a_cell else None, unused=name)

    def _standard(self, name: str, fields: list[str]) -> Decoded:
        talker, kind = name[:2], name[2:]
        if kind == "DPT":
            return depth.decode_dpt(talker, fields, self._setup)
        if kind == "XDR":
            return depth.decode_xdr(fields, self._setup, talker)
        if kind in ("MDA", "MMB"):
            return barometer.decode_barometer(kind, fields)
        if kind in heading.KINDS:
            declination = self._setup.profiler.declination_deg
            return heading.decode_heading(kind, fields, self._compass, declination)
        return self._gnss.decode(kind, fields) if kind in gnss.KINDS else Decoded(unused=name)


def _check_sum(body: str, checksum: str) -> None:
    if not (match := _CHECKSUM.fullmatch(checksum)):
        raise DamagedLine("a damaged checksum")
    # Text that is not ASCII may have been sent as UTF-8 or as Latin-1.
    sums = map(pynmea2.NMEASentence.checksum, (as_bytes(body), body))
    if int(match[1], 16) not in sums:
        raise DamagedLine("wrong checksum")
