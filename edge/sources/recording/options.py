"""The flags that settle what a recording leaves open."""

import datetime
from dataclasses import dataclass
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True)
class ReadOptions:
    """`--date`, `--date-order`, `--zone` and `--encoding`, and the id in `ID=FILE`."""

    date: datetime.date | None = None
    date_order: DateOrder | None = None
    zone: datetime.tzinfo = datetime.UTC
    encoding: str | None = None
    locator: str | None = None
