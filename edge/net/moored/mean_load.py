"""The mean load on a mooring in a steady current, and how its lines share it.

The collar counts as rigid and level, and the lines as catenaries with no drag of their own. It is
cheap enough for the live monitor, compiles nothing, and gives a simulation its starting point.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.cylinders import NORMAL_DRAG, TANGENTIAL_DRAG
from edge.net.moored.catenary import Catenary, crossing
from edge.net.truss import GRAVITY
from edge.site import Site
from edge.site.mooring import SinglePoint

ANCHOR_LINE, BUOY_LINE = "anchor_line", "buoy_line"


class Swing(NamedTuple):
    """A single-point mooring in balance."""

    junction_depth_m: float
    anchor_line: Catenary
    lift_n: float  # the buoy's upward pull


class MeanLoad:
    """Computes the mean loads. The site must have a mooring."""

    def __init__(self, site: Site) -> None:
        assert site.mooring and site.place.seabed_depth_m
        self._cage, self._mooring = site.cage, site.mooring
        self._density, self._seabed = site.model.water_density_kg_m3, site.place.seabed_depth_m
        lines = site.mooring.lines
        ties = np.array([line.tie(site.cage) for line in lines]).reshape(-1, 3)
        anchors = np.array([line.anchor(self._seabed) for line in lines]).reshape(-1, 3)
        self._to_anchor = (anchors - ties)[:, :2]
        self._catenaries = [
            Catenary.of(line, self._density, (float(anchor), float(tie)), self._seabed)
            for line, anchor, tie in zip(lines, anchors[:, 2], ties[:, 2], strict=True)
        ]

    def force(self, current: Current, net_force: Floats) -> Floats:
        """(2,) N to the north and east: `net_force`, and the drag of the collar and the tube.

        A floating collar counts as half under, and the tube as at its still-water depth.
        """
        cage, collar = self._cage, self._mooring.collar
        section = collar.section(cage)
        wet = min(1.0, 0.5 + cage.collar_depth_m / section.diameter_m)
        areas = [
            wet * section.pipes * section.diameter_m * cage.diameter_m,
            # A tube on ropes has its drag in the net's force already.
            0 if cage.sinker_rope_m else collar.tube_diameter_m(cage) * 2 * cage.foot_radius_m,
        ]
        flow = current.at([cage.collar_depth_m, cage.collar_depth_m + cage.wall_depth_m])
        coefficient = 4 / 3 * (NORMAL_DRAG + math.pi * TANGENTIAL_DRAG)  # cos³ round a ring
        rings = 0.5 * self._density * coefficient * (areas * np.hypot(*flow.T)) @ flow
        return np.asarray(net_force[:2] + rings)

    def load_n(self, current: Current, net_force: Floats) -> float:
        """The size of `force`."""
        return math.hypot(*self.force(current, net_force))

    def tensions_n(self, force: Floats) -> dict[str, float]:
        """Each line's greatest tension under `force` (2,), by its id."""
        if point := self._mooring.single_point:
            return self._single_point_tensions(point, math.hypot(*force))
        pulls = self._pulls(self.offset_m(force))[0]
        lines = zip(self._mooring.lines, self._catenaries, pulls, strict=True)
        return {line.id: catenary.tension(float(pull)) for line, catenary, pull in lines}

    def offset_m(self, force: Floats) -> Floats:
        """(2,) how far `force` moves a cage on fixed lines, by Newton's method on their energy."""
        offset = np.zeros(2)
        if self._mooring.collar.fixed:
            return offset
        reach = max(catenary.length for catenary in self._catenaries)
        for _ in range(60):
            pulls, towards, stiffness = self._pulls(offset)
            excess = force + pulls @ towards
            if math.hypot(*excess) < 1e-5 * (math.hypot(*force) + pulls.sum()):
                break
            move = np.linalg.solve(stiffness + np.eye(2) * math.hypot(*excess) / reach, excess)
            for _ in range(30):  # Line search: halve a move that overshoots the least energy.
                pulls, towards, _ = self._pulls(offset + move)
                if (force + pulls @ towards) @ move > -0.5 * excess @ move:
                    break
                move /= 2
            offset += move
        return offset

    def swing(self, point: SinglePoint, pull_n: float) -> Swing:
        """Balances a single-point mooring under a level pull.

        The junction hangs at the end of its buoy line, and sinks deeper only if the buoy is pulled
        under.
        """
        bridles = point.bridle_count * point.bridle.length_m / 2
        hung = GRAVITY * bridles * point.bridle.wet_kg_per_m(self._density)
        most = GRAVITY * (self._density * point.buoy_m3 - point.buoy_kg)

        def line(depth: float) -> Catenary:
            return Catenary.of(
                point.anchor_line, self._density, (self._seabed, depth), self._seabed
            )

        def needed(depth: float) -> float:
            down = line(depth).downward(max(pull_n, line(depth).pulls[0]))[1]
            return down + hung - pull_n * self._bridle_slope(point, depth)

        depth = point.junction_depth_m
        if needed(depth) > most:
            depth = crossing(lambda one: most - needed(one), depth, self._seabed, 20)
        elif needed(depth) < 0:
            depth = crossing(lambda one: -needed(one), 0.0, depth, 20)
        return Swing(depth, line(depth), min(max(needed(depth), 0.0), most))

    def _bridle_slope(self, point: SinglePoint, junction_depth_m: float) -> float:
        sine = (junction_depth_m - self._cage.collar_depth_m) / point.bridle.length_m
        return math.tan(math.asin(min(max(sine, -0.999), 0.999)))

    def _single_point_tensions(self, point: SinglePoint, pull_n: float) -> dict[str, float]:
        """Each line's tension.

        The bridles get only a mean: their shares depend on the collar's bending.
        """
        swing, radius = self.swing(point, pull_n), self._cage.diameter_m / 2
        angles = np.radians(point.bridle_angles_deg)
        ahead = point.junction_distance_m(self._cage) - radius * np.cos(angles)
        pull = pull_n / np.cos(np.arctan2(radius * np.sin(angles), ahead)).sum()
        weight = GRAVITY * point.bridle.wet_kg_per_m(self._density) * point.bridle.length_m
        upright = abs(pull * self._bridle_slope(point, swing.junction_depth_m)) + abs(weight) / 2
        return {
            ANCHOR_LINE: swing.anchor_line.tension(max(pull_n, swing.anchor_line.pulls[0])),
            BUOY_LINE: swing.lift_n,
            "bridle_mean": math.hypot(pull, upright),
        }

    @cached_property
    def _tables(self) -> list[tuple[Floats, Floats, Floats]]:
        """Each line's span, pull, and pull per metre of span."""
        tables = []
        for catenary in self._catenaries:
            pulls = np.geomspace(*catenary.pulls, 400)
            spans = np.array([catenary.span(pull) for pull in pulls.tolist()])
            tables.append((spans, pulls, np.gradient(pulls) / np.gradient(spans)))
        return tables

    def _pulls(self, offset: Floats) -> tuple[Floats, Floats, Floats]:
        """Each line's pull and its direction, and the (2, 2) stiffness of them all."""
        spans = np.hypot(*(self._to_anchor - offset).T) + 1e-9
        towards = (self._to_anchor - offset) / spans[:, None]
        pulls, rates = np.array(
            [
                (np.interp(span, known, pull), np.interp(span, known, rate, left=0))
                for span, (known, pull, rate) in zip(spans, self._tables, strict=True)
            ]
        ).T
        sideways = pulls / spans
        stiffness = (towards.T * (rates - sideways)) @ towards + sideways.sum() * np.eye(2)
        return pulls, towards, stiffness
