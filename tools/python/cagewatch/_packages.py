"""Lets a user keep modules of their own named `edge`, `hw` or `tools`.

Our packages have those names too. Where the user has one, ours takes its place in `sys.modules`
only while a cagewatch function runs. Otherwise this module does nothing.
"""

import importlib.util
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

_NAMES = ("edge", "hw", "tools")


def _root() -> Path:
    """The folder that holds our packages: beside this one when installed, or the checkout."""
    here = Path(__file__).resolve().parent
    for folder in (here.parent, *here.parents[2:3]):
        if all((folder / name / "__init__.py").is_file() for name in _NAMES):
            return folder
    raise ImportError(
        f"cagewatch needs its packages edge, hw and tools in {here.parent}, and one is missing. "
        "Removing another package of the same name can do that. Install cagewatch again."
    )


def _is_taken(name: str) -> bool:
    """Whether `import name` would give something other than our package."""
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
    else:
        file = getattr(importlib.util.find_spec(name), "origin", None)
    return not file or Path(file).resolve() != (_ROOT / name / "__init__.py").resolve()


class _OwnFinder:
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return PathFinder.find_spec(fullname, [str(_ROOT)]) if fullname in _TAKEN else None


_ROOT = _root()
_TAKEN = frozenset(filter(_is_taken, _NAMES))
_FINDER = _OwnFinder()
_LOCK = threading.RLock()
_set_aside: dict[str, ModuleType] = {}  # ours, or the user's while a cagewatch function runs


@contextmanager
def own_packages() -> Iterator[None]:
    """Within the block, the three names give our packages. It also works as a decorator."""
    if not _TAKEN:
        yield
        return
    with _LOCK:
        if _FINDER in sys.meta_path:  # One of our functions has called another.
            yield
            return
        before = list(sys.meta_path)
        _swap()
        sys.meta_path.insert(0, _FINDER)
        try:
            yield
        finally:
            _swap()
            # The finder of our old module names would answer for the user's `tools.plotting`.
            ours = (__name__, "edge.moved")
            sys.meta_path[:] = [
                one for one in sys.meta_path if one in before or type(one).__module__ not in ours
            ]


def _swap() -> None:
    names = [name for name in list(sys.modules) if name.partition(".")[0] in _TAKEN]
    leaving = {name: sys.modules.pop(name) for name in names}
    sys.modules.update(_set_aside)
    _set_aside.clear()
    _set_aside.update(leaving)
