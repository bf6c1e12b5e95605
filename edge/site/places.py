"""Finds a key in a TOML file's text, since tomllib keeps no positions."""

import re

from edge.site.keys import KeyPath, dotted

_HEADER = re.compile(r"\s*(\[\[?)\s*([^\]\s]+)\s*\]")
_KEY = re.compile(r"""\s*["']?([^\s="'#]+)["']?\s*=""")


def place_of(text: str, path: KeyPath) -> tuple[int | None, str]:
    """The number of the line that sets `path`, or of the nearest header, and the key's name."""
    counts: dict[str, int] = {}
    table: KeyPath = ()
    nearest, depth = None, 0
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            counts[header[2]] = counts.get(header[2], -1) + 1
            table = (*header[2].split("."), *([counts[header[2]]] if header[1] == "[[" else []))
            shared = min(len(table), len(path))
            if shared > depth and table[:shared] == path[:shared]:
                nearest, depth = number, shared
        elif key := _KEY.match(line):
            whole = (*table, *key[1].split("."))
            if whole == path[: len(whole)]:
                return number, _title(path, len(table))
    return nearest, _title(path, min(depth, len(path) - 1))


def _title(path: KeyPath, depth: int) -> str:
    """A key's name for a message. The first `depth` parts of `path` are its table's header."""
    for at, part in enumerate(path):
        if isinstance(part, int) and (at in (1, depth - 1) or path[at + 1 :]):
            return f"[[{dotted(path[:at])}]] number {part + 1}: {dotted(path[at:])}".rstrip(": ")
    depth = max(depth, 1)
    return f"[{dotted(path[:depth])}] {dotted(path[depth:])}" if path[depth:] else dotted(path)
