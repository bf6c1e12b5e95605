"""The answers of a Water Linked Underwater GPS (API v1). It does no I/O."""

import json
from dataclasses import dataclass
from typing import Any

VERSIONS_PATH = "/api/"
RAW_PATH = "/api/v1/position/acoustic/raw"
RECEIVERS_PATH = "/api/v1/config/receivers/"
SETTINGS_PATH = "/api/v1/config/generic"
DEPTH_PATH = "/api/v1/external/depth"
NO_POSITION = 500  # the status of a unit that hears no locator

MAX_METRES = 10_000

Point = tuple[float, float, float]


class AnswerError(ValueError):
    """An answer is not what the API describes."""


@dataclass(frozen=True)
class Solution:
    """One acoustic fix. A value that the unit marks as invalid is `None`."""

    position: Point | None  # forward, starboard and down from the unit
    sd_m: float | None
    distances_m: tuple[float | None, ...]


def parse_solution(body: bytes) -> Solution:
    """Parses the answer from `RAW_PATH`."""
    answer = _json(body, dict)
    distances, flags = answer.get("receiver_distance"), answer.get("receiver_valid")
    if not (isinstance(distances, list) and isinstance(flags, list)):
        raise AnswerError("the answer has no receiver distances")
    if len(distances) != len(flags):
        raise AnswerError("the answer's lists differ in length")
    heard = [_number(one) if flag == 1 else 0 for one, flag in zip(distances, flags, strict=True)]
    ranges = tuple(one if one > 0 else None for one in heard)
    if answer.get("position_valid") is not True:
        return Solution(None, None, ranges)
    position, sd = _point(answer), _number(answer.get("std", 0))
    return Solution(position if any(position) else None, sd if sd > 0 else None, ranges)


def parse_versions(body: bytes) -> list[str]:
    """Parses the answer from `VERSIONS_PATH`."""
    versions = _json(body, dict).get("versions")
    if not isinstance(versions, list):
        raise AnswerError("the answer lists no API version")
    return [str(one) for one in versions]


def parse_receivers(body: bytes) -> list[Point]:
    """The receivers' positions as set in the unit, from the answer from `RECEIVERS_PATH`."""
    return [_point(one) for one in _json(body, list)]


def parse_sound_speed(body: bytes) -> float | None:
    """The speed of sound in the answer from `SETTINGS_PATH`. Not every unit has the setting."""
    speed = _json(body, dict).get("speed_of_sound")
    return None if speed is None else _number(speed)


def parse_locator_type(body: bytes) -> str | None:
    """The locator's model, such as `A1`, in the answer from `SETTINGS_PATH`."""
    kind = _json(body, dict).get("locator_type")
    return kind.upper() if isinstance(kind, str) else None


def encode_depth(depth_m: float, temperature_c: float) -> bytes:
    """The body to PUT at `DEPTH_PATH`. The API needs both values, and a depth from 0 to 500 m."""
    return json.dumps({"depth": min(max(depth_m, 0.0), 500.0), "temp": temperature_c}).encode()


def _json(body: bytes, kind: type) -> Any:
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        raise AnswerError("the answer is not JSON") from None
    if not isinstance(answer, kind):
        raise AnswerError("the answer is not that of an Underwater GPS")
    return answer


def _point(answer: object) -> Point:
    if not isinstance(answer, dict):
        raise AnswerError("the answer has no x, y and z")
    return _number(answer.get("x")), _number(answer.get("y")), _number(answer.get("z"))


def _number(value: Any) -> float:
    if type(value) not in (int, float) or not abs(value) < MAX_METRES:
        raise AnswerError("the answer has a missing or impossible number")
    return float(value)
