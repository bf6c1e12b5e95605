"""What people read on a phone. It keeps to the GSM alphabet, so that most fit one SMS."""

from datetime import UTC, datetime

from edge.alarms.watch import Change
from edge.messages.latest import Latest
from edge.net.current import speed_and_bearing


def change_text(site_name: str, change: Change) -> str:
    """It carries its own time, since it may have waited for hours."""
    title = "ALARM" if change.active else "ALL CLEAR"
    return f"{title} {site_name}: {change.message}. {_when(change.time)}"


def status_text(latest: Latest) -> str:
    """A blind estimate's figures are left out."""
    site, moment = latest.site, latest.moment
    names = ", ".join(one.name for one in moment.alarms)
    alarms = f"ALARMS: {names}" if names else "No alarms"
    if not (state := moment.state):
        return f"{site.place.name}: starting, and the volume is not known yet. {alarms}."
    estimate = state.estimate
    if problem := latest.why_unknown(state):
        figures = f"volume not known ({problem})"
    else:
        wall = estimate.current.mean(site.cage.wall_depth_m, site.cage.collar_depth_m)
        speed, bearing = speed_and_bearing(*wall)
        figures = (
            f"volume {estimate.volume_fraction:.0%}, deepest {estimate.max_depth_m:.1f} m, "
            f"current about {speed:.2f} m/s to {round(bearing) % 360:03}"
        )
        figures += f". Degraded: {state.reason}" if state.quality == "degraded" else ""
    return f"{site.place.name}: {figures}. {alarms}. {_when(latest.clock.utc(state.time))}"


def _when(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%d %H:%M UTC")
