"""A plan as a farm of like pens: a commented farm file, and a site file for each pen."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from edge.errors import InputError
from edge.site import load_site
from edge.site.claims import code_key
from edge.site.farm import parse_farm
from tools.setup.plan import Plan
from tools.setup.site_text import _line, _modem, _sources, site_text


def _farm_texts(plan: Plan, names: tuple[str, ...], path: Path, *, keep: bool) -> dict[Path, str]:
    """Each file's text, with the farm file last. `keep` leaves out the site files that exist.

    The codes go on from the plan's first, past those that a kept file has.
    """
    farm_text = _farm_text(plan, names)
    try:
        pens = parse_farm(farm_text, path).pens
    except InputError as error:
        cause = re.sub(r"^.*?, line \d+: ", "", str(error))
        raise InputError(f"{cause} Nothing was written.") from None
    if any(one.site.name.casefold() == path.name.casefold() for one in pens):
        raise InputError(f"A pen's site file would be {path}. Give --farm another name.")
    kept = [one for one in pens if keep and os.path.lexists(one.site)]
    taken = {code for one in kept for code in _codes_in(one.site)}
    code, texts = int(plan.locators[0].code or 1), {}
    for pen in (one for one in pens if one not in kept):
        sensors = []
        for sensor in plan.locators:
            while str(code) in taken:
                code += 1
            sensors.append(sensor._replace(code=str(code)))
            code += 1
        texts[pen.site] = site_text(replace(plan, name=pen.name, locators=sensors))
    return texts | {path: farm_text}


def _codes_in(site: Path) -> list[str]:
    with suppress(InputError):  # `doctor` reports a file that does not load.
        return [code_key(one.code) for one in load_site(site).sensors if one.code]
    return []


def _farm_text(plan: Plan, names: tuple[str, ...]) -> str:
    head = [
        "# A cagewatch farm file. docs/guide/farm.md explains it.",
        "# To use a line that begins with #, take that # away.",
        "",
        "[farm]",
        _line("name", plan.name),
        _line("logs", "logs", "The folder for the pens' logs. install.sh sets it on a box"),
    ]
    pens = [["[[pen]]", _line("name", one), _line("site", f"{one}.toml")] for one in names]
    reference = [
        "# A tag at a fixed depth, which measures how the weather shifts all the others.",
        "# [[reference]]",
        _line("id", "reference", off=True),
        _line("code", "250", off=True),
        _line("depth_m", 5, off=True),
        _line("slope_m_per_count", plan.slope_m_per_count or 0.2, off=True),
    ]
    parts = [head, *pens, _sources(plan), *[reference] * plan.tags, _modem(plan)]
    return "\n".join("\n".join(lines) + "\n" for lines in parts)
