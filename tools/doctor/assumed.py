"""The typical values that `init` or install.sh put in a site file, and nobody has yet replaced."""

import re
from collections.abc import Iterator
from importlib.resources import files

from edge.site import Site
from tools.doctor.results import Result, fault, warning

CHECK = "CHECK"
MAX_LISTED = 12

_STRING = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'""")


def check_assumed(site: Site, listed: int = MAX_LISTED) -> Iterator[Result]:
    if site.text == files("hw.system").joinpath("site.toml").read_text("utf-8"):
        cure = "Copy yours to /etc/cagewatch/site.toml, or write one with: sudo cagewatch init"
        yield fault("Site file", "it is still the installer's placeholder.", cure)
    marked = []
    for number, line in enumerate(site.text.split("\n"), 1):
        setting, _, comment = _STRING.sub('"…"', line).partition("#")
        if setting.strip() and re.search(rf"\b{CHECK}\b", comment):
            marked.append(f"{' '.join(setting.split())[:60]} (line {number})")
    if marked:
        more = f", and {len(marked) - listed} more" if marked[listed:] else ""
        yield warning(
            "Site file",
            f"typical values are still marked {CHECK}: {', '.join(marked[:listed])}{more}.",
            f"The estimates need them. Put in this cage's own values, and delete each {CHECK}.",
        )
