"""How the log stores the clearance between the netting and the sinker ropes.

One gauge covers all the ropes. Its value is the smallest clearance. Its text is a JSON object that
maps each rope's bearing to its clearance.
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
    """Each rope's clearance in metres, by its bearing in degrees."""
    return {float(bearing): metres for bearing, metres in json.loads(row.text or "{}").items()}
