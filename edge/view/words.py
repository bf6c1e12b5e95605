"""Figures, times and users' text, as people read them."""

import math
import unicodedata
from datetime import UTC, datetime, tzinfo

from edge.alarms.limits import force as force
from edge.log.rows import StateRow
from edge.view.moment import SLACK_M_S, Flow

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"


def compass(bearing_deg: float) -> str:
    """The nearest of the 16 points."""
    return _POINTS.split()[round(bearing_deg / 22.5) % 16]


def heading(bearing_deg: float) -> str:
    """Such as `065° ENE`."""
    return f"{round(bearing_deg) % 360:03}° {compass(bearing_deg)}"


def local(time: float, zone: tzinfo | None = None) -> datetime:
    """A time in `zone`, or else in this computer's."""
    return datetime.fromtimestamp(time, UTC).astimezone(zone)


def stamp(time: float, zone: tzinfo | None = None) -> str:
    """Such as `2019-01-22 05:00 CET`."""
    return f"{local(time, zone):%Y-%m-%d %H:%M %Z}"


def printable(text: str) -> str:
    """The text on one line, without any control character."""
    if text.isprintable():
        return text
    return "".join(
        " " if char.isspace() else "?" if unicodedata.category(char)[0] == "C" else char
        for char in text
    )


def cubic(volume_m3: float) -> str:
    return f"{volume_m3:,.0f} m³" if volume_m3 >= 100 else f"{volume_m3:.2f} m³"


def room(state: StateRow) -> str:
    """Such as `33,500 of 41,900 m³`, where the second is the volume in still water."""
    still = state.volume_m3 / max(state.volume_fraction, 1e-6)
    digits = 2 - math.floor(math.log10(max(still, 1)))
    now, most = (f"{round(one, digits):,.{max(digits, 0)}f}" for one in (state.volume_m3, still))
    return f"{now} of {most} m³"


def mooring_words(load_n: float, limit_n: float | None) -> str:
    """Such as `42.0 kN, limit 60.0 kN`."""
    return force(load_n) + (f", limit {force(limit_n)}" if limit_n else "")


def share(state: StateRow) -> str:
    """The volume as a share of that in still water, with its deviation if there is one."""
    return share_of(state.volume_fraction, state.volume_fraction_sd)


def share_of(fraction: float, sd: float | None) -> str:
    """Such as `87.5 ± 1.2%`."""
    spread = "" if sd is None else f" ± {max(100 * sd, 0.1):.1f}"
    return f"{100 * fraction:.1f}{spread}%"


def flow_words(flow: Flow) -> str:
    """Such as `0.42 m/s to 065° ENE`."""
    speed = f"{flow.speed_m_s:.2f} m/s"
    if flow.bearing_deg is not None:
        return f"{speed} to {heading(flow.bearing_deg)}"
    return f"{speed}, {'slack' if flow.speed_m_s < SLACK_M_S else 'direction not known'}"
