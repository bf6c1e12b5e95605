"""The driver for a device that speaks NMEA."""

from collections.abc import Iterator

from edge.site.sources import NmeaSource
from edge.sources.context import Context
from edge.sources.decoding import nmea_decoder
from edge.sources.gnss import GnssGauges
from edge.sources.links import LinkEvents, _advice_event
from edge.sources.shares import Quota, Throttle
from edge.sources.stamps import Stamper
from hw.nmea.fields import Decoded, SentenceError
from hw.nmea.lines import LineSplitter
from hw.ports import Link, read_port
from hw.readings import Corrupt, Flow, Item, Sighting


def nmea_items(source: NmeaSource, context: Context) -> Iterator[Item]:
    """Readings, corrupt lines and changes of the port's status, until `stop` is set."""
    return port_items(source, context, Sentences(source, context))


def port_items(source: NmeaSource, context: Context, sentences: "Sentences") -> Iterator[Item]:
    """Reads the port, and yields the items that `sentences` decodes from each line."""
    lines = LineSplitter()
    events, throttle = LinkEvents(source.port, context.clock), Throttle(context.stop)
    fault = None
    for data in read_port(source.port, source.baud, context.stop):
        if isinstance(data, Link):  # The port was opened or lost, so drop any unfinished line.
            lines, fault = LineSplitter(), data.fault
        else:
            for line in lines.feed(data):
                yield from sentences.items(line)
        yield from events.report(fault)
        throttle.rest()


class Sentences:
    """Turns one port's lines into timed readings, gauges and events."""

    def __init__(self, source: NmeaSource, context: Context) -> None:
        site, self._clock, self._company = context.site, context.clock, context.company
        self._name = source.port
        self._decoder = nmea_decoder(site, source, context.compass)
        self._gauges = GnssGauges(context.clock)
        # One port may carry a positioning system and an ROV, each with a clock of its own.
        self._locators, self._rov = Stamper(context.clock), Stamper(context.clock)
        # With several sources, each is limited in rate, so that one cannot crowd out the others.
        self._quota = Quota({one.id for one in site.sensors}) if site.sources[1:] else None
        self._advised: set[str] = set()

    def items(self, line: str) -> Iterator[Item]:
        try:
            decoded = self._decode(line)
        except SentenceError as error:
            yield Corrupt(self._clock.now(), self._name, str(error))
            return
        if decoded.advice and decoded.advice not in self._advised:
            self._advised.add(decoded.advice)
            yield _advice_event(self._clock.now(), self._name, decoded.advice)
        yield from self._gauges.take(decoded)
        if decoded.readings:
            self._company.heard(self._name)
            for reading in decoded.at(self._stamp(decoded)):
                if self._quota is None or self._quota.admits(reading):
                    yield reading
                else:
                    yield Corrupt(reading.time, self._name, "too frequent")

    def _decode(self, line: str) -> Decoded:
        return self._decoder.decode(line)

    def _stamp(self, decoded: Decoded) -> float:
        first = decoded.readings[0]
        if isinstance(first, Flow):  # A profile's own time is when its averaging began.
            return self._clock.now()
        stamper = self._rov if isinstance(first, Sighting) else self._locators
        # Only a source that is the sole active one may pull the loop's clock ahead.
        return stamper.stamp(decoded.seconds_of_day, may_hurry=self._company.alone(self._name))
