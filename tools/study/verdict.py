"""The advice, as figures for a script and in words for a farmer."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from edge.times import iso
from edge.view.density import tonnes
from edge.view.words import cubic, force, printable
from tools.study.advice import Advice, Option, level_of
from tools.study.factors import listed
from tools.study.hindcast import DEVIATIONS
from tools.study.history import MeasuredStates
from tools.study.tables import table

# The advice mentions it when the fitted and the logged current differ by more than this ratio.
DISAGREEMENT = 1.2


def figures(
    history: MeasuredStates, advice: Advice, limit: float, allowed_h: float
) -> dict[str, Any]:
    """The advice as JSON data. `logged` holds the monitor's estimates. The rest is simulated."""
    period, hours = history.period, history.hours
    under = history.volume < level_of(history, advice, limit)
    fouling = history.drag_factor[~np.isnan(history.drag_factor)]
    missing = (period.end_ms - period.start_ms) / 3.6e6 - sum(history.quality_h.values())
    logged = {
        "from": iso(period.start_ms // 1000),
        "to": iso(period.end_ms // 1000),
        "origins": sorted(history.origins),
        "measured_hours": float(hours.sum()),
        "blind_hours": float(history.quality_h["blind"]),
        "missing_hours": max(missing, 0.0),
        "disturbed_hours": history.disturbed_h,
        "hours_under": float(hours[under].sum()),
        "degraded_hours_under": float(hours[under] @ history.degraded[under]),
        "least_volume_fraction": float(history.volume.min()),
        "drag_factor": [float(fouling.min()), float(fouling.max())] if len(fouling) else None,
    }
    question = {"min_volume_fraction": limit, "allowed_hours": allowed_h}
    least, now = advice.least, advice.present
    extra = least and least.peak_drag_n and now.peak_drag_n and least.peak_drag_n - now.peak_drag_n
    return question | {"logged": logged} | asdict(advice) | {"extra_peak_drag_n": extra}


def in_words(history: MeasuredStates, advice: Advice, limit: float, allowed_h: float) -> str:
    logged = figures(history, advice, limit, allowed_h)["logged"]
    level, degraded = f"{100 * limit:g}%", logged["degraded_hours_under"]
    crowding = []
    if needed := advice.min_volume_m3:
        share = level_of(history, advice, 0)
        level = cubic(needed) if share > limit else f"{level} or {cubic(needed)}"
        biomass = history.site.alarms.biomass_kg
        fish, most = f"{tonnes(biomass)} of fish", f"{biomass / needed:g} kg/m³"
        crowding = [
            f"{fish} is over {most} even in still water, so no weight can be enough."
            if share >= 1
            else f"{fish} needs {cubic(needed)}, or {share:.1%}, to stay under {most}."
        ]
    lines = [
        f"{printable(history.site.place.name)}, {history.period}",
        f"Measured for {_hours(logged['measured_hours'])}. Not counted: "
        f"{_hours(logged['blind_hours'])} blind, {_hours(logged['missing_hours'])} not logged.",
        *crowding,
        f"The volume was under {level} for {_hours(logged['hours_under'])}"
        + (f" ({_hours(degraded)} of it degraded)" if degraded else "")
        + f". Its lowest was {logged['least_volume_fraction']:.1%}.",
        "",
        "Simulated in the same currents"
        + (f", with {listed(advice.changes)}:" if advice.changes else ":"),
    ]
    rows = [[advice.weight_key, "All weights", f"Under {level}", "Least volume", "Peak drag"]]
    if advice.changes:
        rows.append(_row(advice.present, " now, unchanged"))
    marks = {advice.cautious: " cautious", advice.least: " least"}
    marks |= {} if advice.changes else {advice.present: " now"}
    rows += [_row(option, marks.get(option, "")) for option in advice.options]
    goal = f"under {level} for at most {allowed_h:g} h" if allowed_h else f"at {level} or more"
    lines += [table(rows), "", *_decision(advice, goal), *_caveats(history, advice, logged)]
    return "\n".join(lines)


def _hours(hours: float) -> str:
    if 0 < hours < 0.1:
        return f"{60 * hours:.0f} min" if hours >= 1 / 30 else f"{3600 * hours:.0f} s"
    return f"{hours:,.1f} h" if hours else "0 h"


def _kg(kg: float) -> str:
    return f"{kg:,.0f} kg" if kg >= 100 else f"{kg:.3g} kg"


def _row(option: Option, mark: str) -> list[str]:
    start = [f"{option.weight:g}{mark}", _kg(option.total_kg), _hours(option.hours_under)]
    if option.least_volume_m3 is None or option.peak_drag_n is None:
        return [*start, "it flaps", "unknown"]
    volume = f"{cubic(option.least_volume_m3)}, {option.least_volume_fraction:.1%}"
    return [*start, volume, force(option.peak_drag_n)]


def _decision(advice: Advice, goal: str) -> Iterator[str]:
    key, least, now = advice.weight_key, advice.least, advice.present
    if least is None:
        yield f"No {key} up to {advice.options[-1].weight:g} would have kept the volume {goal}."
        yield "Try another --weight, or --set a shallower, more open or cleaner net."
        return
    yield f"The least weight that would have kept the volume {goal}:"
    more, tail = least.total_kg - now.total_kg, ", or less" * advice.at_lightest
    change = f"{_kg(abs(more))} {'more' if more > 0 else 'less'} in water than" if more else "as"
    yield f"  {key} = {least.weight:g}{tail}, which is {change} now."
    if least != now and least.peak_drag_n and now.peak_drag_n:
        extra = least.peak_drag_n - now.peak_drag_n
        yield (
            f"  The peak drag {'rises' if extra >= 0 else 'falls'} by {force(abs(extra))} "
            f"({extra / now.peak_drag_n:+.0%}), to {force(least.peak_drag_n)}."
        )
    if advice.cautious:
        yield (
            f"  If the volume was {DEVIATIONS} standard deviations under the logged one, "
            f"it takes {advice.cautious.weight:g}."
        )
    if more > 0:
        yield "Check that the collar and the moorings can carry it."
    elif more < 0:
        yield "Take no weight off: this period may not include the site's strongest current."


def _caveats(history: MeasuredStates, advice: Advice, logged: dict[str, Any]) -> Iterator[str]:
    if "simulated" in history.origins:
        yield "This log is of emulated devices, not of a real cage."
    if history.disturbed_h:
        yield f"{_hours(history.disturbed_h)} in and around work, hauling or damage is left out."
    if len(history.cages) > 1:
        yield "The cage changed in this period. `now` is the last one, through the whole period."
    if logged["drag_factor"] and "drag_factor" not in advice.changes:
        span = " to ".join(dict.fromkeys(f"{one:.2f}" for one in logged["drag_factor"]))
        yield f"The log's drag factor (fouling), {span}, is allowed for."
    elif not logged["drag_factor"] and "drag_factor" in advice.changes:
        yield "This log has no drag factor. Its net counts as 1, however fouled it was."
    if not history.volume_sd.any():
        yield "This log gives no uncertainty for the volume, so the weight has no margin."
    elif advice.least and not advice.cautious:
        yield f"If the volume was {DEVIATIONS} deviations under the logged one, no weight would do."
    ratio = advice.strength_ratio
    if ratio and not 1 / DISAGREEMENT < ratio < DISAGREEMENT:
        yield f"The logged volume implies {ratio:.2f} times the logged current, and was trusted."
    if advice.unexplained_hours:
        yield (
            f"For {_hours(advice.unexplained_hours)} the logged volume is lower than any steady "
            "current explains, so the weight may be too low."
        )
