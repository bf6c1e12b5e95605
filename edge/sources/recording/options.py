"""What the user says about a recording, where the file itself does not say it."""

import datetime
from dataclasses import KW_ONLY, dataclass
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True)
class NamedColumn:
    """One `--column [ID:]OURS=THEIRS`."""

    ours: str
    theirs: str
    locator: str | None = None
    """Whose column it is, in a table with a column for each logger."""
    required: bool = True
    """False if the flag is for several files, of which only one needs to have the column."""


@dataclass(frozen=True)
class ReadOptions:
    """The flags of `replay` for one file, and the id in `ID=FILE`."""

    date: datetime.date | None = None
    date_order: DateOrder | None = None
    zone: datetime.tzinfo = datetime.UTC
    encoding: str | None = None
    locator: str | None = None
    _: KW_ONLY
    zone_is_own: bool = False
    """Whether `zone` was given for this very file. It then overrules a line above the header."""
    columns: tuple[NamedColumn, ...] = ()
    sheet: str | None = None
    meter_depth_m: float | None = None
    cell_depths_m: tuple[float, ...] = ()
    cell_distances_m: tuple[float, ...] = ()
    looks: Literal["up", "down"] | None = None
    declination_deg: float | None = None
    trust_depths: bool = False
