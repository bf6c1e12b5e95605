"""The libraries that studies need, and the box does not install."""

import importlib.util

from edge.errors import CagewatchError
from tools.results.extras import how_to_add


def missing(*modules: str) -> list[str]:
    return [name for name in modules if importlib.util.find_spec(name) is None]


def require(*modules: str, extra: str = "study") -> None:
    if absent := missing(*modules):
        raise CagewatchError(
            f"This needs the {extra} extra, for {' and '.join(absent)}. {how_to_add(extra)}"
        )
