"""A whole forecast of one cage, and how far it can be trusted."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.forecast.history import PastSeries, direction_known, read_history, read_points
from edge.forecast.prediction import Band, predict
from edge.forecast.slots import DAY, HOUR, MEMORY, SLOT_MS
from edge.forecast.tide import repeats
from edge.forecast.trials import REACH, Score, origins, score, trials, widening
from edge.log.reader import LogReader
from edge.site import Site
from edge.times import duration

# What the forecast is based on. Only with `tide` can it say when the lows come.
Basis = Literal["tide", "no tide", "too little"]

# With too little log, the band reaches at least this far past all that has been seen.
UNSEEN_VOLUME = 0.15
UNSEEN_M_S = 0.2
# A bearing is given where the forecast flow is at least this share of the forecast speed.
STEADY = 0.5
_NOTES: dict[Basis, str] = {
    "too little": "There is too little log to find the tide: {have}, and it takes about two days. "
    "The band is wide, and says nothing of when the lows come.",
    "no tide": "The tide does not drive this net, so the log cannot tell when its lows come. "
    "After the first hours the band is only its usual range.",
}


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each array has a value for each of the times `ms`, which are ten minutes apart."""

    at_ms: int  # it uses no later row
    site: Site
    basis: Basis
    days: float  # of usable log
    notes: tuple[str, ...]  # reasons to trust this forecast less
    score: Score | None  # of the volume, a day ahead
    ms: NDArray[np.int64]
    volume: Band  # as a share of `still_m3`
    still_m3: float
    still_depth_m: float
    deepest: Band  # m
    speed: Band  # m/s, over the wall's depth
    bearing_deg: Floats  # NaN where it is not known
    points: dict[str, Floats]  # (times, 3) m

    @property
    def density(self) -> Band | None:
        """In kg/m³, for the fish that are in the cage now."""
        if not (biomass_kg := self.site.alarms.biomass_kg):
            return None
        value, high, low = (biomass_kg / (one * self.still_m3) for one in self.volume)
        return Band(value, low, high)

    def first(self, hours: float) -> "Forecast":
        """The first `hours` of the forecast."""
        count = int(np.searchsorted(self.ms, self.at_ms + 3_600_000 * hours)) + 1
        return replace(
            self,
            ms=self.ms[:count],
            volume=self.volume.first(count),
            deepest=self.deepest.first(count),
            speed=self.speed.first(count),
            bearing_deg=self.bearing_deg[:count],
            points={id: one[:count] for id, one in self.points.items()},
        )


def read_forecast(
    reader: LogReader, at_ms: int, hours: float = 48, *, points: bool = False
) -> Forecast | None:
    """Forecasts from `at_ms`, with no later row. Returns None if no usable state precedes it."""
    if not (history := read_history(reader, at_ms)):
        return None
    count = math.ceil((at_ms - history.end_ms + 3_600_000 * hours) / SLOT_MS)
    basis, slack = basis_of(history), history.slack()
    tidal = basis == "tide"
    starts = [] if basis == "too little" else origins(history)
    past = list(
        trials(history, history.volume, starts, DAY if count <= DAY + 1 else REACH, tidal=tidal)
    )
    factor = widening(past, count)

    def coming(series: Floats) -> Band:
        return predict(series, count, tidal=tidal, slack=slack, changes=history.changes)

    def banded(series: Floats, unseen: float) -> Band:
        band = coming(series).widened(factor)
        if basis != "too little":
            return band
        least, most = np.nanmin(series), np.nanmax(series)
        pad = max(unseen, (most - least) / 2)
        return Band(band.value, np.fmin(band.low, least - pad), np.fmax(band.high, most + pad))

    depth_m = history.still_depth_m
    volume, deepest = banded(history.volume, UNSEEN_VOLUME), banded(history.deepest, depth_m / 6)
    speed, bearing = banded(history.speed, UNSEEN_M_S).within(0, math.inf), np.full(count, np.nan)
    if direction_known(reader, history):
        north, east = (coming(one).value for one in history.current)
        steady = np.hypot(north, east) > STEADY * speed.value + 0.01
        bearing[steady] = np.degrees(np.arctan2(east, north))[steady] % 360
    places = read_points(reader, history) if points else {}
    return Forecast(
        at_ms,
        history.site,
        basis,
        len(history.usable) / DAY,
        tuple(_notes(history, basis)),
        score([one.first(DAY) for one in past]),
        history.end_ms + SLOT_MS * np.arange(1, count + 1),
        volume.within(0.01, max(1.0, np.nanmax(history.volume))),
        history.still_m3,
        depth_m,
        deepest.within(0, max(depth_m, np.nanmax(history.deepest))),
        speed,
        bearing,
        {id: np.column_stack([coming(axis).value for axis in one]) for id, one in places.items()},
    )


def read_scores(reader: LogReader, at_ms: int, hours: float = 24) -> dict[str, Score]:
    """Scores many trials for `volume_fraction`, `speed_m_s` and each `depth_m.<point>`."""
    history = read_history(reader, at_ms)
    if not history or (basis := basis_of(history)) == "too little":
        return {}
    series = {"volume_fraction": history.volume, "speed_m_s": history.speed}
    series |= {f"depth_m.{id}": one[2] for id, one in read_points(reader, history).items()}
    starts, count = origins(history, 40, 19 * HOUR), math.ceil(hours * HOUR)
    scores = {
        name: score(list(trials(history, one, starts, count, tidal=basis == "tide")))
        for name, one in series.items()
    }
    return {name: found for name, found in scores.items() if found}


def basis_of(history: PastSeries) -> Basis:
    tidal = repeats(history.volume)
    return "too little" if tidal is None else "tide" if tidal else "no tide"


def _notes(history: PastSeries, basis: Basis) -> list[str]:
    usable = history.usable
    have = duration(len(usable) * SLOT_MS / 1000)
    notes = [_NOTES[basis].format(have=have)] if basis in _NOTES else []
    if basis == "tide" and len(usable) < 14 * DAY:
        notes.append(f"With {have} of log, the forecast does not yet know the spring tides.")
    if history.changes and (usable >= history.changes[-1]).sum() < DAY:
        notes.append("The net or its weights were changed, and it has had under a day to learn it.")
    standing = {one.kind for one in history.spells if one.end_ms >= history.end_ms}
    if standing:
        notes.append(f"It is of the net as it was before the {' and '.join(sorted(standing))}.")
    if (behind := MEMORY - 1 - usable[-1]) > 3 * HOUR:
        notes.append(f"The last usable state is {duration(behind * SLOT_MS / 1000)} old.")
    return notes
