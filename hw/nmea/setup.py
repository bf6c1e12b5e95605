"""What a decoder has to be told about a device, because its sentences do not say."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hw.mount import Mount


@dataclass(frozen=True)
class Names:
    """The site's locators: each id, with the code that devices know it by if that differs."""

    codes: Mapping[str, str | None] = field(default_factory=dict)

    def find(self, code: str) -> str | None:
        """The id of the locator that a device calls `code`, in any letter case."""
        called = {own or name: name for name, own in self.codes.items()}
        folded = [name for key, name in called.items() if key.casefold() == code.casefold()]
        return called.get(code) or (folded[0] if len(folded) == 1 else None)

    def name_for_unknown(self, code: str) -> str:
        """A name to log an unknown code under.

        It never equals the id of a locator with another code.
        """
        taken = any(own and name.casefold() == code.casefold() for name, own in self.codes.items())
        return f"code {code}" if taken else code


@dataclass(frozen=True)
class Tags:
    """Settings for depth tags.

    `locator` owns a depth whose sentence names no sensor. `air_pressure_bar` is what a tag reads in
    air.
    """

    locator: str | None = None
    air_pressure_bar: float | None = None
    scales: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """For each locator that sends raw counts: metres for a count, and metres at a count of 0."""
    own_air_bar: Mapping[str, float] = field(default_factory=dict)
    """For each locator that has an air pressure of its own."""


@dataclass(frozen=True)
class Profiler:
    """A current profiler's settings. A `None` is taken from the profiler's pressure and status."""

    depth_m: float | None = None
    looks_up: bool | None = None
    declination_deg: float = 0.0
    min_correlation: float = 50.0
    net_m: tuple[float, float] | None = None  # the depths of the net's top and bottom


@dataclass(frozen=True)
class Setup:
    """All the settings for one stream of sentences."""

    names: Names = field(default_factory=Names)
    mount: Mount = field(default_factory=Mount)
    tags: Tags = field(default_factory=Tags)
    profiler: Profiler = field(default_factory=Profiler)
