"""The driver for a port that the pens of a farm share."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from edge.site.sources import NmeaSource
from edge.sources.context import Context
from edge.sources.decoding import nmea_setup
from edge.sources.nmea import Sentences, port_items
from edge.sources.routing import Routes
from edge.sources.shares import Quota
from hw.nmea.decoder import Decoder
from hw.nmea.fields import Decoded
from hw.readings import Item, LocatorReading, Reading


def shared_items(
    source: NmeaSource,
    context: Context,
    routes: Callable[[], Routes],
    on_unknown: Callable[[str], None],
) -> Iterator[Item]:
    """Its readings have the sensors' full names. The port stays open while `routes` change."""
    return port_items(source, context, _SharedSentences(source, context, routes, on_unknown))


class _SharedSentences(Sentences):
    def __init__(
        self,
        source: NmeaSource,
        context: Context,
        routes: Callable[[], Routes],
        on_unknown: Callable[[str], None],
    ) -> None:
        super().__init__(source, context)
        self._decoder = Decoder(None, nmea_setup(routes().site(), source), context.compass)
        self._source, self._current_routes, self._on_unknown = source, routes, on_unknown
        self._routes: Routes | None = None

    def _decode(self, line: str) -> Decoded:
        if (routes := self._current_routes()) is not self._routes:
            self._routes, site = routes, routes.site()
            self._decoder.take_up(nmea_setup(site, self._source))
            self._quota = Quota({one.id for one in site.sensors})
        decoded = self._decoder.decode(line)
        readings: list[Reading] = []
        for reading in decoded.readings:
            if not isinstance(reading, LocatorReading):
                readings.append(reading)
            elif name := routes.full_name(reading.locator):
                readings.append(replace(reading, locator=name))
            else:
                self._on_unknown(reading.locator)
        for code in decoded.unknown:
            self._on_unknown(code)
        advice = None if decoded.unknown else decoded.advice
        return replace(decoded, readings=tuple(readings), advice=advice)
