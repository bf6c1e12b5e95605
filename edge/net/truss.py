"""The structure that every solver works on: lumped masses, bars and panels of netting."""

from typing import NamedTuple

import numpy as np

from edge.arrays import Floats, Indices

GRAVITY = 9.81


class Truss(NamedTuple):
    """n nodes, m bars, b bends, p panels and c cylinders. Axes are north, east and depth.

    A bar that cannot push goes slack. That kink is smoothed by holding tension times slack at
    the small value `smoothing`. Bars that can push come last.
    """

    rest: Floats  # (n, 3) m, undeformed
    fixed: int  # The first `fixed` nodes do not move.
    mass: Floats  # (n,) kg, with added mass
    displaced: Floats  # (n,) kg of water whose acceleration acts on the node
    weight: Floats  # (n,) N in water
    bars: Indices  # (m, 2) nodes
    cables: int  # The first `cables` bars cannot push.
    length: Floats  # (m,) m, unstretched
    stiffness: Floats  # (m,) N/m
    smoothing: float  # N m
    bends: Indices  # (b, 3) consecutive nodes of a stiff tube
    bending: Floats  # (b,) N/m, EI over the cube of the nodes' spacing
    panels: Indices  # (p, 4) corners, along the top and back; a triangle repeats its last
    share: Floats  # (p, 4) of the panel's load that each corner takes
    area: Floats  # (p,) m², undeformed
    skirt: Floats  # (p,) part of the panel that a lice skirt covers
    size: float  # m, the length against which movements count as large or small
    cylinders: Indices = np.zeros((0, 2), np.uint32)  # (c, 2) ends, of a bar or both of one node
    outline: Floats = np.zeros(0)  # (c,) m², a cylinder's length times its diameter
    afloat: Floats = np.zeros(0)  # (n,) N/m, the spring that keeps a node under water; or empty
    exposure: Floats = np.zeros(0)  # (p,) the share of the current that reaches a panel; or empty
