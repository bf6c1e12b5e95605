"""Rewrites a site file's tape distances as coordinates, so that a correction can replace them."""

from typing import Any

from edge.site import Site

_TAPE_KEYS = ("along_m", "outside_m", "distances_m", "down_rope_m")


def write_coordinates(document: Any, site: Site) -> None:
    """Edits the tomlkit `document` of `site` in place. It still loads as the same site."""
    on_net = ("bearing_deg", "rest_depth_m", "radius_m")
    for name, entries, keys in (
        ("transducer", site.transducers, ("north_m", "east_m")),
        ("locator", site.locators, on_net),
        ("watch", site.watches, on_net),
    ):
        for table, entry in zip(document.get(name, ()), entries, strict=True):
            for key in _TAPE_KEYS:
                table.pop(key, None)
            for key in keys:
                if key not in table and (value := getattr(entry, key)) is not None:
                    table[key] = value
