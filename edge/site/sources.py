"""`[[source]]`: where readings come from."""

from dataclasses import dataclass
from typing import Literal

from edge.site.keys import KeyProblem, between, suggestion
from edge.site.sensors import Locator, Transducer
from hw.addresses import endpoint, is_web_address
from hw.mount import Mount

MAX_SOURCES = 32


@dataclass(frozen=True, kw_only=True)
class _Mounted:
    """The origin and heading of the axes on which a device gives positions."""

    north_m: float = between(-2000, 2000, 0.0)
    east_m: float = between(-2000, 2000, 0.0)
    depth_m: float = between(-50, 200, 0.0)
    heading_deg: float | None = between(-360, 360, None)

    @property
    def mount(self) -> Mount:
        return Mount(self.north_m, self.east_m, self.depth_m, self.heading_deg)


@dataclass(frozen=True)
class NmeaSource(_Mounted):
    """NMEA sentences or a TB Live's lines, from a serial port, TCP, UDP or any pyserial URL."""

    port: str
    kind: Literal["nmea"] = "nmea"
    baud: int = between(300, 4_000_000, 115_200)
    locator: str | None = None
    air_pressure_bar: float | None = between(0, 1.2, None)
    profiler_depth_m: float | None = between(0, 1000, None)
    profiler_looks: Literal["auto", "down", "up"] = "auto"
    declination_deg: float = between(-180, 180, 0.0)
    min_correlation: float = between(0, 100, 50.0)

    def __post_init__(self) -> None:
        try:
            endpoint(self.port)
        except ValueError:
            raise KeyProblem(
                ("port",),
                f'= "{self.port}" is not allowed. Write a network address as '
                '"tcp://192.168.1.20:4001" or "udp://:10110"',
            ) from None

    @property
    def name(self) -> str:
        return self.port


@dataclass(frozen=True)
class WaterLinkedSource(_Mounted):
    """One Water Linked Underwater GPS, which follows one locator."""

    url: str
    locator: str
    kind: Literal["waterlinked"] = "waterlinked"
    use: Literal["ranges", "positions"] = "ranges"
    receivers: tuple[str, ...] = ()
    use_depth: bool = True
    poll_s: float = between(0.1, 60, 0.5)
    send_depth: bool = False
    water_temperature_c: float = between(-2, 40, 10.0)

    def __post_init__(self) -> None:
        if not is_web_address(self.url) or set("?#") & set(self.url):
            raise KeyProblem(
                ("url",), f'= "{self.url}" is not allowed. Write it as "http://192.168.2.94"'
            )
        if self.use == "positions" and self.heading_deg is None:
            raise KeyProblem(
                ("heading_deg",),
                "is missing. Positions need the bearing of the unit's x axis",
            )
        if self.use == "positions" and self.send_depth:
            raise KeyProblem(
                ("send_depth",),
                'needs use = "ranges". The unit\'s positions would rest on the depth that it is '
                "sent, which is no measurement",
            )

    @property
    def name(self) -> str:
        return self.url

    def wired_to(self, transducers: tuple[Transducer, ...]) -> tuple[str, ...]:
        """The transducer on each of the unit's receiver inputs."""
        return self.receivers or tuple(one.id for one in transducers[:4])


Source = NmeaSource | WaterLinkedSource


def check_sources(
    sources: tuple[Source, ...], locators: tuple[Locator, ...], transducers: tuple[Transducer, ...]
) -> None:
    """Raises `KeyProblem` if a source names what the site does not have."""
    if len(sources) > MAX_SOURCES:
        raise KeyProblem(("source",), f"has {len(sources)} entries, and the limit is {MAX_SOURCES}")
    ids = [one.id for one in locators]
    for index, source in enumerate(sources):
        if any(source.name == other.name for other in sources[:index]):
            key = "port" if isinstance(source, NmeaSource) else "url"
            raise KeyProblem(("source", index, key), f'= "{source.name}" is used twice')
        if source.locator and source.locator not in ids:
            hint = suggestion(source.locator, ids) if ids else "There is no [[locator]]."
            raise KeyProblem(
                ("source", index, "locator"), f'= "{source.locator}" is not a locator. {hint}'
            )
        if isinstance(source, WaterLinkedSource) and source.use == "ranges":
            _check_receivers(source, transducers, index)


def _check_receivers(
    source: WaterLinkedSource, transducers: tuple[Transducer, ...], index: int
) -> None:
    ids, wired = [one.id for one in transducers], source.wired_to(transducers)
    if not ids:
        raise KeyProblem(
            ("source", index),
            'needs a [[transducer]] for each receiver, or else use = "positions"',
        )
    if len(wired) not in (3, 4) or len(set(wired) & set(ids)) != len(wired):
        raise KeyProblem(
            ("source", index, "receivers"),
            f"must list three or four different transducers, out of {', '.join(ids)}",
        )
