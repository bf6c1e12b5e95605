"""A biomass that the crew reports replaces the site file's, until the file's figure is changed.

The crew's figure is written into the site text in the log, so every reader of the log sees it. A
comment on the first line of that text keeps the file's own figure.
"""

import re
from dataclasses import replace

from edge.site.cage import Cage
from edge.site.file import Site

# Smolts are stocked at about 0.5 kg/m3, and no net pen holds this much.
LEAST_KG_M3, MOST_KG_M3 = 0.1, 100.0

_NOTE = "# The crew has set biomass_kg. In the file it is {:.0f}.\n"
_NOTE_PATTERN = re.compile(r"# The crew has set biomass_kg\. In the file it is ([0-9]{1,9})\.\n")


def with_biomass(site: Site, kg: float) -> Site:
    import tomlkit  # Imported late, since most boxes never need it.

    noted = _NOTE_PATTERN.match(site.text)
    document = tomlkit.parse(site.text[noted.end() if noted else 0 :])
    document.setdefault("alarms", tomlkit.table())["biomass_kg"] = round(kg)
    text = _NOTE.format(_kg_in_file(site)) + tomlkit.dumps(document)
    return replace(site, alarms=replace(site.alarms, biomass_kg=float(round(kg))), text=text)


def carried_over(earlier: Site | None, site: Site) -> Site:
    """`site`, with the crew's biomass from `earlier` unless the file's own figure has changed."""
    if earlier and _NOTE_PATTERN.match(earlier.text) and _kg_in_file(earlier) == _kg_in_file(site):
        return with_biomass(site, earlier.alarms.biomass_kg)
    return site


def still_density(kg: float, cage: Cage) -> float:
    """The stocking density in kg/m3, in the undeformed net."""
    return kg / (cage.area_m2 * (cage.wall_depth_m + cage.cone_depth_m / 3))


def is_plausible(kg: float, cage: Cage) -> bool:
    return kg == 0 or LEAST_KG_M3 <= still_density(kg, cage) <= MOST_KG_M3


def biomass_doubt(site: Site) -> str | None:
    """A warning if the file's biomass is implausible. The crew's figure is checked when given."""
    kg = site.alarms.biomass_kg
    if is_plausible(kg, site.cage) or _NOTE_PATTERN.match(site.text):
        return None
    hint = f"For {kg:g} t, write {1000 * kg:.0f}." if is_plausible(1000 * kg, site.cage) else ""
    density = f"{still_density(kg, site.cage):.3g} kg/m3"
    return f"biomass_kg = {kg:.10g} is {density} in this net. {hint or 'Is that right?'}"


def _kg_in_file(site: Site) -> int:
    noted = _NOTE_PATTERN.match(site.text)
    return int(noted[1]) if noted else round(site.alarms.biomass_kg)
