"""Every kind of alarm, with all that is particular to it.

To add an alarm, write its rule in `edge.alarms.rules` and give it a record here.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

from edge.alarms import rules

# The estimator has already waited for a sign of damage to last.
DAMAGE_HOLD_S = 30.0
_CURRENT = "net"


@dataclass(frozen=True)
class AlarmKind:
    """An alarm's name is its kind's, or the kind's and a sensor's, as in `silent:L1`."""

    name: str
    rule: rules.Rule | None  # None if no state can show it
    trouble: str  # heads a message about several alarms of this kind
    relief: str  # heads their all-clear
    topic: str = ""  # Kinds with one topic share messages and an hourly limit. Default: the name.
    muted_by_work: bool = True  # whether work on the net can cause it
    from_shape: bool = True  # The rule's result stays the same while the net's shape does.
    max_hold_s: float = math.inf  # It is raised after this long, even if `hold_s` is longer.

    def __post_init__(self) -> None:
        object.__setattr__(self, "topic", self.topic or self.name)

    @property
    def from_current(self) -> bool:
        """Whether it follows from the net lying over. Such alarms make up one incident."""
        return self.topic == _CURRENT


def _damage(name: str, trouble: str, relief: str) -> AlarmKind:
    return AlarmKind(name, rules.damage, trouble, relief, max_hold_s=DAMAGE_HOLD_S)


KINDS = (
    AlarmKind("hauled", rules.hauled, "Net lifted with no work announced", "The net is down again"),
    _damage("damage:weight", "The centre weight may be lost", "The net hangs with its weights"),
    _damage("damage:tube", "The sinker tube has dropped", "The sinker tube hangs level again"),
    _damage("damage:shape", "No current explains the net's shape", "The shape is explained again"),
    _damage("damage", "Sensors out of place", "Sensors in place again"),
    AlarmKind("volume", rules.volume, "Low volume", "The volume is back", _CURRENT),
    AlarmKind("density", rules.density, "High stocking density", "The density is back", _CURRENT),
    AlarmKind("lift", rules.lift, "The net's bottom has risen", "The bottom is back", _CURRENT),
    AlarmKind(
        "seabed", rules.seabed, "Near the seabed", "Clear of the seabed", muted_by_work=False
    ),
    AlarmKind("chafing", rules.chafing, "A sinker rope may rub the net", "The ropes are clear"),
    AlarmKind(
        "mooring",
        rules.mooring,
        "High mooring load",
        "The mooring load is back",
        muted_by_work=False,
    ),
    AlarmKind("silent", rules.silent, "Silent sensors", "Sensors heard again", from_shape=False),
    AlarmKind(
        "frozen",
        rules.frozen,
        "Frozen sensors, which repeat one reading",
        "Sensors give new readings again",
        from_shape=False,
    ),
    AlarmKind(
        "blind",
        rules.blind,
        "The net is not being measured",
        "The net is being measured again",
        from_shape=False,
    ),
    AlarmKind(
        "disk",
        rules.disk,
        "The disk is nearly full, or cannot be written",
        "The log is being saved",
        muted_by_work=False,
        from_shape=False,
    ),
    AlarmKind(
        "restarts",
        rules.restarts,
        "The box keeps restarting",
        "The box has stopped restarting",
        muted_by_work=False,
        from_shape=False,
        max_hold_s=0.0,
    ),
    # A farm raises this for a pen whose loop is not running.
    AlarmKind("stopped", None, "Not monitored", "Monitored again", muted_by_work=False),
)
_BY_NAME = {kind.name: kind for kind in KINDS}

RULES = tuple(dict.fromkeys(kind.rule for kind in KINDS if kind.rule))
NET_RULES = tuple(dict.fromkeys(kind.rule for kind in KINDS if kind.rule and kind.from_shape))
RELATED = tuple(kind.name for kind in KINDS if kind.from_current)
NEVER_MUTED = tuple(kind.name for kind in KINDS if not kind.muted_by_work)


@lru_cache(maxsize=1024)
def kind_of(name: str) -> AlarmKind:
    """The record for an alarm's name. A name from another release gets a plain one."""
    first = name.partition(":")[0]
    return _BY_NAME.get(name) or _BY_NAME.get(first) or AlarmKind(first, None, first, first)
