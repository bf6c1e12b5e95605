"""Whether the sensors showed which way the current flowed, as the estimator logged it."""

from edge.log.reader import LogReader
from edge.times import LEARNT_S

_GAUGE = """
    select value from gauge_row where ms > ? and ms <= ? and name = 'fit.direction_known'
    order by ms desc, seq desc limit 1
"""


def direction_shown(reader: LogReader, at_ms: int) -> bool:
    """False only where the log says that the direction was a guess."""
    found = reader.query(_GAUGE, at_ms - 1100 * LEARNT_S, at_ms)
    return not found or found[0][0] != 0
