"""Tables of what the monitor has learnt about the installation, beside the site file's values."""

from collections.abc import Iterator, Mapping

from edge.log.rows import GaugeRow
from edge.site import Site
from edge.state import INSTALLATION

# Each table's keys: the heading, and the format of a figure.
_COLUMNS = {
    "locator": {
        "bearing_deg": ("Bearing, °", "z.0f"),
        "rest_depth_m": ("Depth, m", "z.1f"),
        "radius_m": ("Radius, m", "z.1f"),
        "depth_offset_m": ("Offset, m", "+z.2f"),
        "drift_m_per_day": ("Drift, m/day", "+z.2f"),
    },
    "transducer": {
        "north_m": ("North, m", "z.1f"),
        "east_m": ("East, m", "z.1f"),
        "depth_m": ("Depth, m", "z.1f"),
    },
}


def learnt_tables(site: Site, gauges: Mapping[str, GaugeRow]) -> Iterator[list[list[str]]]:
    """A table for the locators and one for the transducers, each led by its headings."""
    for table, entries in (("locator", site.locators), ("transducer", site.transducers)):
        found = {
            (key, one.id): gauges.get(f"{INSTALLATION}{table}.{key}.{one.id}")
            for key in _COLUMNS[table]
            for one in entries
        }
        columns = {
            key: column
            for key, column in _COLUMNS[table].items()
            if any(found[key, one.id] for one in entries)
        }
        if columns:
            rows = [[table.title(), *(title for title, _ in columns.values())]]
            for one in entries:
                cells = (
                    _cell(found[key, one.id], getattr(one, key, None), key, form)
                    for key, (_, form) in columns.items()
                )
                rows.append([one.id, *cells])
            yield rows


def _cell(gauge: GaugeRow | None, in_file: float | None, key: str, form: str) -> str:
    """A learnt value. The site file's value follows in brackets if it differs."""
    if not gauge or gauge.value is None:
        return "-"
    value = round(gauge.value) % 360 if key == "bearing_deg" else gauge.value
    learnt, sd = f"{value:{form}}", (gauge.text or "").replace(" ", "")
    differs = in_file is not None and key != "depth_offset_m" and f"{in_file:{form}}" != learnt
    return f"{learnt} {sd}" + (f" ({in_file:{form}})" if differs else "")
