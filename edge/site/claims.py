"""Fits a pen's site file into its farm, where a tag's code or a port can have only one owner."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import tomlkit

from edge.errors import InputError
from edge.site.farm import Farm, Pen, pen_key
from edge.site.file import Site, parse_site
from edge.site.keys import KeyPath
from edge.site.places import place_of
from edge.site.sensors import Reference
from edge.site.sources import NmeaSource, Source


class ClaimedTwice(InputError):
    """Two pens have the same code or port."""


def code_key(code: str) -> str:
    """Devices and people write a code in any letter case, and with or without leading zeros."""
    code = code.strip().casefold()
    return code.lstrip("0") or "0" if code.isdigit() else code


def in_farm(site: Site, pen: Pen, farm: Farm, others: Mapping[str, Site]) -> Site:
    """The site with the farm's reference tag, unless it has its own. Raises `InputError`."""
    if farm.references and not site.references:
        keys = {key: one for key, one in vars(farm.references[0]).items() if one is not None}
        # It joins the text too, so that the pen's log can be replayed by itself.
        text = f"{site.text}\n\n# From the farm file:\n[[reference]]\n{tomlkit.dumps(keys)}"
        added = parse_site(text, f"{pen.site} with the farm file's [[reference]]")
        site = replace(site, references=added.references, text=text)
    for index, source in enumerate(site.sources):
        if not is_own(source, farm) and (key := pen_key(source)):
            cause = "is not allowed, since the farm file shares this port. Remove it from one file."
            raise InputError(f"{_place(site, pen, ('source', index, key))} {cause}")
        if farm.modem and source.name == farm.modem.port:
            where = _place(site, pen, ("source", index, "port"))
            raise InputError(f"{where} is also the port of the farm's modem. Each needs its own.")
    for name, other in others.items():
        for path, value, cure in _clashes(site, other, farm):
            cause = f'= "{value}" is claimed by both {name} and {pen.name}. {cure}.'
            raise ClaimedTwice(f"{_place(site, pen, path)} {cause}")
    return site


def is_own(source: Source, farm: Farm) -> bool:
    """Whether the pen reads this source itself. One that the farm file names too is shared."""
    return all(source.name != one.name for one in farm.sources)


def _clashes(site: Site, other: Site, farm: Farm) -> Iterator[tuple[KeyPath, str, str]]:
    codes = {code_key(one.code) for one in other.sensors if one.code}
    for index, locator in enumerate(site.locators):
        if locator.code and code_key(locator.code) in codes:
            yield ("locator", index, "code"), locator.code, "A tag can be on only one net"
    for tag in site.references:
        if tag.code and code_key(tag.code) in codes and not _is_in(tag, other):
            cure = "Pens may share a reference tag only if they describe it alike"
            yield ("reference", 0, "code"), tag.code, cure
    for index, source in enumerate(site.sources):
        if is_own(source, farm) and any(source.name == one.name for one in other.sources):
            if isinstance(source, NmeaSource):
                yield ("source", index, "port"), source.name, "To share it, put it in the farm file"
            else:
                yield ("source", index, "url"), source.name, "A unit follows one locator"


def _is_in(tag: Reference, site: Site) -> bool:
    return any(replace(one, id=tag.id, code=tag.code) == tag for one in site.references)


def _place(site: Site, pen: Pen, path: KeyPath) -> str:
    line, title = place_of(site.text, path)
    return f"{pen.site}{f', line {line}' if line else ''}: {title}"
