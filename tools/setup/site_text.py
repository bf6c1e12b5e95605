"""A plan as a commented site file."""

import json
import math
import re

from edge.errors import InputError
from edge.site import parse_site
from edge.site.alarms import AlarmSettings
from edge.site.outline import rest_place
from tools.setup.plan import CAGE_KEYS, RECTANGLE_KEYS, Plan

CHECK = "CHECK"
_COMMENT_COLUMN = 30
_CODE = "The number that it sends"
_SURVEY = {
    "walkway_m": "The whole way round, where the tape lay",
    "mark_bearing_deg": "Of the tape's zero, from the cage's centre",
    "clockwise": "The transducers' order, seen from above",
}


def site_text(plan: Plan) -> str:
    shared = (_sources, _modem) if plan.in_farm else ()
    parts = (_head, _cage, _transducers, _locators, _sources, _alarms, _modem)
    return "\n".join(
        "\n".join(lines) + "\n" for part in parts if part not in shared and (lines := part(plan))
    )


def problem_with(plan: Plan) -> str | None:
    """Why the monitor would refuse the plan's file, if it would."""
    try:
        text = site_text(plan)
        text.encode()
        parse_site(text, "plan")
    except UnicodeError:
        return "Some text is not UTF-8. Set the terminal to UTF-8, or use plain letters."
    except InputError as error:
        return re.sub(r"^plan(, line \d+)?: ", "", str(error))
    return None


def _line(key: str, value: object, comment: str = "", *, off: bool = False) -> str:
    """JSON's strings and lists are TOML's too, but for the DEL character."""
    if isinstance(value, float | int):
        shown = f"{value + 0:.10g}"
    else:
        shown = json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    line = f"{'# ' if off else ''}{key} = {shown}"
    return f"{line:<{_COMMENT_COLUMN}} # {comment}" if comment else line


def _head(plan: Plan) -> list[str]:
    lines = [
        "# A cagewatch site file. docs/reference/site-file.md describes every key.",
        "# The origin is the collar's centre, at the surface. Bearings run clockwise from north.",
        "# To use a line that begins with #, take that # away.",
    ]
    if plan.assumed:
        lines.append(
            f"# {CHECK} marks a typical value. Put in this cage's own before you rely on it."
        )
    return [
        *lines,
        "",
        "[site]",
        _line("name", plan.name),
        *(
            _line(key, plan.survey[key], text)
            for key, text in _SURVEY.items()
            if key in plan.survey
        ),
        _line("sound_speed_m_s", 1490, "Speed of sound in the water, m/s", off=True),
        _line("seabed_depth_m", 300, "Turns on the alarm for a net near the seabed", off=True),
    ]


def _cage(plan: Plan) -> list[str]:
    lines = ["[cage]"] if plan.is_round else ["[cage]", _line("shape", "rectangle")]
    foreign = RECTANGLE_KEYS if plan.is_round else ("diameter_m",)
    for key, meaning in CAGE_KEYS.items():
        if key in foreign and key not in plan.cage:
            continue
        comment = f"{CHECK}. {meaning}" if key in plan.assumed else meaning
        unset = {"twine_mm": 2.5, "sinker_rope_m": plan.cage.get("wall_depth_m", 0)}.get(key, 0)
        lines.append(_line(key, plan.cage.get(key, unset), comment, off=key not in plan.cage))
    return [*lines, _line("collar_depth_m", 0, "Depth of a submerged collar, m", off=True)]


def _transducers(plan: Plan) -> list[str]:
    lines = ["# The receivers under the collar. The first one interrogates."]
    if any(math.isfinite(one.bearing_deg) for one in plan.transducers):
        lines.append("# north_m and east_m are on the net's rim. Put in the true ones, or survey")
        lines.append("# them with a tape as docs/guide/survey.md says.")
    for one in plan.transducers:
        lines += ["", _heading("transducer", plan), _line("id", one.id)]
        if one.along_m is not None:
            lines.append(_line("along_m", one.along_m, "Clockwise round the walkway from the mark"))
        elif math.isfinite(one.bearing_deg):
            north, east, _ = rest_place(plan.outline, one.bearing_deg, 0)
            lines += [_line("north_m", round(north, 2)), _line("east_m", round(east, 2))]
        if tapes := [_line(_quoted(to), far) for at, to, far in plan.distances if at == one.id]:
            lines.append(f"distances_m = {{ {', '.join(tapes)} }}")
        lines.append(_line("depth_m", one.depth_m, CHECK * ("depth_m" in plan.assumed)))
    return lines if plan.transducers else []


def _quoted(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)


def _locators(plan: Plan) -> list[str]:
    sensor = "depth tag" if plan.tags else "locator"
    lines = [f"# Where each {sensor} is tied, on the net as it hangs in still water."]
    for one in plan.locators:
        lines += ["", _heading("locator", plan), _line("id", one.id)]
        if one.along_m is None:
            lines += [_line("bearing_deg", one.bearing_deg), _line("rest_depth_m", one.depth_m)]
        else:
            lines.append(_line("along_m", one.along_m, "Round the walkway to the top of its rope"))
            lines.append(_line("down_rope_m", one.depth_m, "From the collar"))
        if one.code:
            lines.append(_line("code", one.code, f"{CHECK}. " * ("code" in plan.assumed) + _CODE))
        if plan.tags:
            mark = "" if plan.slope_m_per_count else f"{CHECK}. "
            slope = plan.slope_m_per_count or _usual_slope(plan)
            lines.append(_line("slope_m_per_count", slope, f"{mark}From the tag's data sheet"))
    return lines if plan.locators else []


def _usual_slope(plan: Plan) -> float:
    """The finest common step with which 255 counts reach the bottom of the net."""
    return next((one for one in (0.1, 0.2, 0.4) if 255 * one > plan.outline.depth_m + 2), 1.0)


def _heading(table: str, plan: Plan) -> str:
    return (
        f"{f'[[{table}]]':<{_COMMENT_COLUMN}} # {CHECK}"
        if table in plan.assumed
        else f"[[{table}]]"
    )


def _sources(plan: Plan) -> list[str]:
    lines = ["# Where the readings come from. docs/reference/devices.md lists the devices."]
    for port in plan.ports:
        lines += ["", "[[source]]", 'kind = "nmea"', _line("port", port), _line("baud", plan.baud)]
    for locator, url in plan.water_linked:
        lines += ["", "[[source]]", 'kind = "waterlinked"', _line("url", url)]
        lines.append(_line("locator", locator))
    if len(lines) == 1:
        lines += ["", "# [[source]]", '# kind = "nmea"', '# port = "/dev/ttyUSB0"']
        lines.append(_line("baud", plan.baud, off=True))
    return lines


def _alarms(_: Plan) -> list[str]:
    usual = AlarmSettings()
    comments = {
        "min_volume_fraction": "Alarm under this share of the volume in still water",
        "biomass_kg": "The fish in the cage. Above 0, it turns on the density alarm",
        "max_density_kg_m3": "Alarm over this stocking density",
    }
    lines = [_line(key, getattr(usual, key), text, off=True) for key, text in comments.items()]
    return ["[alarms]", *lines]


def _modem(plan: Plan) -> list[str]:
    off = plan.modem is None
    return [
        "# Alarms by SMS, through a 4G modem. See docs/reference/modem.md.",
        "# [modem]" if off else "[modem]",
        _line("port", plan.modem or "/dev/ttyUSB2", off=off),
        _line("numbers", plan.phones, 'With the country code: ["+47 400 00 000"]', off=off),
        _line("pin", "0000", "The SIM card's, if it has one", off=True),
    ]
