"""Wen, Cheng and Ong 2023, Table 5: their cage at the surface and 20 m down.

The wave height is misprinted, and is inferred from the force's variation at the surface. The
paper defines neither term: the force is read as the cage's level pull on its mooring, and its
variation as peak to trough. Every figure is at that height, so none is wholly independent.
"""

from collections.abc import Iterator
from functools import partial

from edge.net.cylinders import NORMAL_DRAG, TANGENTIAL_DRAG
from edge.net.moored.strips import BUOY_ADDED_MASS, BUOY_DRAG
from edge.site import Site
from tools.validation.checks import Check, near, shown
from tools.validation.wen_cage import DEEP_M, DURATION_S, MEASURED_WAVES, wen_force_kn, wen_site

MEAN_KN, DEEP_MEAN_KN, MEAN_SAVED = 581, 408, 30
VARIATION_KN, DEEP_VARIATION_KN, VARIATION_SAVED = 113, 21.2, 81
AT_HEIGHT = "not fitted, but at the inferred wave height"


def checks(site: Site | None = None, duration_s: float = DURATION_S) -> Iterator[Check]:
    site = site or wen_site()
    force_kn = partial(wen_force_kn, site, duration_s=duration_s)
    height = 10.0
    mean, variation = force_kn(0, height)
    for _ in range(8):  # The variation is nearly in proportion to the height.
        if abs(variation / VARIATION_KN - 1) < 0.01:
            break
        height *= VARIATION_KN / variation
        mean, variation = force_kn(0, height)
    deep_mean, deep_variation = force_kn(DEEP_M, height)

    surface, deep, both = "wen surface", f"wen {DEEP_M:g} m down", "wen submerging"
    note = "inferred from the paper's own variation, below, since its '156 m' is a misprint"
    yield shown(surface, "wave height, m", height, note)
    note = "an input, not a check: the height was fitted to it; read as peak to trough"
    yield shown(surface, "force variation, kN", variation, note, VARIATION_KN)
    yield near(surface, "mean force, kN", MEAN_KN, mean, 0.2 * MEAN_KN, AT_HEIGHT)
    yield near(deep, "mean force, kN", DEEP_MEAN_KN, deep_mean, 0.2 * DEEP_MEAN_KN, AT_HEIGHT)
    note = "judged by its reduction, below; the ballast is trimmed to hold the depth"
    yield shown(deep, "force variation, kN", deep_variation, note, DEEP_VARIATION_KN)
    yield near(both, "mean force saved, %", MEAN_SAVED, 100 * (1 - deep_mean / mean), 10, AT_HEIGHT)
    saved = 100 * (1 - deep_variation / variation)
    note = (
        "not independent: the surface's variation is fitted, so only the deep one is tested; "
        "the waves' own motion falls by just 55%"
    )
    yield near(both, "variation saved, %", VARIATION_SAVED, saved, 10, note)
    yield from _assumptions(site)


def _assumptions(site: Site) -> Iterator[Check]:
    assert site.mooring and site.mooring.single_point
    point = site.mooring.single_point
    for quantity, value, reason in (
        (
            "sinker tube in water, kg/m",
            site.cage.sinker_tube_kg_per_m,
            "the cage is then as buoyant when empty as it is heavy with one pipe flooded",
        ),
        ("anchor line, m", point.anchor_line.length_m, "three times the water's depth"),
        ("middle bridle, m", point.bridle.length_m, "the cage's diameter"),
        ("between bridles, degrees", point.bridle_spread_deg, "a quarter of the collar in all"),
        ("buoy's mass, kg", point.buoy_kg, "foam-filled; on a line down to the junction"),
        ("drag coefficient of pipes", NORMAL_DRAG, f"and of lines; {TANGENTIAL_DRAG} along them"),
        ("drag coefficient of the buoy", BUOY_DRAG, f"added mass {BUOY_ADDED_MASS}"),
        ("nodes round the net", site.model.mesh_around, "the 10 mm net ropes are left out"),
        (
            "waves that are measured",
            MEASURED_WAVES,
            "the last; the force is the level pull on the bridles",
        ),
    ):
        yield shown("wen assumed", quantity, value, reason)
