"""Says what the diagnosis has found, once it has lasted: a locator astray, or damage."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from edge.arrays import Floats
from edge.estimators.fit.measurements import Measurement
from edge.estimators.fit.tuning import TUNING
from edge.estimators.fit.unknowns import Belief, Unknowns
from edge.state import Damage
from hw.readings import Notice


class _Latch:
    """Set when a fault has lasted for a while, and reset when it has been gone for longer."""

    def __init__(self) -> None:
        self.set = False
        self.lasted_s = 0.0  # while set: for how long it has been bad, once that is often enough
        self._since: float | None = None
        self._set_at, self._count = -math.inf, 0

    @property
    def stands(self) -> bool:
        """Set, and not on its way to being reset."""
        return self.set and self._since is None

    def flips(self, time: float, *, bad: bool, good: bool) -> bool:
        if self.set and bad:
            self._count += 1
            self.lasted_s = (time - self._set_at) * (self._count >= TUNING.damage_readings)
        if not (good if self.set else bad):
            self._since = None
        elif self._since is None:
            self._since = time
        elif time - self._since >= (TUNING.clear_s if self.set else TUNING.misfit_s):
            self.set, self._since = not self.set, None
            self._set_at, self._count, self.lasted_s = time, 0, 0.0
            return True
        return False


class Faults:
    """What is thought to be wrong. Every change is told as a notice."""

    def __init__(self, unknowns: Unknowns, locators: Sequence[str], slip_m: float) -> None:
        self._unknowns, self._locators, self._slip_m = unknowns, locators, slip_m
        self.reset()

    def reset(self) -> None:
        self._outliers_in_a_row: dict[str, int] = {}
        self._astray = [_Latch() for _ in self._locators]
        self._others: dict[str, _Latch] = {}
        self._weight, self._drop = _Latch(), _Latch()
        self._damage: dict[str, Damage] = {}

    def explained(self, astray: Sequence[int]) -> None:
        """The net is being hauled, which explains all but these locators and standing damage."""
        for index, name in enumerate(self._locators):
            if index not in astray and f"damage:{name}" not in self._damage:
                self._astray[index] = _Latch()
        self._weight = self._weight if "damage:weight" in self._damage else _Latch()
        self._drop = self._drop if "damage:tube" in self._damage else _Latch()

    @property
    def damage(self) -> tuple[Damage, ...]:
        return tuple(self._damage.values())

    def disagrees(self, name: str) -> bool:
        """Whether that meter or observer is being left out."""
        return name in self._others and self._others[name].set

    @property
    def astray(self) -> list[int]:
        """The locators that are far from the model."""
        return [index for index, latch in enumerate(self._astray) if latch.set]

    @property
    def doubt(self) -> str | None:
        names = [self._locators[index] for index in self.astray]
        if len(names) > 1:
            return "no current explains the net's shape"
        if names:
            return f"{names[0]} may have slipped or fallen off"
        if self._weight.stands:
            return "the centre weight may be lost"
        if self._drop.stands:
            return "one side of the net's foot has dropped"
        if wrong := [name for name, latch in self._others.items() if latch.set]:
            return f"{wrong[0]} disagrees with the other sensors"
        return None

    def recall(self, names: Sequence[str]) -> None:
        """Takes up the locators that an earlier run had found astray."""
        for name, latch in zip(self._locators, self._astray, strict=True):
            latch.set = name in names

    def recall_damage(self, messages: Mapping[str, str]) -> None:
        """Takes up an earlier run's damage, by name. It stands until the readings clear it."""
        parts = ("weight", "tube", "shape", *self._locators)  # A sensor may have been removed.
        self._damage = {
            name: Damage(name, str(text))
            for name, text in messages.items()
            if name.partition(":")[2] in parts
        }
        self._weight.set, self._drop.set = "damage:weight" in messages, "damage:tube" in messages

    def count_outliers(
        self, heard: Sequence[Measurement], outliers: Sequence[Measurement]
    ) -> list[int]:
        """Returns the sensors that have been outliers for too many updates to be chance."""
        persistent = []
        for one in heard:
            if one.locator is None:
                continue
            count = self._outliers_in_a_row.pop(one.name, 0) + 1
            if one in outliers and count >= TUNING.persistent_outliers:
                persistent.append(one.locator)
            elif one in outliers:
                self._outliers_in_a_row[one.name] = count
        return persistent

    def update(
        self,
        time: float,
        belief: Belief,
        moved_m: Floats,
        heard: Sequence[Measurement],
        outliers: Sequence[Measurement],
    ) -> list[Notice]:
        """`moved_m` (points,) is how far the model has each point from its place in still water."""
        raised: list[str] = []
        cleared: list[str] = []
        for one in heard:
            if one.locator is None:
                latch = self._others.setdefault(one.name, _Latch())
                if latch.flips(time, bad=one in outliers, good=one not in outliers):
                    (raised if latch.set else cleared).append(_about_sensor(one, latch.set))
                continue
            offset = math.hypot(*belief.mean[self._unknowns.tie(one.locator)])
            limit, latch = (
                self._slip_m + TUNING.slip_allowance * moved_m[one.locator],
                self._astray[one.locator],
            )
            if latch.flips(time, bad=offset > limit, good=offset < self._slip_m / 2):
                (raised if latch.set else cleared).append(self._about_locator(one, offset))
            # The start of a haul looks most like this, so it must last longest.
            if len(self.astray) > 1 and latch.lasted_s > 3 * TUNING.damage_s:
                self._note("shape", _about_shape(one.name, offset))
            elif len(self.astray) == 1 and latch.lasted_s > TUNING.damage_s:
                self._note(
                    one.name, _about_place(one.name, belief.mean[self._unknowns.tie(one.locator)])
                )
        weight, lost = self._unknowns.weight, TUNING.lost_weight
        left, sd = belief.mean[weight], float(np.sqrt(belief.covariance[weight, weight]))
        if self._weight.flips(time, bad=left + sd < -lost, good=left > -lost / 2):
            (raised if self._weight.set else cleared).append(_about_weight(self._weight.set, left))
        if self._weight.lasted_s > TUNING.damage_s:
            self._note("weight", _about_weight(True, left))
        north, east = belief.mean[self._unknowns.drop].tolist()
        drop_m = math.hypot(north, east)
        if self._drop.flips(time, bad=drop_m > self._slip_m, good=drop_m < self._slip_m / 2):
            (raised if self._drop.set else cleared).append(_about_drop(self._drop.set, north, east))
        if self._drop.lasted_s > TUNING.damage_s:
            self._note("tube", _about_drop(True, north, east))
        if cleared:
            standing = dict(zip(self._locators, (latch.set for latch in self._astray), strict=True))
            standing |= {
                "weight": self._weight.set,
                "tube": self._drop.set,
                "shape": len(self.astray) > 1,
            }
            self._damage = {
                k: v for k, v in self._damage.items() if standing.get(k.partition(":")[2])
            }
        return [
            *(Notice(time, "misfit", "warning", message) for message in raised),
            *(Notice(time, "misfit", "info", message) for message in cleared),
        ]

    def _note(self, what: str, message: str) -> None:
        self._damage.setdefault(f"damage:{what}", Damage(f"damage:{what}", message.rstrip(".")))

    def _about_locator(self, one: Measurement, offset_m: float) -> str:
        if one.locator not in self.astray:
            return f"Sensor {one.name} agrees with the model again."
        fact = f"Sensor {one.name} is {offset_m:.1f} m from where any likely current would put it."
        if len(self.astray) > 1:
            return (
                f"{fact} It is not the only one: no current explains the net's shape. "
                "Look for a lost weight, a snag or damage, and check the site file."
            )
        return (
            f"{fact} It may have slipped or fallen off, or the net near it has lost a weight. "
            "The estimate goes on without it."
        )


