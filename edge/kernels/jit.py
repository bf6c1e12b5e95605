"""How numerical kernels are compiled, and where the compiled code is kept.

numba notices a change only in a kernel's own file, not in the kernels that it calls. So each
folder of kernels gets a cache of its own, named by the hash of all the source that they use.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy
from numba.core import event

from edge.arrays import Floats
from edge.kernels.cache import cache_root, kernel_sources
from edge.kernels.store import KernelStore

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    # Without numba's runtime, a kernel cannot allocate and does no reference counting.
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    # The fast-math flags that help to vectorise. NaN and infinity stay detectable.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


def kernel(function: F) -> F:
    """Compiles `function` on first use. It works in arrays that its caller provides."""
    return _compile(function)


def inline(function: F) -> F:
    """A small kernel that is merged into its callers, so that their loops can vectorise."""
    return _compile(function, forceinline=True)


@contextmanager
def on_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Calls `announce` once if a kernel has to be compiled, rather than loaded, in the block."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _compile(function: F, **options: Any) -> F:
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    compiled = numba.njit(**_OPTIONS, **options)(function)
    compiled._cache = KernelStore(function, folder)
    return cast(F, compiled)


@cache
def _cache_folder(source_folder: Path) -> Path:
    versions = f"{numba.__version__} {llvmlite.__version__} {numpy.__version__}"
    digest = hashlib.sha256(versions.encode() + Path(__file__).read_bytes())
    for source in kernel_sources(source_folder, Path(__file__).parents[2]):
        digest.update(source)
    return cache_root() / f"{source_folder.name}-{digest.hexdigest()[:16]}"


@kernel
def clear(array: Floats) -> None:
    """`array[:] = 0` for a contiguous array, in one run of stores."""
    flat = array.flat
    for index in range(array.size):
        flat[index] = 0.0


@kernel
def copy(source: Floats, target: Floats) -> None:
    """`target[:] = source` for contiguous arrays. Slice assignment would need to allocate."""
    old, new = source.flat, target.flat
    for index in range(source.size):
        new[index] = old[index]
