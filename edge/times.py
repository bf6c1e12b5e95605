"""Times as the log and the commands write them."""

from datetime import UTC, datetime

DAY_S = 86_400
TICK_S = 10  # between estimates
REPORT_S = 60  # between detailed estimates
LEARNT_S = 600  # between records of what the estimator has learnt, which changes slowly


def iso(time: float) -> str:
    """`2019-01-22T04:00:10Z` for a time in seconds since 1970."""
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def nearest(seconds_of_day: float, near: float) -> float:
    """The time closest to `near` that has this UTC time of day."""
    return seconds_of_day + DAY_S * round((near - seconds_of_day) / DAY_S)


def duration(seconds: float) -> str:
    """A length of time in the largest unit that suits it, such as `40 s` or `3 days`."""
    for unit, size in (("days", DAY_S), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"
