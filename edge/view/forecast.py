"""A forecast as people read it, and as plain data. It always says that it is a forecast."""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import tzinfo
from typing import Any

from edge.errors import InputError
from edge.forecast.outlook import Forecast, read_forecast
from edge.forecast.planning import LimitCrossing, Low, Window, limit_crossings, lowest, next_low
from edge.forecast.slots import MAX_HOURS
from edge.forecast.trials import Score
from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import StateRow
from edge.times import iso
from edge.view.moment import refusing_damage
from edge.view.series import Bucket, value_range
from edge.view.words import local

Json = dict[str, Any]

NO_HISTORY = "none yet, as it takes two days of log"
_WHY_NOT = {
    "tide": "no low within a day",
    "too little": NO_HISTORY,
    "no tide": "no tide drives this net",
}
LIMITS = {"volume": "low volume", "density": "high density", "lift": "lifted bottom"}


def present_ms(reader: LogReader) -> int:
    """Where a forecast starts: now, or at the end of a replay or of a log that is long dead."""
    now_ms = round(1000 * reader.liveness().now)
    last_ms = queries.last_ms(reader, StateRow) or now_ms
    return now_ms if 0 <= now_ms - last_ms < MAX_HOURS * 3_600_000 else last_ms


def forecast_now(reader: LogReader, hours: float = 48) -> Forecast | None:
    """The current forecast, or None. A damaged old row gives None, and no error."""
    with suppress(InputError), refusing_damage(reader):
        return read_forecast(reader, present_ms(reader), hours)
    return None


def volume_range(forecast: Forecast | None, buckets: list[Bucket]) -> tuple[float, float]:
    """Round limits in % for the axis of a chart of the past volume and the forecast band."""
    low, high = value_range("volume", buckets)
    return min(low, forecast.volume.low.min() // 0.1 * 10 if forecast else low), high


def when(ms: int, zone: tzinfo | None = None) -> str:
    """Such as `Tue 22 Jan 05:10`."""
    then = local(ms / 1000, zone)
    return f"{then:%a} {then.day} {then:%b %H:%M}"


def span_words(
    start_ms: int, end_ms: int, zone: tzinfo | None = None, *, named: bool = False
) -> str:
    """Such as `Tue 22 Jan 05:10 to 07:30`, and then the zone if it is to be `named`.

    Across a change of summer time, each end has its own zone.
    """
    start, end = when(start_ms, zone), when(end_ms, zone)
    end = end[-5:] if end_ms - start_ms < 43_200_000 else end
    first, last = (f"{local(ms / 1000, zone):%Z}" for ms in (start_ms, end_ms))
    if first != last:
        return f"{start} {first} to {end} {last}"
    return f"{start} to {end} {last}" if named else f"{start} to {end}"


def low_words(low: Low) -> str:
    """Such as `about 72% (66 to 79)`."""
    return f"about {low.value:.0%} ({100 * low.low:.0f} to {100 * low.high:.0f})"


def why_no_low(forecast: Forecast | None) -> str:
    return _WHY_NOT[forecast.basis] if forecast else NO_HISTORY


def crossing_words(one: LimitCrossing, zone: tzinfo | None = None) -> str:
    chance = "likely" if one.likely_ms else "possible"
    return (
        f"{span_words(one.start_ms, one.end_ms, zone)}  {LIMITS[one.alarm]} {chance}, "
        f"{low_words(one.lowest)}"
    )


def window_words(one: Window, zone: tzinfo | None = None) -> str:
    return (
        f"{span_words(one.start_ms, one.end_ms, zone)}  {one.speed_m_s:.2f} m/s at most, "
        f"perhaps {one.high_m_s:.2f}"
    )


def score_words(score: Score) -> str:
    return (
        f"In {score.trials} trials on this log, the forecast for the next day was typically "
        f"{100 * score.error:.1f} points off. Repeating the day before was "
        f"{100 * score.yesterday:.1f} off. The volume was in the band {score.held:.0%} of the time."
    )


def outline(forecast: Forecast | None, now_ms: int = 0) -> Json | None:
    """What `status --json` and the endpoint say of a forecast, without its rows."""
    if not forecast:
        return None
    return {
        "made_at": iso(forecast.at_ms / 1000),
        "basis": forecast.basis,
        "days_of_log": round(forecast.days, 1),
        "notes": list(forecast.notes),
        "next_low": _low(next_low(forecast, now_ms)),
        "lowest": _low(lowest(forecast)),
        "spells": [crossing_data(one) for one in limit_crossings(forecast) if one.end_ms > now_ms],
        "score": forecast.score and score_data(forecast.score),
    }


def outline_words(found: Json | None) -> str:
    """A one-line summary of the result of `outline`."""
    if not found or not (low := found["next_low"]):
        return _WHY_NOT.get(found["basis"] if found else "", NO_HISTORY)
    figures = low_words(Low(0, low["volume_fraction"], low["low"], low["high"]))
    likely = next((one for one in found["spells"] if one["likely_from"]), None)
    warning = f"; {LIMITS[likely['alarm']]} likely from {likely['likely_from']}" if likely else ""
    return f"next low {figures} at {low['time']}{warning}"


def rows(forecast: Forecast) -> Iterator[Json]:
    """What `forecast --json` prints."""
    density = forecast.density
    for index, ms in enumerate(forecast.ms.tolist()):
        value, low, high = (round(float(one[index]), 4) for one in forecast.volume)
        fish = [round(float(one[index]), 2) for one in density] if density else [None] * 3
        speed = [round(float(one[index]), 3) for one in forecast.speed]
        bearing = float(forecast.bearing_deg[index])
        yield {
            "time": iso(ms / 1000),
            "volume_fraction": value,
            "low": low,
            "high": high,
            "basis": forecast.basis,
            "volume_m3": round(value * forecast.still_m3, 2),
            **dict(zip(("density_kg_m3", "density_low", "density_high"), fish, strict=True)),
            **dict(zip(("speed_m_s", "speed_low", "speed_high"), speed, strict=True)),
            "bearing_deg": None if math.isnan(bearing) else round(bearing) % 360,
            "max_depth_m": round(float(forecast.deepest.value[index]), 2),
            "points": {id: one[index].round(2).tolist() for id, one in forecast.points.items()},
        }


def crossing_data(one: LimitCrossing) -> Json:
    return {
        "alarm": one.alarm,
        "start": iso(one.start_ms / 1000),
        "end": iso(one.end_ms / 1000),
        "likely_from": one.likely_ms and iso(one.likely_ms / 1000),
        "lowest": _low(one.lowest),
    }


def window_data(one: Window) -> Json:
    return {
        "start": iso(one.start_ms / 1000),
        "end": iso(one.end_ms / 1000),
        "speed_m_s": round(one.speed_m_s, 3),
        "speed_high": round(one.high_m_s, 3),
    }


def score_data(score: Score) -> Json:
    return {
        "trials": score.trials,
        "rms_error": round(score.error, 4),
        "yesterday_rms_error": round(score.yesterday, 4),
        "band_held": round(score.held, 3),
    }


def _low(low: Low | None) -> Json | None:
    if not low:
        return None
    value, under, over = (round(one, 4) for one in low[1:])
    return {"time": iso(low.ms / 1000), "volume_fraction": value, "low": under, "high": over}
