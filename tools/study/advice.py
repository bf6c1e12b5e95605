"""The least weight that would have kept a log's volume above a limit, and what it costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from edge.errors import InputError
from edge.site.cage import Cage
from edge.site.keys import KeyProblem, keys_of
from tools.study.cases import Case
from tools.study.factors import Values
from tools.study.hindcast import Hindcast
from tools.study.history import MeasuredStates
from tools.study.solving import net_of

# No weight under this fraction of the present one is tried.
LIGHTEST = 0.25


@dataclass(frozen=True)
class Option:
    """The result of one weighting over the whole history.

    A figure is `None` if the net had no steady shape at some time.
    """

    weight: float  # in the key's own unit
    total_kg: float  # all the cage's weights, in water
    hours_under: float
    cautious_hours_under: float
    least_volume_fraction: float | None
    least_volume_m3: float | None
    peak_drag_n: float | None
    mean_drag_n: float | None


@dataclass(frozen=True)
class Advice:
    """The least sufficient weight, and the options tried.

    `least` is for the logged volumes, and `cautious` allows for their uncertainty. Either is `None`
    if no allowed weight is enough.
    """

    weight_key: str
    changes: Values
    present: Option  # the last site file's cage, with no changes
    least: Option | None
    cautious: Option | None
    at_lightest: bool  # `least` is the lightest weight tried, so less may be enough.
    options: list[Option]  # with the changes, by rising weight
    strength_ratio: float | None
    unexplained_hours: float
    min_volume_m3: float = 0.0  # what the density limit asks for, or 0 if it never matters


def kg_per_unit(cage: Cage) -> dict[str, float]:
    """For each key that sets a weight, how many kg one unit of it adds to the cage."""
    round_m = math.tau * cage.foot_radius_m if cage.is_round else cage.perimeter_m
    keys = {"sinker_tube_kg_per_m": round_m, "lead_line_kg_per_m": round_m}
    return keys | {"sinker_kg": cage.sinker_count, "centre_weight_kg": not cage.open_bottom}


def main_weight(cage: Cage) -> str:
    """The key of the heaviest kind of weight at the foot of the wall."""
    units = kg_per_unit(cage)
    return max(list(units)[:3], key=lambda key: units[key] * getattr(cage, key))


def advise(
    history: MeasuredStates,
    limit: float,
    allowed_h: float = 0.0,
    key: str | None = None,
    changes: Values | None = None,
    min_volume_m3: float = 0.0,
) -> Advice:
    """Finds the least value of the weight `key` that keeps the volume at `limit` or more.

    It must also keep `min_volume_m3`. `changes` are first applied to the log's last cage.
    """
    changes, now = changes or {}, Case(history.site.cage, history.site.model)
    try:
        changed = now.changed(changes)
    except KeyProblem as problem:
        raise InputError(f"With these changes, {problem.path[-1]} {problem.message}.") from None
    key = key or main_weight(changed.cage)
    if not kg_per_unit(changed.cage)[key]:
        lack = "sinker_count" if key == "sinker_kg" else "bottom"
        raise InputError(f"This cage has no {lack}, and so no {key}. Choose another --weight.")
    hindcast = Hindcast(history)
    factor = changed.drag_factor if "drag_factor" in changes else None

    @cache
    def option(case: Case, drag_factor: float | None) -> Option:
        volume, cautious, drag = hindcast.outcome(case, drag_factor)
        still_m3, units = net_of(case).still_volume_m3, kg_per_unit(case.cage)
        level = max(limit, min_volume_m3 / still_m3)
        under = (float(history.hours[~(one >= level)].sum()) for one in (volume, cautious))
        figures = volume.min(), volume.min() * still_m3, drag.max()
        known = [*figures, np.average(drag, weights=history.hours)]
        total = sum(getattr(case.cage, name) * unit for name, unit in units.items())
        return Option(
            getattr(case.cage, key),
            total,
            *under,
            *(None if math.isnan(x) else float(x) for x in known),
        )

    most = keys_of(Cage)[key].metadata["limits"][1]
    own = getattr(changed.cage, key)
    # If the cage has no such weight yet, start the search from a tenth of the peak drag.
    present = option(now, None)
    start = own or min((present.peak_drag_n or 10) / 100 / kg_per_unit(changed.cage)[key], most)
    step = 10.0 ** (math.floor(math.log10(start)) - 1)

    def at(steps: int) -> Option:
        return option(changed.changed({key: float(f"{steps * step:.6g}")}), factor)

    first, lightest = round(start / step), math.ceil(LIGHTEST * start / step)
    bounds = (lightest, first, math.floor(most / step + 1e-9))
    least = _search(lambda steps: at(steps).hours_under <= allowed_h, *bounds)
    cautious = least and _search(
        lambda steps: at(steps).cautious_hours_under <= allowed_h, least, least, bounds[2]
    )
    between = np.geomspace(first, least or bounds[2], 4).round()[1:]
    shown = [at(int(steps)) for steps in {*between, cautious or between[-1]}]
    options = {one.weight: one for one in [*shown, option(changed, factor)]}
    smallest_m3 = min(net_of(case).still_volume_m3 for case in (now, changed))
    return Advice(
        weight_key=key,
        changes=changes,
        present=present,
        least=at(least) if least else None,
        cautious=at(cautious) if cautious and history.volume_sd.any() else None,
        at_lightest=least == lightest,
        options=[options[weight] for weight in sorted(options)],
        strength_ratio=hindcast.strength_ratio,
        unexplained_hours=hindcast.unexplained_h,
        min_volume_m3=min_volume_m3 * (min_volume_m3 > limit * smallest_m3),
    )


def level_of(history: MeasuredStates, advice: Advice, limit: float) -> float:
    """The share of its volume that the log's last cage must keep, for both limits."""
    still_m3 = net_of(Case(history.site.cage, history.site.model)).still_volume_m3
    return max(limit, advice.min_volume_m3 / still_m3)


def _search(enough: Callable[[int], bool], lowest: int, first: int, highest: int) -> int | None:
    """The least number within the bounds that is enough, looking outwards from `first`."""
    low, high = lowest - 1, first
    while not enough(high):
        if high >= highest:
            return None
        low, high = high, min(math.ceil(1.4 * high), highest)
    while high - low > 1:
        middle = (low + high + 1) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
