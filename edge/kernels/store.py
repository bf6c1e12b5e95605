"""Keeps compiled kernels on a disk that may lose power, be full or be read-only.

numba's own cache runs whatever a damaged file holds, and raises if it cannot write. This cache has
a file for each kernel and signature, and uses it only if its checksum is right.
"""

import hashlib
import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

_SUM_BYTES = 32


class KernelStore(caching.NullCache):  # type: ignore[misc]
    """Replaces one kernel's numba cache. If it returns None, numba compiles the kernel again."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function, self._folder = function, folder

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own cache loads its whole compiler here, and SciPy. Stored code needs only this.
        rtsys.initialize(target_context)
        path = self._path(sig, target_context.codegen())
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        body = stored[_SUM_BYTES:]
        if stored[:_SUM_BYTES] != _checksum(path, body):
            return None
        found, parts = pickle.loads(body)
        return compiler.CompileResult._rebuild(target_context, *parts) if found == sig else None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.lifted or cres.library.has_dynamic_globals:  # It holds this process's addresses.
            return
        path, body = self._path(sig, cres.codegen), serialize.dumps((sig, cres._reduce()))
        draft = path.with_name(f".{path.name}.{os.getpid()}.{threading.get_ident()}")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(path, body) + body)
            draft.replace(path)
        except OSError:
            with suppress(OSError):
                draft.unlink()

    def _path(self, sig: Any, codegen: Any) -> Path:
        function = self._function
        cells = serialize.dumps([cell.cell_contents for cell in function.__closure__ or ()])
        source = function.__module__, function.__qualname__, function.__code__.co_firstlineno
        key = repr((source, cells, sig, codegen.magic_tuple(), sys.implementation.cache_tag))
        name = f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"
        return self._folder / name


def _checksum(path: Path, body: bytes) -> bytes:
    """Includes the file's name, so that one kernel's data cannot be mistaken for another's."""
    return hashlib.sha256(path.name.encode() + body).digest()
