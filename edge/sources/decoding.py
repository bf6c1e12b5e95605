"""Sets up the NMEA decoder from the site file, alike for live ports and for captures."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from edge.site import Site
from edge.site.sources import NmeaSource
from hw.mount import Compass, Mount
from hw.nmea.decoder import Decoder
from hw.nmea.setup import Names, Profiler, Setup, Tags

T = TypeVar("T")


def nmea_decoder(
    site: Site, source: NmeaSource | None = None, compass: Compass | None = None
) -> Decoder:
    """A fresh decoder for one source's sentences."""
    return Decoder(len(site.transducers), nmea_setup(site, source), compass)


def nmea_setup(site: Site, source: NmeaSource | None = None) -> Setup:
    """What a decoder must be told of the site and the source.

    `source` is None for a capture, which is a file of recorded sentences. Each group of settings
    then comes from the first source that has it. A depth that names no sensor goes to the sources'
    `locator`, but only if they name exactly one.
    """
    sources = [source] if source else [one for one in site.sources if isinstance(one, NmeaSource)]
    tagged = {one.locator for one in sources if one.locator}
    top = site.cage.collar_depth_m
    profiler = _first_set(map(_profiler, sources), Profiler())
    return Setup(
        Names({one.id: one.code for one in site.sensors}),
        _first_set((one.mount for one in sources), Mount()),
        Tags(
            tagged.pop() if len(tagged) == 1 else None,
            _first_set((one.air_pressure_bar for one in sources), None),
            {
                one.id: (one.slope_m_per_count, one.intercept_m)
                for one in site.sensors
                if one.slope_m_per_count
            },
            {
                one.id: one.air_pressure_bar
                for one in site.sensors
                if one.air_pressure_bar is not None
            },
        ),
        replace(profiler, net_m=(top, top + site.cage.depth_m)),
    )


def _profiler(source: NmeaSource) -> Profiler:
    looks_up = None if source.profiler_looks == "auto" else source.profiler_looks == "up"
    return Profiler(
        source.profiler_depth_m, looks_up, source.declination_deg, source.min_correlation
    )


def _first_set(values: Iterable[T], default: T) -> T:
    return next((value for value in values if value != default), default)
