"""Whether the sensors showed which way the current flowed, as the estimator logged it."""

from edge.log.reader import LogReader

# The gauge is logged with the current's layers, and only while the direction is a guess.
_GUESSED = """
    select 1 from gauge_row where ms = (select max(ms) from current_row where ms <= ?)
    and name = 'fit.direction_known' and value = 0
"""


def direction_shown(reader: LogReader, at_ms: int) -> bool:
    """Whether the direction was measured at `at_ms`. True unless the log says it was a guess."""
    return not reader.query(_GUESSED, at_ms)
