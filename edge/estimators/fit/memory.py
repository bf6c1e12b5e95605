"""The gauges in which the log keeps the net's condition, and what a later run makes of them."""

import json
import math
from collections.abc import Iterator, Mapping

from edge.estimators.fit.causes import Cause, Kind
from edge.estimators.fit.faults import Faults
from edge.estimators.fit.measurements import Setting
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief
from edge.state import LIFT_GAUGES
from edge.times import REPORT_S
from hw.readings import Gauge

WEIGHT, ASTRAY, DAMAGE = "fit.centre_weight_factor", "fit.locators_astray", "fit.damage"


def condition(setting: Setting, belief: Belief, faults: Faults, time: float) -> Iterator[Gauge]:
    unknowns, (mean, covariance) = setting.unknowns, belief

    def factor(name: str, value: float, scale: float, index: int) -> Gauge:
        sd = scale * math.sqrt(covariance[index, index])
        return Gauge(time, name, round(float(value), 3), f"± {sd:.2f}")

    for name in ("drag", "wake", "lift", "top_drag"):
        index = getattr(unknowns, name)
        yield factor(f"fit.{name}_factor", math.exp(mean[index]), math.exp(mean[index]), index)
    if any(one.depth_from == "pressure" for one in setting.site.locators):
        yield factor("fit.air_shift_m", mean[unknowns.air], 1.0, unknowns.air)
    if setting.site.cage.centre_weight_kg:
        left = 1 + mean[unknowns.weight]
        yield factor(WEIGHT, left * (1 + mean[unknowns.ballast]), left, unknowns.ballast)
    if astray := [setting.site.locators[index].id for index in faults.astray]:
        yield Gauge(time, ASTRAY, len(astray), json.dumps(astray))
    if damage := {one.name: one.message for one in faults.damage}:
        yield Gauge(time, DAMAGE, len(damage), json.dumps(damage))


def recalled(
    gauges: Mapping[str, Gauge], faults: Faults, time: float
) -> tuple[Cause, float, float]:
    """Sets the `faults` that stood at `time`. Returns their cause, and the two lifts."""
    if astray := gauges.get(ASTRAY):
        faults.recall(json.loads(astray.text or "[]"))
    if damage := gauges.get(DAMAGE):
        faults.recall_damage(json.loads(damage.text or "{}"))
    tube, cone = (
        (one.value or 0.0) if (one := gauges.get(name)) and time - one.time < REPORT_S else 0.0
        for name in LIFT_GAUGES
    )
    kind = Kind.INTACT
    if tube or cone:
        kind = Kind.BOTH if tube and cone else Kind.TUBE if tube else Kind.CONE
    elif (weight := gauges.get(WEIGHT)) and (weight.value or 0) < 1 - TUNING.lost_weight:
        kind = Kind.WEIGHT
    return Cause(kind, tuple(faults.astray)), tube, cone
