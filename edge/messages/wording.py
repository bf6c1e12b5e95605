"""What people read on a phone. It keeps to the GSM alphabet, so that most fit one SMS."""

from datetime import UTC, datetime, tzinfo

from edge.alarms.activity import AFTER_WORK_S
from edge.messages.coming import low_text
from edge.messages.latest import Latest, LiveSnapshot
from edge.net.current import speed_and_bearing
from edge.site import Site
from edge.state import State
from edge.view.notes import Note

UNMUTING = f"Alarms are sent again within {AFTER_WORK_S / 60:.0f} min"


def titled(title: str, site: Site, message: str, time: float) -> str:
    """A whole message: its title, the site's name, its text and the time in the site's zone."""
    return _text(title, site.place.name, message, when(time, site.alarms.zone))


def status_text(latest: Latest, more: str = "") -> str:
    """A blind estimate's figures are left out. `more` is a sentence to follow the alarms."""
    site, moment, utc = latest.site, latest.moment, latest.clock.utc
    if not (state := moment.state):
        return f"{latest.title}: starting, and the volume is not known yet. {_alarms(moment)}."
    problem = latest.why_unknown(state)
    parts = [f"volume not known ({problem})" if problem else _figures(site, state)]
    if work := moment.work:
        until = datetime.fromtimestamp(utc(work.until), site.alarms.zone)
        parts.append(f"WORK until {until:%H:%M}" + f": {work.text}" * bool(work.text))
    if state.estimate.haul and not problem:
        parts.append("The net is lifted")
    coming = low_text(latest.forecast, utc(state.time)).strip(" .")
    parts += [_alarms(moment), more, coming, when(utc(state.time), site.alarms.zone)]
    return f"{latest.title}: {'. '.join(filter(None, parts))}"


def when(time: float, zone: tzinfo = UTC) -> str:
    return datetime.fromtimestamp(time, zone).strftime("%Y-%m-%d %H:%M %Z")


def _text(title: str, site_name: str, message: str, time: str) -> str:
    return f"{title} {site_name}: {message}. {time}"


def _figures(site: Site, state: State) -> str:
    estimate = state.estimate
    wall = estimate.current.mean(site.cage.wall_depth_m, site.cage.collar_depth_m)
    speed, bearing = speed_and_bearing(*wall)
    way = f" to {round(bearing) % 360:03}" if estimate.direction_known else ", direction not known"
    return (
        f"volume {estimate.volume_fraction:.0%}, deepest {estimate.max_depth_m:.1f} m, "
        f"current about {speed:.2f} m/s{way}"
        + (f". Degraded: {state.reason}" if state.quality == "degraded" else "")
    )


def _alarms(moment: LiveSnapshot) -> str:
    notes = moment.notes or [Note(one.name, "standing", one.message) for one in moment.alarms]
    standing = ", ".join(_named(one) for one in notes if one.phase != "pending")
    pending = ", ".join(one.name for one in notes if one.phase == "pending")
    parts = [standing and f"ALARMS: {standing}", pending and f"Alarm pending: {pending}"]
    return ". ".join(filter(None, parts)) or "No alarms"


def _named(note: Note) -> str:
    remarks = ", ".join(filter(None, [note.brief, note.acknowledged_by and "acknowledged"]))
    return f"{note.name} ({remarks})" if remarks else note.name
