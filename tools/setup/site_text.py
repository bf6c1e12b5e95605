"""A plan as a commented site file."""

import json
import math
import re

from edge.errors import InputError
from edge.site import parse_site
from edge.site.alarms import AlarmSettings
from tools.setup.plan import CAGE_KEYS, Plan

CHECK = "CHECK"
_COMMENT_COLUMN = 30


def site_text(plan: Plan) -> str:
    parts = (_head, _cage, _transducers, _locators, _sources, _alarms, _modem)
    return "\n".join("\n".join(lines) + "\n" for part in parts if (lines := part(plan)))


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
        "# To use a line that begins with #, take that # away. Restart the monitor after a change.",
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
        _line("sound_speed_m_s", 1490, "Speed of sound in the water, m/s", off=True),
        _line("seabed_depth_m", 300, "Turns on the alarm for a net near the seabed", off=True),
    ]


def _cage(plan: Plan) -> list[str]:
    lines = ["[cage]"]
    for key, meaning in CAGE_KEYS.items():
        comment = f"{CHECK}. {meaning}" if key in plan.assumed else meaning
        unset = 2.5 if key == "twine_mm" else 0
        lines.append(_line(key, plan.cage.get(key, unset), comment, off=key not in plan.cage))
    return [*lines, _line("collar_depth_m", 0, "Depth of a submerged collar, m", off=True)]


def _transducers(plan: Plan) -> list[str]:
    lines = [
        "# The receivers under the collar. The first one interrogates. These positions lie on the",
        "# net's rim: an error here goes into every fix, so measure them and put in the true ones.",
    ]
    radius = plan.cage.get("diameter_m", 0) / 2
    for one in plan.transducers:
        angle = math.radians(one.bearing_deg)
        lines += [
            "",
            _heading("transducer", plan),
            _line("id", one.id),
            _line("north_m", round(radius * math.cos(angle), 2)),
            _line("east_m", round(radius * math.sin(angle), 2)),
            _line("depth_m", one.depth_m),
        ]
    return lines if plan.transducers else []


def _locators(plan: Plan) -> list[str]:
    lines = ["# Where each locator is tied, on the net as it hangs in still water."]
    for one in plan.locators:
        lines += [
            "",
            _heading("locator", plan),
            _line("id", one.id),
            _line("bearing_deg", one.bearing_deg),
            _line("rest_depth_m", one.depth_m),
        ]
    return lines if plan.locators else []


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
