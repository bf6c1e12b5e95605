"""A biomass that the crew reports stands in for the site file's, until that one is changed.

It is written into the text of the site in force, so all that reads a log sees it. A comment on the
first line keeps the file's own figure.
"""

import re
from dataclasses import replace

from edge.site.cage import Cage
from edge.site.file import Site

# Smolts are stocked at about 0.5 kg/m3, and no net pen holds this much.
LEAST_KG_M3, MOST_KG_M3 = 0.1, 100.0

_NOTE = "# The crew has set biomass_kg. In the file it is {:.0f}.\n"
_NOTED = re.compile(r"# The crew has set biomass_kg\. In the file it is ([0-9]{1,9})\.\n")


def with_biomass(site: Site, kg: float) -> Site:
    import tomlkit  # A box that is told no biomass never needs it.

    noted = _NOTED.match(site.text)
    document = tomlkit.parse(site.text[noted.end() if noted else 0 :])
    document.setdefault("alarms", tomlkit.table())["biomass_kg"] = round(kg)
    text = _NOTE.format(_filed_kg(site)) + tomlkit.dumps(document)
    return replace(site, alarms=replace(site.alarms, biomass_kg=float(round(kg))), text=text)


def carried_over(earlier: Site | None, site: Site) -> Site:
    """`site`, with the crew's biomass from the site that was in force if that still stands."""
    if earlier and _NOTED.match(earlier.text) and _filed_kg(earlier) == _filed_kg(site):
        return with_biomass(site, earlier.alarms.biomass_kg)
    return site


def still_density(kg: float, cage: Cage) -> float:
    """In kg/m3, of the net as it was made."""
    return kg / (cage.area_m2 * (cage.wall_depth_m + cage.cone_depth_m / 3))


def is_plausible(kg: float, cage: Cage) -> bool:
    return kg == 0 or LEAST_KG_M3 <= still_density(kg, cage) <= MOST_KG_M3


def biomass_doubt(site: Site) -> str | None:
    """A question about an absurd figure in the file. The crew's has been questioned already."""
    kg = site.alarms.biomass_kg
    if is_plausible(kg, site.cage) or _NOTED.match(site.text):
        return None
    hint = f"For {kg:g} t, write {1000 * kg:.0f}." if is_plausible(1000 * kg, site.cage) else ""
    density = f"{still_density(kg, site.cage):.3g} kg/m3"
    return f"biomass_kg = {kg:.10g} is {density} in this net. {hint or 'Is that right?'}"


def _filed_kg(site: Site) -> int:
    noted = _NOTED.match(site.text)
    return int(noted[1]) if noted else round(site.alarms.biomass_kg)
