"""Judges what a barometer and the reference tag sent, as the monitor would."""

from collections.abc import Iterator

from edge.evidence.air import AirIntake
from edge.evidence.fixes import Outcome, Reason
from edge.site import Site
from hw.readings import AirPressure, LocatorReading, Reading
from tools.doctor.results import Result, fault, ok, unchecked


def _check_air(site: Site, readings: list[Reading]) -> Iterator[Result]:
    air = AirIntake(site)
    if pressures := [one for one in readings if isinstance(one, AirPressure)]:
        reads = f"it reads {pressures[-1].pressure_hpa:g} hPa"
        cure = "Check that the unit in its sentence is the one that it measures in."
        yield _judge("Barometer", reads, list(map(air.barometer.take, pressures)), cure)
    for reference in site.references:
        name, tag = f"Reference {reference.id}", air.references[reference.id]
        own = [
            one
            for one in readings
            if isinstance(one, LocatorReading) and one.locator == reference.id
        ]
        if not own:
            cure = "Tags send seldom. If it stays unheard, check its battery, id and code."
            yield unchecked(name, "not heard yet.", cure, "the reference tag")
            continue
        depth = "no depth" if own[-1].depth_m is None else f"{own[-1].depth_m:.2f} m"
        reads = f"it reads {depth}, and the site file has it at {reference.depth_m:g} m"
        cure = "Check that it is still fixed under the collar, and its depth_m and scale."
        yield _judge(name, reads, list(map(tag.take, own)), cure)


def _judge(name: str, reads: str, outcomes: list[Outcome], cure: str) -> Result:
    judged = [one.rejected for one in outcomes if one.rejected is not Reason.TOO_FREQUENT]
    reasons = [one for one in judged if one]
    if 2 * len(reasons) > len(judged):
        return fault(name, f"{reads}. That is set aside: {reasons[-1]}.", cure)
    return ok(name, f"{reads}.")