def _about_sensor(one: Measurement, wrong: bool) -> str:
    if not wrong:
        return f"{one.name} agrees with the model again."
    what = "Points seen by" if one.on_net else "Readings from"
    return (
        f"{what} {one.name} do not fit the other sensors or any likely current, and are left out."
    )


def _about_weight(lost: bool, change: float) -> str:
    if not lost:
        return "The centre weight seems to be back."
    return (
        f"The net hangs as if {min(-change, 1):.0%} of its centre weight were gone. "
        "The weight may be lost, on the seabed, or hauled up."
    )


def _about_drop(dropped: bool, north_m: float, east_m: float) -> str:
    if not dropped:
        return "The foot of the net is level again."
    bearing = math.degrees(math.atan2(east_m, north_m)) % 360
    return (
        f"The net's foot hangs {math.hypot(north_m, east_m):.1f} m too deep at bearing "
        f"{bearing:03.0f}. A rope of the sinker tube may have parted."
    )


def _about_place(name: str, offset: Floats) -> str:
    down, aside = float(offset[2]), math.hypot(*offset[:2])
    way = "aside from" if aside > abs(down) else "below" if down > 0 else "above"
    return (
        f"Sensor {name} is {math.hypot(down, aside):.1f} m {way} its place. It may have slipped "
        "or fallen off, or the net there is damaged"
    )


def _about_shape(name: str, offset_m: float) -> str:
    return (
        f"No current explains the net's shape: {name} is {offset_m:.1f} m out, among others. "
        "Look for a lost weight, a snag or a tear"
    )
