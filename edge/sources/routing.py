"""Which pen of a farm a shared source's reading belongs to. It does no I/O."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace

from edge.site import Site
from edge.site.claims import code_key
from edge.site.sensors import Locator
from edge.site.sources import NmeaSource
from edge.sources.gnss import HEADING
from hw.readings import Corrupt, Gauge, Item, LocatorReading, Ranges, Sighting, TravelTimes


class _WholeFarm(Site):
    """For decoders and file readers: a site whose locators are the sensors of every pen."""

    def __post_init__(self) -> None:
        """Each pen's site has been checked, and the limits of one pen do not hold here."""


class Routes:
    """Knows a sensor by its code, by `pen/id`, or by an id that only one pen uses."""

    def __init__(self, sites: Mapping[str, Site], sources: tuple[NmeaSource, ...] = ()) -> None:
        """There is at least one site. Of two locators with one code, the later gets it."""
        self._sites, self._sources = dict(sites), sources
        self._deepest = max(
            sites.values(), key=lambda one: one.cage.collar_depth_m + one.cage.depth_m
        )
        self._sensors: dict[str, Locator] = {}  # by full name
        self._owners: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)  # pens and ids
        self._names: dict[str, str] = {}  # the full name, by each key that leads to it
        ids = Counter(code_key(one.id) for site in sites.values() for one in site.locators)
        codes = {code_key(one.code) for site in sites.values() for one in site.sensors if one.code}
        for pen, site in sites.items():
            for index, sensor in enumerate(site.sensors):
                unique = ids[code_key(sensor.id)] <= 1 and code_key(sensor.id) not in codes
                self._add(pen, sensor, unique=unique, reference=index >= len(site.locators))

    def site(self, pen: str | None = None) -> Site:
        """The farm as one site, with the transducers of `pen`. Its locators have full names."""
        parts = {one.name: getattr(self._deepest, one.name) for one in fields(Site)}
        parts["transducers"] = self._sites[pen].transducers if pen else ()
        parts |= {"locators": tuple(self._sensors.values()), "references": ()}
        parts["sources"] = self._sources
        return _WholeFarm(**parts)

    def full_name(self, name: str) -> str | None:
        """Such as `pen4/L1`, or `None` if the name is no sensor's or could be several."""
        return name if name in self._sensors else self._names.get(code_key(name))

    def copies(
        self, item: Item, port: str | None = None, only: str | None = None
    ) -> Iterator[tuple[str, Item]]:
        """Each pen that gets the item, with the item as that pen knows it. Or `only` one."""
        if isinstance(item, LocatorReading):
            for pen, sensor in self._owners.get(self.full_name(item.locator) or "", ()):
                if only in (None, pen):
                    yield pen, self._fitted(replace(item, locator=sensor), pen, port)
            return
        # A compass and an ROV are on one pen: the one whose own site file names the port too.
        of_one = isinstance(item, Sighting) or (isinstance(item, Gauge) and item.name == HEADING)
        for pen, site in self._sites.items():
            owns = len(self._sites) == 1 or any(one.name == port for one in site.sources)
            if only in (None, pen) and (owns or not of_one):
                yield pen, item

    def _add(self, pen: str, sensor: Locator, *, unique: bool, reference: bool) -> None:
        name, code = f"{pen}/{sensor.id}", sensor.code or (sensor.id if unique else None)
        earlier = self._names.get(code_key(code)) if code else None
        if reference and earlier:  # Several pens may list the same reference tag.
            self._names[code_key(name)], name = earlier, earlier
        else:
            lower_m = self._sites[pen].cage.collar_depth_m - self._deepest.cage.collar_depth_m
            rest_m = sensor.rest_depth_m + lower_m
            self._sensors[name] = replace(
                sensor, id=name, code=code, rest_depth_m=rest_m, along_m=None, down_rope_m=None
            )
        self._owners[name].append((pen, sensor.id))
        for key in filter(None, (name, code, sensor.id if unique else None)):
            self._names[code_key(key)] = name

    def _fitted(self, reading: LocatorReading, pen: str, port: str | None) -> Item:
        """A shared port may carry sentences for pens with different counts of transducers."""
        if not isinstance(reading, Ranges | TravelTimes):
            return reading
        values = reading.ranges_m if isinstance(reading, Ranges) else reading.times_ms
        count = len(self._sites[pen].transducers)
        if not values or len(values) == count:
            return reading
        if not any(values):
            return Ranges(reading.time, reading.locator, (), reading.depth_m)
        cause = f"{len(values)} ranges for a pen with {count} transducers"
        return Corrupt(reading.time, port or "recording", cause)
