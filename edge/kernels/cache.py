"""Where compiled kernels are kept, and what they were compiled from."""

import os
import re
from pathlib import Path

_MARKS = (b".jit import", b"NamedTuple", b"@intrinsic")


def cache_root() -> Path:
    """`$CAGEWATCH_CACHE`, or else `cagewatch` in the user's cache folder."""
    if chosen := os.environ.get("CAGEWATCH_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home) / "cagewatch"


def kernel_sources(folder: Path, root: Path) -> list[bytes]:
    """The source of a folder's kernel files, and of the kernel files under `root` that they import.

    A file counts if it defines kernels, or types that kernels may use.
    """
    found: dict[Path, bytes] = {}
    waiting = list(folder.glob("*.py"))
    while waiting:
        path = waiting.pop()
        source = path.read_bytes() if path not in found and path.is_file() else b""
        if any(mark in source for mark in _MARKS):
            found[path] = source
            for module in re.findall(r"^from (edge[\w.]+) import", source.decode(), re.MULTILINE):
                waiting.append(root / f"{module.replace('.', '/')}.py")
    return [found[path] for path in sorted(found)]
