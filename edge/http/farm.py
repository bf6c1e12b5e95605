"""The endpoint of a farm: `/v1/farm`, and each pen's paths with `?pen=NAME`. It does no I/O."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from urllib.parse import parse_qs

from edge.http.answers import PEN_PATHS, Json, answer
from edge.messages.latest import Latest

_FARM_PATH = "/v1/farm"
_TOO_LONG_FOR_A_LIST = ("current", "points", "fixes")


def farm_answer(
    name: str,
    pens: Mapping[str, Latest | str],
    unknown_tags: Iterable[str],
    target: str,
    *,
    simulated: bool = False,
) -> tuple[HTTPStatus, Json]:
    """For a GET of `target`. A pen that is not monitored has the reason in place of its state."""
    path, _, query = target.partition("?")
    path, guide = path.rstrip("/"), {"paths": [_FARM_PATH, *PEN_PATHS], "pens": list(pens)}
    if not path:
        return HTTPStatus.OK, guide
    if path == _FARM_PATH:
        rows = [{"pen": pen} | _summary(one, simulated) for pen, one in pens.items()]
        return HTTPStatus.OK, {"farm": name, "pens": rows, "unknown_tags": sorted(unknown_tags)}
    if path not in PEN_PATHS:
        return HTTPStatus.NOT_FOUND, {"error": "No such path.", **guide}
    asked = parse_qs(query).get("pen", list(pens))
    if len(asked) != 1:
        error = f"Name one pen, as in {path}?pen={next(iter(pens))}"
        return HTTPStatus.BAD_REQUEST, {"error": error, **guide}
    pen = next((one for one in pens if one.casefold() == asked[0].casefold()), None)
    if pen is None:
        return HTTPStatus.NOT_FOUND, {"error": "No such pen.", **guide}
    if isinstance(latest := pens[pen], str):
        refusal = {"error": "This pen is not monitored.", "pen": pen}
        return HTTPStatus.SERVICE_UNAVAILABLE, refusal | _summary(latest, simulated)
    status, content = answer(latest, target, simulated=simulated)
    return status, {"pen": pen} | content


def _summary(latest: Latest | str, simulated: bool) -> Json:
    if isinstance(latest, str):
        return {"quality": "blind", "reason": latest, "volume_fraction": None, "alarms": []}
    _, state = answer(latest, "/v1/state", simulated=simulated)
    return {key: value for key, value in state.items() if key not in _TOO_LONG_FOR_A_LIST}
