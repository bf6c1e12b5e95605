"""The causes of a shape that no current explains, and the odds between them."""

from enum import StrEnum
from typing import NamedTuple

from edge.site.cage import Cage


class Kind(StrEnum):
    """What has happened to the net as a whole."""

    INTACT = "sound"  # Earlier releases gave it this value.
    TUBE = "tube"
    SLACK = "slack"
    CONE = "cone"
    BOTH = "both"
    WEIGHT = "weight"
    DROP = "drop"
    UNEXPLAINED = "unexplained"


class _Record(NamedTuple):
    """The unknowns that a cause frees. They are zero under every other cause."""

    lifts_tube: bool = False
    slack: float | None = None  # the part of the lifted wall that hangs loose, if that is known
    cone_starts: tuple[
        float, ...
    ] = ()  # the first guesses at the cone's lift, as parts of the most
    loses_weight: bool = False
    drops_foot: bool = False
    frees_sensors: bool = False
    rivals: tuple[Kind, ...] = ()  # the causes that are tried against it while it fits

    @property
    def is_haul(self) -> bool:
        return self.lifts_tube or bool(self.cone_starts)

    @property
    def is_sudden(self) -> bool:
        """A rope parts at once, and a crew lifts over minutes."""
        return self.loses_weight or self.drops_foot

    @property
    def unloads_cone(self) -> bool:
        """Whether the cone then hangs by its own weight, and so shows the netting's."""
        return self.loses_weight or bool(self.cone_starts)

    def can_befall(self, cage: Cage) -> bool:
        if self.cone_starts and cage.open_bottom:
            return False
        return not self.loses_weight or bool(cage.centre_weight_kg)


# The order is that in which they are tried.
CAUSES = {
    Kind.INTACT: _Record(),
    # The crew lifts the foot of the wall, and takes up the netting above it.
    Kind.TUBE: _Record(lifts_tube=True, slack=0.0, rivals=(Kind.SLACK, Kind.BOTH)),
    # The same, but the netting is left to hang.
    Kind.SLACK: _Record(lifts_tube=True, slack=1.0, rivals=(Kind.TUBE,)),
    # A rope of the sinker tube has parted, so one side hangs too deep.
    Kind.DROP: _Record(drops_foot=True),
    # The crew lifts the cone's tip, which may or may not have turned the cone inside out.
    Kind.CONE: _Record(cone_starts=(1.0, 0.5), rivals=(Kind.BOTH, Kind.WEIGHT)),
    Kind.BOTH: _Record(True, cone_starts=(0.5,), rivals=(Kind.TUBE, Kind.SLACK, Kind.CONE)),
    # The centre weight is lost, or lies on the seabed.
    Kind.WEIGHT: _Record(loses_weight=True),
    # Several sensors are far from any shape above.
    Kind.UNEXPLAINED: _Record(frees_sensors=True),
}
HAULS = tuple(kind for kind, record in CAUSES.items() if record.is_haul)

# The penalty, -2 ln(odds), of each cause (a column) after the one that stands (a row). They were
# chosen on generated cages. What stands is favoured, and one kind of haul readily becomes another.
# A lift of both gives way to the simpler lift of the tube, if that fits about as well.
# A weight goes all at once, so seldom by way of another cause, and it seldom comes back.
# A rope that lifts the cone takes its weight, so those two can be mistaken for each other.
# fmt: off
_COLUMNS = (Kind.INTACT, Kind.TUBE, Kind.SLACK, Kind.CONE, Kind.BOTH, Kind.WEIGHT, Kind.DROP,
            Kind.UNEXPLAINED)
_PENALTIES = {
    #                  intact tube slack cone both weight drop unexplained
    Kind.INTACT:      (0,     10,  12,   16,  17,  10,    18,  45),
    Kind.TUBE:        (-8,    -6,  1,    3,   3.5, 30,    18,  45),
    Kind.SLACK:       (-8,    0,   -6,   3,   3.5, 30,    18,  45),
    Kind.CONE:        (-8,    0,   1,    -6,  3.5, 30,    18,  45),
    Kind.BOTH:        (-8,    -5,  -4,   3,   -6,  30,    18,  45),
    Kind.WEIGHT:      (30,    16,  18,   10,  17,  -6,    24,  51),
    Kind.DROP:        (0,     10,  12,   16,  17,  18,    -6,  45),
    Kind.UNEXPLAINED: (0,     10,  12,   16,  17,  18,    18,  45),
}
# While the crew has announced work, no penalty is above these.
_AT_WORK =            (0,     0,   1,    3,   3.5, 30,    18,  45)
# fmt: on


class Cause(NamedTuple):
    kind: Kind = Kind.INTACT
    astray: tuple[int, ...] = ()  # the sensors that have left their places


def penalty(kind: Kind, standing: Kind, *, working: bool) -> float:
    """-2 ln of the odds that `kind` follows the cause that stands."""
    column = _COLUMNS.index(kind)
    usual = _PENALTIES[standing][column]
    return min(usual, _AT_WORK[column]) if working else usual
