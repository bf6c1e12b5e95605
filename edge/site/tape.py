"""Turns the places that a site file gives as tape distances into coordinates."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from edge.site.cage import Cage
from edge.site.keys import KeyPath, KeyProblem, suggestion
from edge.site.sensors import Transducer, Watch, check_count
from edge.site.setting import Place
from edge.site.walkway import DownRope, Walkway, round_from_first

W = TypeVar("W", bound=Watch)

# How far inside and outside the net's rim a walkway may be.
INSIDE_M, OUTSIDE_M = 1.5, 6.0
# A distance up to this far past the end of a rope or of the walkway is taken as its end.
ROUNDING_M = 0.1


def walkway_of(place: Place, cage: Cage) -> Walkway:
    """Where the survey's tape lay. Raises `KeyProblem` if that cannot be round this cage."""
    walkway = Walkway.of(cage, place.mark_bearing_deg, place.walkway_m)
    if not -min(INSIDE_M, cage.diameter_m / 10) <= walkway.outside_m <= OUTSIDE_M:
        raise KeyProblem(
            ("site", "walkway_m"),
            f"= {place.walkway_m:g} does not fit this cage, whose net is "
            f"{Walkway(cage).length_m:.1f} m round. Give the whole way round, in metres",
        )
    return walkway


def placed_points(points: Sequence[W], table: str, place: Place, cage: Cage) -> tuple[W, ...]:
    """The points, with tape distances converted to `bearing_deg` and `rest_depth_m`."""
    placed = []
    for index, point in enumerate(points):
        if point.along_m is not None:
            walkway = _checked_walkway(point.along_m, (table, index), place, cage)
            point = replace(
                point, bearing_deg=walkway.rope_bearing_deg(point.along_m), along_m=None
            )
        if point.down_rope_m is not None:
            rope = DownRope(cage, point.bearing_deg)
            if point.down_rope_m > rope.length_m + ROUNDING_M:
                end = "the foot of the wall" if cage.open_bottom else "the middle of the bottom"
                raise KeyProblem(
                    (table, index, "down_rope_m"),
                    f"= {point.down_rope_m:g} is past the rope's end. It is "
                    f"{rope.length_m:.1f} m from the collar to {end}",
                )
            depth, radius = rope.place(point.down_rope_m)
            point = replace(point, rest_depth_m=depth, radius_m=radius, down_rope_m=None)
        placed.append(point)
    return tuple(placed)


def placed_transducers(
    transducers: tuple[Transducer, ...], place: Place, cage: Cage
) -> tuple[Transducer, ...]:
    """The transducers, with tape distances converted to `north_m` and `east_m`."""
    if all(math.isfinite(one.north_m) and not one.distances_m for one in transducers):
        return transducers
    check_count(transducers)
    places: dict[int, complex] = {}
    for index, one in enumerate(transducers):
        if one.along_m is not None:
            walkway = _checked_walkway(one.along_m, ("transducer", index), place, cage)
            places[index] = walkway.at(one.along_m, one.outside_m)
        elif math.isfinite(one.north_m):
            places[index] = complex(one.north_m, one.east_m)
    order = _clockwise(transducers, place)
    if len(places) < len(transducers) or any(one.distances_m for one in transducers):
        from edge.site.distances import Survey  # It needs numpy, which `status` need not wait for.

        walkway, taped = walkway_of(place, cage), place.walkway_m is not None
        if not (taped or cage.is_round):
            raise KeyProblem(("site", "walkway_m"), "is missing. A rectangle's distances need it")
        plan = Survey(transducers, places, walkway, taped=taped).solve(order)
    else:
        plan = [places[index] for index in range(len(places))]
    if order and (found := round_from_first(plan)) != order:
        names = ", ".join(transducers[index].id for index in found)
        raise KeyProblem(("site", "clockwise"), f"disagrees with the distances, which give {names}")
    return tuple(
        Transducer(one.id, round(at.real, 3) + 0, round(at.imag, 3) + 0, one.depth_m)
        for one, at in zip(transducers, plan, strict=True)
    )


def _clockwise(transducers: Sequence[Transducer], place: Place) -> list[int]:
    ids = [one.id for one in transducers]
    for name in place.clockwise:
        if name not in ids:
            raise KeyProblem(
                ("site", "clockwise"),
                f'has "{name}", which is not a transducer. {suggestion(name, ids)}',
            )
    if not place.clockwise:
        return []
    if sorted(place.clockwise) != sorted(ids):
        raise KeyProblem(("site", "clockwise"), f"must name each of {', '.join(ids)} once")
    order = [ids.index(name) for name in place.clockwise]
    return order[order.index(0) :] + order[: order.index(0)]


def _checked_walkway(along_m: float, path: KeyPath, place: Place, cage: Cage) -> Walkway:
    """The walkway. Raises `KeyProblem` if `along_m` does not lie on it."""
    if along_m and place.walkway_m is None:
        # The net's rim is no substitute: a walkway one metre outside it is six metres longer.
        raise KeyProblem(
            (*path, "along_m"),
            "needs walkway_m in [site]: the whole way round, by the same tape on the same line",
        )
    walkway = walkway_of(place, cage)
    if along_m > walkway.length_m + ROUNDING_M:
        raise KeyProblem(
            (*path, "along_m"),
            f"= {along_m:g} is more than once round. It must be from 0 to {walkway.length_m:g}",
        )
    return walkway
