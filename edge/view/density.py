"""Stocking density: the biomass that the farm has stated, over the net's estimated volume."""

from typing import NamedTuple

from edge.log.rows import StateRow
from edge.site import Site


class Density(NamedTuple):
    """The deviation is the volume's alone. The log does not say how well the biomass is known."""

    kg_m3: float
    sd_kg_m3: float | None
    biomass_kg: float
    limit_kg_m3: float | None

    @classmethod
    def of(
        cls, site: Site, volume_m3: float, fraction: float, fraction_sd: float | None
    ) -> "Density | None":
        """None if the site has no biomass."""
        if not (biomass := site.alarms.biomass_kg):
            return None
        kg_m3 = biomass / max(volume_m3, 1e-6)
        sd = None if fraction_sd is None else kg_m3 * fraction_sd / max(fraction, 1e-6)
        return cls(kg_m3, sd, biomass, site.alarms.max_density_kg_m3 or None)

    @property
    def over_limit(self) -> bool:
        return self.limit_kg_m3 is not None and self.kg_m3 > self.limit_kg_m3

    def __str__(self) -> str:
        """Such as `21.4 ± 0.3 kg/m³`."""
        spread = "" if self.sd_kg_m3 is None else f" ± {max(self.sd_kg_m3, 0.1):.1f}"
        return f"{self.kg_m3:.1f}{spread} kg/m³"


def density_of(site: Site, state: StateRow) -> Density | None:
    """`site` is the one in force for `state`. None while blind, or without a biomass."""
    if state.quality == "blind":
        return None
    return Density.of(site, state.volume_m3, state.volume_fraction, state.volume_fraction_sd)


def density_fields(site: Site | None, density: Density | None) -> dict[str, float | None]:
    """The keys that `status --json` and the HTTP state share."""
    sd = density.sd_kg_m3 if density else None
    return {
        "density_kg_m3": round(density.kg_m3, 3) if density else None,
        "density_sd_kg_m3": None if sd is None else round(sd, 3),
        "biomass_kg": (site.alarms.biomass_kg or None) if site else None,
        "stocking_limit_kg_m3": (site.alarms.max_density_kg_m3 or None) if site else None,
    }


def tonnes(kg: float) -> str:
    """Such as `640 t`, or `850 kg` for a small stock."""
    return f"{kg / 1000:,.1f}".removesuffix(".0") + " t" if kg >= 1000 else f"{kg:.0f} kg"
