"""Thins a log to one moment in each interval: the moment of lowest volume.

Intervals start at whole multiples of their length since 1970, in UTC.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from edge.errors import InputError
from edge.log.reader import LogReader
from edge.log.rows import NAMES, Row, StateRow
from edge.times import TICK_S
from tools.reporting.periods import Period, span_ms
from tools.reporting.states import held_states


class Interval(NamedTuple):
    start_ms: int
    lowest: StateRow  # blind only if the whole interval was
    mean_volume_fraction: float | None  # over the time that was not blind
    measured_fraction: float  # the share of the interval that has a state which is not blind


def interval_ms(option: str, text: str) -> int:
    """The length of an interval that is written as `10min`."""
    ms = span_ms(option, text)
    if ms % (1000 * TICK_S) or not ms:
        raise InputError(f"{option} {text!r} must be a multiple of the log's step, {TICK_S} s.")
    return ms


def intervals(reader: LogReader, period: Period, every_ms: int) -> Iterator[Interval]:
    """Each interval that has any state."""
    states = held_states(reader, period.start_ms, period.end_ms, period.end_ms)
    for number, group in itertools.groupby(states, lambda one: one[0].ms // every_ms):
        end_ms = (number + 1) * every_ms
        lowest, measured_ms, integral = None, 0, 0.0
        for state, held_ms in group:
            if state.quality == "blind":
                continue
            if lowest is None or state.volume_fraction < lowest.volume_fraction:
                lowest = state
            weight = min(held_ms, end_ms - state.ms)
            measured_ms += weight
            integral += weight * state.volume_fraction
        mean = round(integral / measured_ms, 5) if measured_ms else None
        yield Interval(end_ms - every_ms, lowest or state, mean, round(measured_ms / every_ms, 3))


def lowest_moments(reader: LogReader, kind: type[Row], period: Period, every_ms: int) -> list[int]:
    """Of each interval's moments that have rows of `kind`, the time with the lowest volume."""
    # With min(), SQLite takes the other column from the row that has the minimum.
    sql = f"""
        select ms, min(volume_fraction) from state_row
        where ms >= ? and ms < ? and quality != 'blind'
        and exists (select 1 from {NAMES[kind]}_row as other where other.ms = state_row.ms)
        group by ms / ? order by ms
    """
    return [ms for ms, _ in reader.query(sql, period.start_ms, period.end_ms, every_ms)]
