"""The worst value that an alarm's figure reached while the alarm stood."""

from collections.abc import Sequence

from edge.log.reader import LogReader
from edge.log.rows import AlarmRow, RunRow
from edge.view.moment import site_of
from edge.view.words import force
from tools.reporting.periods import Period
from tools.reporting.stocking import Stock

_STATES = "select {} from state_row where ms >= ? and ms < ? and quality != 'blind'"
_DEEPEST_FIX = "select max(depth_m) from fix_row where ms >= ? and ms < ?"
_LOAD = "select max(value) from gauge_row where ms >= ? and ms < ? and name = 'mooring.load_n'"


def worst_value(
    reader: LogReader, raised: AlarmRow, end_ms: int, period: Period, stocks: Sequence[Stock]
) -> str | None:
    """With its unit, and within the period. None for an alarm that is not about a figure."""
    if not (run := reader.last(RunRow, raised.ms)):
        return None
    site = site_of(run)
    # The figure was already past its limit while the alarm was being held back.
    start_ms = max(raised.ms - round(1000 * site.alarms.hold_s), period.start_ms)

    def ask(sql: str, start: int = start_ms, end: int = end_ms) -> list[float]:
        return [value for (value,) in reader.query(sql, start, end) if value is not None]

    match raised.name:
        case "volume" if found := ask(_STATES.format("min(volume_fraction)")):
            return f"{found[0]:.1%}"
        case "lift" if found := ask(_STATES.format("min(max_depth_m)")):
            return f"{found[0]:.1f} m deep"
        case "seabed" if found := ask(_STATES.format("max(max_depth_m)")) + ask(_DEEPEST_FIX):
            floor = site.place.seabed_depth_m
            return f"{max(floor - max(found), 0):.1f} m clear" if floor else None
        case "mooring" if found := ask(_LOAD):
            return force(found[0])
        case "density":
            least = _STATES.format("min(volume_m3)")
            found = [
                one.biomass_kg / max(volume, 1e-6)
                for one in stocks
                for volume in ask(least, max(start_ms, one.start_ms), min(end_ms, one.end_ms))
            ]
            return f"{max(found):.1f} kg/m³" if found else None
    return None
