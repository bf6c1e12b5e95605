"""Compares the net's figures with the site's limits, for the alarms and for the screens."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from edge.site import Site

# An alarm is raised by `bad` and cleared by `good`. Between the two lies the hysteresis.
# `unsure` would be good, if the estimate were certain enough to show it. `unknown` means that there
# is nothing to judge by, as while blind, and it leaves the alarm's timer as it is.
Verdict = Literal["bad", "between", "unsure", "good", "unknown"]

# The net is shown to be back only if it is this many standard deviations inside the limit.
DEVIATIONS = 2
# Figures with no standard deviation of their own, such as the seabed's clearance, are `unsure`
# while the volume fraction's is over this.
VAGUE_SD = 0.1

UNANNOUNCED_LIFT = "The net is lifted, with no work announced"


@dataclass(frozen=True)
class RuleResult:
    """`trouble` and `relief` are what to say if this raises the alarm, and if it clears it."""

    name: str
    verdict: Verdict
    trouble: str = ""
    relief: str = ""
    title: str = ""  # of a limit on a figure
    figure: str = ""  # with its unit
    excess: float = 0.0  # how far the figure is past its limit, as a share of the limit


@dataclass(frozen=True)
class Figures:
    """What the limits are set on, from a live state or a logged one."""

    site: Site
    blind: bool
    volume_m3: float
    volume_fraction: float
    volume_fraction_sd: float
    max_depth_m: float
    still_depth_m: float  # of the net's deepest point below the surface, in still water
    mooring_load_n: float | None = None
    depths_m: Mapping[str, float] = field(default_factory=dict)  # each locator's last measured
    unexplained: bool = False  # the model does not fit, so that its deviation means little


def volume(net: Figures) -> Iterator[RuleResult]:
    if limit := net.site.alarms.min_volume_fraction:
        share = net.volume_fraction
        figure = f"{share:.1%}" if round(100 * share) == round(100 * limit) else f"{share:.0%}"
        yield RuleResult(
            "volume",
            of_the_net(net, share, limit, calm=1.0, sd=net.volume_fraction_sd),
            f"Low volume: the net keeps {figure} of its volume, and the limit is {limit:.0%}",
            f"The net's volume is back at {share:.0%}",
            "Low volume",
            figure,
            1 - share / limit,
        )


def density(net: Figures) -> Iterator[RuleResult]:
    settings = net.site.alarms
    if settings.biomass_kg and (limit := settings.max_density_kg_m3):
        now = settings.biomass_kg / max(net.volume_m3, 1e-6)
        sd = now * net.volume_fraction_sd / max(net.volume_fraction, 1e-6)
        yield RuleResult(
            "density",
            of_the_net(net, -now, -limit, calm=-now * net.volume_fraction, sd=sd),
            f"High stocking density: {now:.1f} kg/m3, and the limit is {limit:g}",
            f"The stocking density is back at {now:.1f} kg/m3",
            "High stocking density",
            f"{now:.1f} kg/m3",
            1 - limit / now,  # This is the share of volume that is missing, as for `volume`.
        )


def lift(net: Figures) -> Iterator[RuleResult]:
    if share := net.site.alarms.min_depth_fraction:
        depth, still = net.max_depth_m, net.still_depth_m
        collar = net.site.cage.collar_depth_m  # The share is of the net's own height.
        height = still - collar
        sd = height * net.volume_fraction_sd  # A net loses depth much as it loses volume.
        yield RuleResult(
            "lift",
            of_the_net(net, depth - collar, share * height, calm=height, sd=sd),
            f"The net's bottom has risen to {depth:.1f} m, from {still:.1f} m in still water",
            f"The net's bottom is back down at {depth:.1f} m",
            "The net's bottom has risen",
            f"{depth:.1f} m",
            1 - (depth - collar) / (share * height),
        )


def seabed(net: Figures) -> Iterator[RuleResult]:
    """By the model's deepest point or by a locator's own depth, whichever is the deeper."""
    floor, limit = net.site.place.seabed_depth_m, net.site.alarms.min_clearance_m
    if not (floor and limit):
        return
    locator = max(net.depths_m, key=net.depths_m.__getitem__, default="")
    gap = floor - max(net.max_depth_m, net.depths_m.get(locator, 0.0))
    figure = f"{max(gap, 0):.1f} m"
    trouble = f"The net is {figure} from the seabed, and the limit is {limit:g} m"
    if gap < floor - net.max_depth_m:
        trouble = (
            f"Measured {figure} from the seabed: sensor {locator}, at {floor - gap:.1f} m. "
            "The net has dropped, or the sensor has come off"
        )
    verdict = of_the_net(net, gap, limit, calm=floor - net.still_depth_m)
    yield RuleResult(
        "seabed",
        "bad" if floor - net.depths_m.get(locator, -limit) < limit else verdict,
        trouble,
        f"The net is {gap:.1f} m clear of the seabed again",
        "Near the seabed",
        figure,
        1 - gap / limit,
    )


def mooring(net: Figures) -> Iterator[RuleResult]:
    if not (net.site.mooring and (limit := net.site.mooring.max_load_n)):
        return
    if (load := net.mooring_load_n) is None:
        yield RuleResult("mooring", "unknown", title="High mooring load")
    else:
        yield RuleResult(
            "mooring",
            of_the_net(net, -load, -limit, calm=0.0),
            f"High mooring load: a mean of {force(load)}, and the limit is {force(limit)}",
            f"The mean mooring load is back at {force(load)}",
            "High mooring load",
            force(load),
            load / limit - 1,
        )


LIMITS = (volume, density, lift, seabed, mooring)


def force(newtons: float) -> str:
    """In kN, but for the small loads on a model net."""
    return f"{newtons / 1000:.1f} kN" if newtons >= 1000 else f"{newtons:.0f} N"


def above(value: float, floor: float, margin: float) -> Verdict:
    """For a value that must stay above `floor`. It is `good` only from `floor + margin` up."""
    return "bad" if value < floor else "good" if value >= floor + margin else "between"


def of_the_net(
    net: Figures, value: float, floor: float, *, calm: float, sd: float = 0.0
) -> Verdict:
    """For an estimate that must stay above `floor`. `calm` is its value in still water.

    For an upper limit, negate `value`, `floor` and `calm`. The hysteresis reaches at most halfway
    to `calm`, so that an alarm can always clear.
    """
    if net.blind:
        return "unknown"
    margin = abs(floor) * net.site.alarms.hysteresis
    verdict = above(value, floor, min(margin, (calm - floor) / 2) if calm > floor else margin)
    vague = value - DEVIATIONS * sd < floor if sd else net.volume_fraction_sd > VAGUE_SD
    return "unsure" if verdict == "good" and (vague or net.unexplained) else verdict
