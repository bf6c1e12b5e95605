"""Takes a sensor's old readings out of the calibration moments, after an edit of the site file.

A new tag has another offset than the one that it replaces. A new scale gives other values for the
same depth. Either way, what the old readings taught no longer holds for that sensor.
"""

import json
from collections.abc import Sequence
from dataclasses import replace

from edge.site import Site
from edge.site.sensors import Locator
from hw.mount import Mount
from hw.readings import Gauge

# The moments hold depths without `depth_offset_m`, so they stay valid when it is refined. A larger
# change than this may mean another sensor, whose code is the same.
_SAME_OFFSET_M = 0.3


def without_replaced(moments: Sequence[Gauge], then: Site, now: Site, time: float) -> list[Gauge]:
    """Moments up to `time` lose the sensors that differ between the two sites."""
    before = {one.id: one for one in then.sensors}
    replaced = {
        one.id
        for one in now.sensors
        if (was := before.get(one.id)) is None
        or _reading_settings(was, then) != _reading_settings(one, now)
        or abs(one.depth_offset_m - was.depth_offset_m) > _SAME_OFFSET_M
    }
    # The moments hold a reference tag's depth less its `depth_m` and its `depth_offset_m`.
    reference = then.references != now.references or any(
        one.id in replaced for one in now.references
    )
    if not (replaced or reference):
        return list(moments)
    return [
        _without(one, replaced, reference) if one.time - (one.value or 0) <= time else one
        for one in moments
    ]


def _reading_settings(sensor: Locator, site: Site) -> tuple[object, ...]:
    """The keys that say which device the sensor is, and how its signal becomes metres."""
    sources = {
        (one.locator and one.name, one.mount, getattr(one, "air_pressure_bar", None))
        for one in site.sources
        if one.locator in (None, sensor.id)
    }
    return (
        sensor.code,
        sensor.turnaround_ms,
        sensor.slope_m_per_count,
        sensor.intercept_m,
        sensor.air_pressure_bar,
        sources - {(None, Mount(), None)},
        site.place.sound_speed_m_s if site.transducers else None,
        site.place.survey_heading_deg,
    )


def _without(moment: Gauge, names: set[str], reference: bool) -> Gauge:
    try:
        content = json.loads(moment.text or "")
        content["locators"] = {k: row for k, row in content["locators"].items() if k not in names}
        if reference:
            content.pop("reference", None)
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        return moment  # It marks a new or cleaned net, or it is damaged.
    return replace(moment, text=json.dumps(content))
