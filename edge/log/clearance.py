"""How the log keeps the clearance between the netting and the sinker ropes: one gauge for all.

Its value is the least, and its text a JSON object of each rope's, by the rope's bearing.
"""

import json
from collections.abc import Mapping

from edge.log.rows import GaugeRow
from hw.readings import Gauge

GAUGE = "rope.clearance_m"


def clearance_gauge(time: float, clearance_m: Mapping[float, float]) -> Gauge:
    each = {f"{bearing:g}": round(metres, 2) for bearing, metres in clearance_m.items()}
    return Gauge(time, GAUGE, min(each.values()), json.dumps(each, separators=(",", ":")))


def clearances(row: GaugeRow) -> dict[float, float]:
    """Metres, by bearing in degrees."""
    return {float(bearing): metres for bearing, metres in json.loads(row.text or "{}").items()}
