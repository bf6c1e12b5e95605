"""From a logger's lengths, pressures or counts to metres of depth."""

import math

from edge.site.sensors import Locator
from edge.sources.recording.columns import Column, Unit, Zero
from edge.sources.recording.flows import AIR_BAR
from edge.sources.recording.named import flag_for
from edge.sources.recording.passes import Passes
from hw.nmea.depth import METRES_PER_BAR

AIR_M = AIR_BAR * METRES_PER_BAR
WEATHER_M = 1.0  # No air pressure moves a depth by this much.
SLACK_M = 3.0  # A sensor's own error, and that of the tape.

_LOWEST_AIR_BAR = 0.05  # Below the usual pressure, in a deep low.


def depth_scale(
    passes: Passes, locator: Locator, column: Column, unit: Unit, span: tuple[float, float]
) -> tuple[float, float]:
    """The factor and the offset from metres, bars or counts. `span` is the least and the most."""
    if unit.kind == "count":
        if not locator.slope_m_per_count:
            raise passes.refusal(
                f"{locator.id}'s values are raw counts (ADC), which need the tag's own "
                "calibration. Give its [[locator]] the slope_m_per_count and intercept_m from the "
                "tag's data sheet."
            )
        return locator.slope_m_per_count, locator.intercept_m
    if unit.kind == "length":
        return 1.0, -AIR_M if column.zero == "vacuum" else 0.0
    return METRES_PER_BAR, -_air_bar(passes, locator, column, unit, span) * METRES_PER_BAR


def _air_bar(
    passes: Passes, locator: Locator, column: Column, unit: Unit, span: tuple[float, float]
) -> float:
    """What the logger reads in air."""
    zero, air = column.zero, locator.air_pressure_bar
    if zero == "vacuum" and span[1] < AIR_BAR / 2:
        cause = f"its absolute pressure, read in {unit.name}, is less than the air's."
        raise passes.refusal(f"{cause} Check the unit, and give the right one with --column.")
    if air is not None:
        if not zero or (air > AIR_BAR / 2) == (zero == "vacuum"):
            return air
        passes.remarks.append(
            f"{locator.id}'s air_pressure_bar does not suit a pressure that counts from the "
            f"{zero}, and was not used"
        )
    if zero:
        return AIR_BAR if zero == "vacuum" else 0.0
    if column.air_bar is None:
        return AIR_BAR if _zero(passes, locator, column, unit, span) == "vacuum" else 0.0
    if (
        span[0] < column.air_bar - _LOWEST_AIR_BAR
        or "compensated" in passes.lines.path.name.lower()
    ):
        return 0.0
    passes.remarks.append(
        f"{locator.id}'s model reads {column.air_bar * METRES_PER_BAR:.1f} m in air, which was "
        "taken off. If the file has been compensated for the air, add "
        + flag_for("gauge_pressure", column, passes.layout.names, unit)
    )
    return column.air_bar


def _zero(
    passes: Passes, locator: Locator, column: Column, unit: Unit, span: tuple[float, float]
) -> Zero:
    """The two readings are 10 m apart, and a net only lifts from where it hangs at rest."""
    rest_m = passes.site.cage.collar_depth_m + locator.rest_depth_m
    low, high = (bar * METRES_PER_BAR for bar in span)
    could_be_absolute = low - AIR_M > -WEATHER_M and high - AIR_M < rest_m + SLACK_M
    could_lie_in_air = abs(low - AIR_M) < WEATHER_M / 2 and high - low < WEATHER_M / 2
    absolute, gauge = (
        flag_for(ours, column, passes.layout.names, unit)
        for ours in ("absolute_pressure", "gauge_pressure")
    )
    zero: Zero
    if low - AIR_M < -SLACK_M:
        zero = "air"
    elif could_be_absolute and high > rest_m + SLACK_M:
        zero = "vacuum"
    elif math.isclose(high, rest_m, abs_tol=SLACK_M / 2) and not could_lie_in_air:
        zero = "air"
    else:
        raise passes.refusal(
            f"{locator.id}'s pressure may or may not include the air's. If it does, add "
            f"{absolute}. If not, add {gauge}. Or give its [[locator]] an air_pressure_bar: what "
            "the logger reads in air, such as 0 or 1.013."
        )
    passes.remarks.append(
        f"{locator.id}'s pressure was taken to {'include' if zero == 'vacuum' else 'leave out'}"
        " the air's, going by where it is tied. To be sure, give it an air_pressure_bar"
    )
    return zero
