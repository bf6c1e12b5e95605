"""Whether the transducers can fix the locators: by the site file, and by what was heard."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator

import numpy as np

from edge.evidence.fixes import Outcome
from edge.site import Site
from edge.site.keys import suggestion
from edge.site.sensors import Locator, rest_position
from hw.readings import LocatorReading, Position, Reading
from tools.doctor.air import _check_air
from tools.doctor.results import Result, fault, ok, unchecked, warning

POOR_M = 1.0
USELESS_M = 5.0
# A sensor can move about as far as the length of net above it. This is added for a collar that
# bends.
SLACK_M = 3.0
_SIZE_FACTOR = 2.0  # by which transducers may be nearer or further than the rim

_SURVEY = (
    "Check each [[transducer]]'s position and their order, sound_speed_m_s, and the locator's "
    "turnaround_ms if the device sends travel times."
)


def spread_m(site: Site, locator: Locator, *, with_depth: bool) -> tuple[float, float]:
    """The level and the vertical deviation of one fix of a locator at rest."""
    places = np.array([(one.north_m, one.east_m, one.depth_m) for one in site.transducers])
    offsets = np.array(rest_position(locator, site.cage)) - places
    units = offsets / np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-9)
    depth = site.filter.depth_sd_m**-2 if with_depth else 0.0
    information = units.T @ units / site.filter.range_sd_m**2 + np.diag([0, 0, depth])
    north, east, down = np.diag(np.linalg.inv(information + 1e-6 * np.eye(3)))
    return math.sqrt(north + east), math.sqrt(down)


def check_layout(site: Site) -> Iterator[Result]:
    if not (site.transducers and site.locators):
        return
    radius_m = site.cage.span_m / 2
    out_m = statistics.median(math.hypot(one.north_m, one.east_m) for one in site.transducers)
    if not 1 / _SIZE_FACTOR < out_m / radius_m < _SIZE_FACTOR:
        message = (
            f"the transducers are {out_m:.1f} m from the centre, and the rim {radius_m:.1f} m."
        )
        yield warning("Geometry", message, "Check the size in [cage], and each [[transducer]].")
    spreads = {one.id: spread_m(site, one, with_depth=True)[0] for one in site.locators}
    worst = max(spreads, key=spreads.__getitem__)
    message = f"one fix is good to {spreads[worst]:.2f} m sideways at worst ({worst}), at rest."
    if spreads[worst] <= POOR_M:
        yield ok("Geometry", message)
    else:
        cure = "Spread the transducers further apart, right round the collar."
        yield (warning if spreads[worst] < USELESS_M else fault)("Geometry", message, cure)
    if len(site.transducers) == 3:
        message = "with three transducers, one missed reply loses the fix, and echoes can pass."
        yield warning("Geometry", message, "Add a fourth.")


def check_locators(site: Site, readings: list[Reading]) -> Iterator[Result]:
    """Positions what was heard, as the monitor would."""
    yield from _check_air(site, readings)
    references = {one.id for one in site.references}
    heard: dict[str, list[LocatorReading]] = {one.id: [] for one in site.locators}
    for reading in readings:
        if isinstance(reading, LocatorReading) and reading.locator not in references:
            heard.setdefault(reading.locator, []).append(reading)
    ids = [one.id for one in site.locators]
    for name in list(heard)[len(ids) :][:10]:
        hint = suggestion(name, ids) if ids else ""
        cure = f"If it is on the net, give its [[locator]] this id or code. {hint}"
        yield warning(f"Locator {name[:40]}", "heard, but not in the site file.", cure.strip())
    # An acoustic tag may send only a few times an hour.
    awaited = [one.id for one in site.locators if one.slope_m_per_count and not heard[one.id]]
    if awaited:
        cure = "Tags send seldom. Run this again when the monitor has run for an hour."
        yield unchecked("Locators", f"not heard yet: {', '.join(awaited)}.", cure, "some tags")
    if not any(heard[name] for name in ids):
        if len(ids) > len(awaited):
            cure = "Put the sources right first, then check each locator's id and code."
            yield fault("Locators", "none was heard.", cure)
        return
    from edge.evidence.locate import Positioner

    positioner = Positioner(site)
    for locator in (one for one in site.locators if one.id not in awaited):
        own = heard[locator.id]
        yield from _check_locator(site, locator, own, [positioner.locate(one) for one in own])
    for name, tally in positioner.tallies.items():
        health = tally.report(name, "transducer", 0.0)
        if (count := health.reasons.get("no reply", 0)) > max(health.readings / 2, 2):
            message = f"no reply in {count} of {health.readings} readings."
            yield fault(f"Transducer {name}", message, "Check its cable, and that it hangs clear.")


def _check_locator(
    site: Site, locator: Locator, readings: list[LocatorReading], outcomes: list[Outcome]
) -> Iterator[Result]:
    name = f"Locator {locator.id}"
    fixes = [one.fix for one in outcomes if one.fix and not one.rejected]
    if not readings:
        cure = "Check its battery, channel, id and code. If it reports seldom, raise --seconds."
        yield fault(name, "not heard.", cure)
        return
    if 2 * len(fixes) < len(readings):
        [(reason, count)] = Counter(one.rejected for one in outcomes if one.rejected).most_common(1)
        placed = isinstance(readings[0], Position)
        cure = "Check the source's heading_deg and its offsets." if placed else _SURVEY
        yield fault(name, f"{count} of {len(readings)} readings gave no fix: {reason}.", cure)
        return
    for transducer, count in Counter(one.echo for one in outcomes if one.echo).items():
        if count > max(len(readings) / 2, 2):
            message = f"{count} of {len(readings)} ranges to {transducer} disagree with the others."
            yield fault(name, message, _SURVEY)
    axes = [[value for fix in fixes if not math.isnan(value := fix[axis])] for axis in (1, 2, 3)]
    rest = rest_position(locator, site.cage)
    offsets = [statistics.median(one) - at for one, at in zip(axes, rest, strict=True) if one]
    moved = math.hypot(*offsets)
    kind = "fixes" if axes[0] else "depths"
    message = (
        f"{len(fixes)} {kind} from {len(readings)} readings, {moved:.1f} m from where it rests."
    )
    if moved <= locator.rest_depth_m + SLACK_M:
        yield ok(name, message)
    else:
        cure = "Check its bearing_deg and rest_depth_m, the source's heading_deg, and its id."
        yield warning(name, f"{message} No current moves it so far.", cure)
    ranged = site.transducers and not any(isinstance(one, Position) for one in readings)
    if ranged and all(one.depth_m is None for one in readings):
        down = spread_m(site, locator, with_depth=False)[1]
        if down > POOR_M:
            yield warning(
                name,
                f"it sends no depth, and ranges give its depth only to {down:.1f} m.",
                "Use a locator with a depth sensor, or tie it further below the transducers.",
            )
