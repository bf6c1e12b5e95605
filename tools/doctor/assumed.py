"""The typical values that `init` put in a site file, and nobody has yet replaced."""

import re
from collections.abc import Iterator

from edge.site import Site
from tools.doctor.results import Result, warning

CHECK = "CHECK"
MAX_LISTED = 12

_STRING = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'""")


def check_assumed(site: Site) -> Iterator[Result]:
    marked = []
    for number, line in enumerate(site.text.split("\n"), 1):
        setting, _, comment = _STRING.sub('"…"', line).partition("#")
        if setting.strip() and re.search(rf"\b{CHECK}\b", comment):
            marked.append(f"{' '.join(setting.split())[:60]} (line {number})")
    if marked:
        more = f", and {len(marked) - MAX_LISTED} more" if marked[MAX_LISTED:] else ""
        yield warning(
            "Site file",
            f"typical values are still marked {CHECK}: {', '.join(marked[:MAX_LISTED])}{more}.",
            f"The estimates rest on these. Put in this cage's own, and delete each {CHECK}.",
        )
