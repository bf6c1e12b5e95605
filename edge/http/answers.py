"""What each path of the endpoint answers. It does no I/O."""

import math
from collections.abc import Callable
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qs

import numpy as np

from edge.arrays import Floats
from edge.messages.latest import Latest, LiveSnapshot
from edge.net.surface import nearest_on_net
from edge.state import State
from edge.times import iso
from edge.view.density import Density, density_fields
from edge.view.forecast import outline, rows

Json = dict[str, Any]

MAX_COORDINATE_M = 10_000
_AXES = ("north_m", "east_m", "depth_m")
_FIGURES = ("volume_m3", "volume_fraction", "volume_fraction_sd", "drag_n", "max_depth_m")


class Refusal(Exception):
    """The status and the reason of an answer that is not 200."""

    def __init__(self, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.status = status


def answer(latest: Latest, target: str, *, simulated: bool = False) -> tuple[HTTPStatus, Json]:
    """For a GET of `target`, which is a path and maybe a query."""
    path, _, query = target.partition("?")
    path, moment = path.rstrip("/"), latest.moment
    if not path:
        return HTTPStatus.OK, {"paths": list(_PATHS)}
    if path not in _PATHS:
        return HTTPStatus.NOT_FOUND, {"error": "No such path.", "paths": list(_PATHS)}
    heading = _heading(latest, moment.state) | {"simulated": simulated}
    try:
        return HTTPStatus.OK, heading | _PATHS[path](latest, moment, query)
    except Refusal as refusal:
        return refusal.status, {"error": str(refusal)} | heading


def _heading(latest: Latest, state: State | None) -> Json:
    unknown = latest.why_unknown(state)
    return {
        "site": latest.site.place.name,
        "time": state and iso(latest.clock.utc(state.time)),
        "age_s": state and round(latest.age_s(state), 1),
        "quality": state.quality if state and not unknown else "blind",
        "reason": unknown or (state and state.reason),
    }


def _state(latest: Latest, moment: LiveSnapshot, _: str) -> Json:
    alarms = [
        {"name": one.name, "since": iso(one.time), "message": one.message} for one in moment.alarms
    ]
    state, work = moment.state, moment.work
    crew: Json = {
        "alarms": alarms,
        "pending": [one.name for one in moment.notes if one.phase == "pending"],
        "work": work and {"until": iso(latest.clock.utc(work.until)), "note": work.text},
    }
    if state is None or latest.why_unknown(state):
        empty: Json = {"current": [], "points": {}, "fixes": {}}
        empty |= density_fields(latest.site, None)
        return dict.fromkeys([*_FIGURES, "direction_known", "hauled"]) | empty | crew
    estimate, current = state.estimate, state.estimate.current
    spread = (
        np.full(len(current.depth), np.nan) if estimate.current_sd is None else estimate.current_sd
    )
    layers = _plain(np.column_stack([current.depth, current.velocity, spread]))
    keys = ("depth_m", "north_m_s", "east_m_s", "sd_m_s")
    ids = [one.id for one in latest.site.points]
    figures = {name: _plain(getattr(estimate, name), 4) for name in _FIGURES}
    volume = estimate.volume_m3, estimate.volume_fraction, figures["volume_fraction_sd"]
    return figures | {
        **density_fields(latest.site, Density.of(latest.site, *volume)),
        "current": [dict(zip(keys, layer, strict=True)) for layer in layers],
        "direction_known": estimate.direction_known,
        "points": dict(zip(ids, _plain(estimate.points), strict=True)),
        "fixes": {name: _plain(fix.position) for name, fix in state.fixes.items()},
        "hauled": estimate.haul is not None,
        **crew,
    }


def _mesh(latest: Latest, moment: LiveSnapshot, _: str) -> Json:
    estimate = _known(latest, moment).estimate
    return {
        "shape": latest.site.cage.shape,
        "direction_known": estimate.direction_known,
        "wall_rows": estimate.wall_rows,
        "rings": _plain(estimate.rings),
    }


def _forecast(latest: Latest, _: LiveSnapshot, __: str) -> Json:
    if not (forecast := latest.forecast):
        raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, "The log holds nothing to forecast from yet.")
    now_ms = round(1000 * latest.clock.utc(latest.clock.now()))
    return {"forecast": outline(forecast, now_ms), "rows": list(rows(forecast))}


def _distance(latest: Latest, moment: LiveSnapshot, query: str) -> Json:
    point, estimate = _point(query), _known(latest, moment).estimate
    nearest, normal = nearest_on_net(estimate.rings, point)
    distance = float(np.linalg.norm(nearest - point))
    north, east, down = direction = (nearest - point) / distance if distance > 1e-9 else -normal
    level = math.hypot(north, east)
    return {
        "distance_m": round(distance, 3),
        "bearing_deg": round(math.degrees(math.atan2(east, north)), 1) % 360,
        "dip_deg": round(math.degrees(math.atan2(down, level)), 1),
        "direction": _plain(direction, 4),
        "nearest": _plain(nearest),
        "normal": _plain(normal, 4),
        "inside": bool(np.dot(nearest - point, normal) > 0),
        "direction_known": estimate.direction_known,
    }


def _known(latest: Latest, moment: LiveSnapshot) -> State:
    unknown = latest.why_unknown(moment.state)
    if unknown or moment.state is None:
        raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, f"The net's shape is not known: {unknown}.")
    return moment.state


def _point(query: str) -> Floats:
    given = parse_qs(query)
    try:
        point = np.array([float(text) for axis in _AXES for (text,) in [given[axis]]])
    except (KeyError, ValueError):
        point = np.array([np.nan])
    if not (np.abs(point) <= MAX_COORDINATE_M).all():
        raise Refusal(
            HTTPStatus.BAD_REQUEST,
            f"Give north_m, east_m and depth_m once each, as numbers within {MAX_COORDINATE_M}: "
            "/v1/distance?north_m=10&east_m=-3.5&depth_m=8",
        )
    return point


def _plain(values: Floats | float | None, digits: int = 3) -> Any:
    """Rounded numbers or lists of them, with `None` for what is not known."""
    rounded = np.asarray(np.round(np.asarray(values, dtype=float), digits))
    return np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)).tolist()


_PATHS: dict[str, Callable[[Latest, LiveSnapshot, str], Json]] = {
    "/v1/state": _state,
    "/v1/mesh": _mesh,
    "/v1/distance": _distance,
    "/v1/forecast": _forecast,
}
PEN_PATHS = tuple(_PATHS)
