"""Lays out a site's mooring roughly as it would lie in a current, with the collar at the origin."""

import math

import numpy as np

from edge.arrays import Floats
from edge.net.current import Current
from edge.net.model import Net
from edge.net.moored.catenary import crossing
from edge.net.moored.mean_load import ANCHOR_LINE, BUOY_LINE, MeanLoad
from edge.net.moored.rig import Rig
from edge.net.structure import NoConvergence, Shape
from edge.site import Site
from edge.site.mooring import SinglePoint


def lay_out(site: Site, net: Net, current: Current, bearing_deg: float) -> Rig:
    """Builds the rig. With no load, a cage on a single-point mooring lies towards `bearing_deg`."""
    assert site.mooring and site.place.seabed_depth_m
    mooring, seabed, mean = site.mooring, site.place.seabed_depth_m, MeanLoad(site)
    tied_down = any(line.rest_depth_m for line in mooring.lines)
    start = net.still if tied_down else _steady(net, current)
    force = mean.force(current, start.force)

    if point := mooring.single_point:
        loaded = math.hypot(*force) > 1e-6 * net.truss.weight.sum()
        ahead = math.pi + (math.atan2(force[1], force[0]) if loaded else math.radians(bearing_deg))
        # The mesh is turned by under half a sector, so that a node faces the anchor.
        front = round(ahead / math.tau * net.mesh.around)
        turn = _turn(ahead - front * math.tau / net.mesh.around)
        start = _steady(net, Current(current.depth, current.velocity @ turn[:2, :2].T))
        rig = Rig(net, mooring.collar, seabed, start._replace(nodes=start.nodes @ turn))
        _single_point(rig, point, mean, math.hypot(*force), front)
        return rig

    rig = Rig(net, mooring.collar, seabed, start)
    rig.origin = -mean.offset_m(force * (not tied_down))
    for line in mooring.lines:
        tie, anchor = line.tie(site.cage), np.array(line.anchor(seabed))
        # Tie the line to the nearest node, and adjust its length so that it has the same slack.
        node = int(np.linalg.norm(net.mesh.rest - tie, axis=1).argmin())
        longer = math.dist(anchor, net.mesh.rest[node]) - math.dist(anchor, tie)
        held = rig.add_node(anchor + np.append(rig.origin, 0), held=True)
        rig.add_line(line.id, line, line.length_m + longer, held, node)
    return rig


def _steady(net: Net, current: Current) -> Shape:
    """The steady shape on a fixed collar, or the still-water shape if there is no steady one."""
    try:
        return net.steady(current)
    except NoConvergence:
        return net.still


def _turn(angle: float) -> Floats:
    """(3, 3) turns rows of north, east and depth clockwise."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def _single_point(rig: Rig, point: SinglePoint, mean: MeanLoad, pull_n: float, front: int) -> None:
    cage, around, bridle = rig.net.cage, rig.net.mesh.around, point.bridle
    radius, swing = cage.diameter_m / 2, mean.swing(point, pull_n)
    ahead = rig.nodes[front % around][:2] / radius
    below = np.clip(swing.junction_depth_m - cage.collar_depth_m, -bridle.length_m, bridle.length_m)
    distance, depth = radius + math.sqrt(bridle.length_m**2 - below**2), cage.collar_depth_m + below
    junction = rig.add_node([*(distance * ahead), depth])

    span = swing.anchor_line.span(max(pull_n, swing.anchor_line.pulls[0]))
    rig.origin = (distance + span) * ahead
    anchor = rig.add_node([*rig.origin, rig.seabed_depth_m], held=True)
    rig.add_line(ANCHOR_LINE, point.anchor_line, point.anchor_line.length_m, anchor, junction)

    draft = _draft_m(point, point.buoy_kg / rig.net.screen.density)
    length = point.junction_depth_m - draft
    buoy = rig.add_buoy(point, [*(distance * ahead), max(draft, depth - length)])
    rig.add_line(BUOY_LINE, bridle, length, buoy, junction)

    laid = (point.junction_distance_m(cage), 0, point.junction_depth_m)
    for number, angle_deg in enumerate(point.bridle_angles_deg, 1):
        sectors = round(angle_deg / 360 * around)
        angle = sectors * math.tau / around
        length = math.dist(laid, (radius * math.cos(angle), radius * math.sin(angle), 0))
        rig.add_line(f"bridle_{number}", bridle, length, junction, (front + sectors) % around)


def _draft_m(point: SinglePoint, volume_m3: float) -> float:
    cone, section = point.buoy_cone_m, math.pi / 4 * point.buoy_diameter_m**2

    def excess(draft: float) -> float:
        height = draft**3 / (3 * cone**2) if draft < cone else draft - 2 * cone / 3
        return section * height - volume_m3

    return crossing(excess, 0.0, point.buoy_height_m)
