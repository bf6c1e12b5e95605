"""A time as a person types it."""

import re
from datetime import date, datetime, time, timedelta, tzinfo

from edge.errors import InputError
from edge.view.words import local

_YEARS = range(1970, 2200)
_TIME_OF_DAY = re.compile(r"([0-9]{1,2})[:.]([0-9]{2})(?:[:.]([0-9]{2}))?")


def parse_time(
    label: str, text: str, zone: tzinfo | None, *, days: int = 0, latest_ms: int | None = None
) -> int:
    """In ms. A date alone is the midnight that starts it, or that `days` later.

    With `latest_ms`, a time of day such as `03:00` is the last one up to then.
    """
    text = text.strip().upper()
    try:
        if latest_ms is not None and (clock := _TIME_OF_DAY.fullmatch(text)):
            hour, minute, second = (int(part or 0) for part in clock.groups())
            return _last(time(hour, minute, second), latest_ms, zone)
        if len(text) <= len("2019-01-22"):
            moment = datetime.combine(date.fromisoformat(text), time()) + timedelta(days)
        else:
            moment = datetime.fromisoformat(text)
        if moment.year in _YEARS:
            return round(1000 * moment.replace(tzinfo=moment.tzinfo or zone).timestamp())
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{label} {text[:40]!r} is not a time from {_YEARS[0]} to {_YEARS[-1]}. Write it as "
        f"{'03:00, ' * (latest_ms is not None)}2019-01-22, 2019-01-22T06:00 or 2019-01-22T06:00Z."
    )


def _last(clock: time, latest_ms: int, zone: tzinfo | None) -> int:
    today = local(latest_ms / 1000, zone).date()
    candidates = (
        round(1000 * datetime.combine(today - timedelta(back), clock, zone).timestamp())
        for back in range(3)
    )
    return next(ms for ms in candidates if ms <= latest_ms)
