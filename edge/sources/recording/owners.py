"""Which locator a logger is: by `ID=`, or by the name that its file or its column gives it."""

import re
from collections.abc import Collection, Sequence

from edge.site import Site
from edge.site.sensors import Locator
from edge.sources.recording.cells import locator_ids, unpadded
from edge.sources.recording.columns import FLOWS, Column, column, unit_of, unlabelled
from edge.sources.recording.lines import Lines, shown

_PART = re.compile(r"\d+|[^\W\d_]+")


def owners(
    names: Collection[str], lines: Lines, site: Site, given: str | None
) -> dict[str, Locator]:
    """For each of the file's loggers that is on the net. A logger with no name is called ""."""
    by_id = {one.id: one for one in site.sensors}
    ids = locator_ids(site)
    found = {name: one for name in names if (one := by_id.get(ids[name]) or _coded(name, site))}
    listed = ", ".join(map(shown, sorted(names)[:8])) + (" and more" if len(names) > 8 else "")
    if given and len(names) == 1:
        return dict.fromkeys(names, by_id[given])
    if given:
        found = {name: one for name, one in found.items() if one.id == given}
    elif list(names) == [""]:
        # RBR's and HOBOconnect's files have the serial number at the start of their own name.
        serial = re.match(r"\d{5,}(?=[ _.-])", lines.path.name)
        if not (serial and (one := _coded(serial[0], site))):
            cause = f"it does not say which locator it is. Give it as {_example(lines, site)}."
            raise lines.error(None, cause)
        found[""] = one
    if not found and len(names) > 1:
        cause = f"it has the values of {listed}. Give each that is on the net as its locator's code"
        raise lines.error(None, f'{cause}, such as code = "{min(names)[:60]}".')
    if not found:
        cause = f"it is from logger {listed}, which is no locator's code. Set that code, or give"
        raise lines.error(None, f"{cause} the file as {_example(lines, site)}.")
    seen: dict[str, str] = {}
    for name, one in found.items():
        if unpadded(other := seen.setdefault(one.id, name)) != unpadded(name):
            cause = f"both {shown(other)} and {shown(name)} fit locator {one.id}."
            raise lines.error(None, f"{cause} Give one of them in full as its code.")
    return found


def owned_column(at: int, name: str, sensors: Sequence[Locator]) -> Column | None:
    """The column, if it is called after one sensor, as `T1`, `T1 (ft)` and `depth_T1_m` are."""
    text = unpadded(unlabelled(name)[:200])
    labels = [(unpadded(label), one.id) for one in sensors for label in (one.id, one.code) if label]
    fits = [(label, owner) for label, owner in labels if label in text]
    for label, owner in sorted(fits, key=lambda fit: -len(fit[0])):
        rest, count = re.subn(rf"(?<![^\W_]){re.escape(label)}(?![^\W_])", " ", text, count=1)
        if not count or sum(other == label and one != owner for other, one in fits):
            continue
        rest = rest.strip(" _,-()[]")
        unit = unit_of(rest)
        if not rest or (unit and unit.kind != "speed"):
            rest = f"{'pressure' if unit and unit.kind == 'pressure' else 'depth'} {rest}"
        if (found := column(at, name, rest)) and found.quantity not in FLOWS:
            return found._replace(owner=owner)
    return None


def _coded(name: str, site: Site) -> Locator | None:
    """A code may leave out the start of a name: 11951 and M11951 are both 1M11951."""
    codes = {unpadded(one.code): one for one in site.sensors if one.code}
    endings = (unpadded(name[part.start() :]) for part in _PART.finditer(name[:100]))
    return next((codes[ending] for ending in endings if ending in codes), None)


def _example(lines: Lines, site: Site) -> str:
    return f"ID={lines.path}, with a locator's id ({', '.join(one.id for one in site.sensors[:6])})"
