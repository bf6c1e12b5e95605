"""A fix, a mean of fixes, and the reasons for rejecting a reading."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from edge.arrays import Floats


class Fix(NamedTuple):
    """One position, with a standard deviation for each axis. An axis that is unknown is NaN."""

    time: float
    north_m: float
    east_m: float
    depth_m: float
    north_sd_m: float
    east_sd_m: float
    depth_sd_m: float


@dataclass(frozen=True)
class Average:
    """A weighted mean of fixes. An axis that none of them gave is NaN."""

    position: Floats  # (3,) m
    sd: Floats  # (3,) m, of the mean
    count: int


class Reason(StrEnum):
    """Why a reading was rejected, in the words that the log stores."""

    UNKNOWN_LOCATOR = "unknown locator"
    TOO_FREQUENT = "too frequent"
    TOO_FEW_RANGES = "too few ranges"
    RANGES_DISAGREE = "ranges disagree"
    POOR_GEOMETRY = "poor geometry"
    OFF_THE_NET = "off the net"
    OUTLIER = "outlier"
    OUT_OF_WATER = "out of the water"
    DEPTH_DISAGREES = "depth disagrees with the ranges"
    FROZEN = "frozen"
    WRONG_UNIT = "air pressure in the wrong unit"
    IMPOSSIBLE_PRESSURE = "impossible air pressure"
    NO_DEPTH = "no depth"
    NOT_AT_ITS_DEPTH = "not at its fixed depth"


class Outcome(NamedTuple):
    """The result of one reading. A rejected reading may still give a fix, such as its depth."""

    fix: Fix | None
    rejected: Reason | None = None
    echo: str | None = None  # the transducer whose late echo was left out
