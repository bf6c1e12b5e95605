"""The worst value that an alarm's figure reached while the alarm stood."""

from collections.abc import Sequence

from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import AlarmRow, RunRow
from edge.view.moment import site_of
from edge.view.words import force
from tools.reporting.periods import Period
from tools.reporting.stocking import Stock


def worst_value(
    reader: LogReader, raised: AlarmRow, end_ms: int, period: Period, stocks: Sequence[Stock]
) -> str | None:
    """With its unit, and within the period. None for an alarm that is not about a figure."""
    if not (run := reader.last(RunRow, raised.ms)):
        return None
    site = site_of(run)
    # The figure was already past its limit while the alarm was being held back.
    start_ms = max(raised.ms - round(1000 * site.alarms.hold_s), period.start_ms)

    span = start_ms, end_ms
    match raised.name:
        case "volume" if state := queries.lowest_state(reader, "volume_fraction", *span):
            return f"{state.volume_fraction:.1%}"
        case "lift" if state := queries.lowest_state(reader, "max_depth_m", *span):
            return f"{state.max_depth_m:.1f} m deep"
        case "seabed" if floor_m := site.place.seabed_depth_m:
            state = queries.highest_state(reader, "max_depth_m", *span)
            depths = state.max_depth_m if state else None, queries.deepest_fix_m(reader, *span)
            known = [one for one in depths if one is not None]
            return f"{max(floor_m - max(known), 0):.1f} m clear" if known else None
        case "mooring" if loads := queries.gauges(reader, "mooring.load_n", *span):
            return force(max(one.value or 0.0 for one in loads))
        case "density":
            found = []
            for one in stocks:
                within = max(start_ms, one.start_ms), min(end_ms, one.end_ms)
                if state := queries.lowest_state(reader, "volume_m3", *within):
                    found.append(one.biomass_kg / max(state.volume_m3, 1e-6))
            return f"{max(found):.1f} kg/m³" if found else None
    return None
