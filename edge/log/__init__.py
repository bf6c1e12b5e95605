"""The SQLite log: its format, writing it and reading it. Nothing here imports numba."""

import importlib
import sys


def _import_sqlite_utils_without_pandas() -> None:
    """sqlite-utils imports pandas if that is installed, which would slow every command's start."""
    if "pandas" in sys.modules:
        return
    sys.modules["pandas"] = None  # type: ignore[assignment]  # Importing it now fails.
    try:
        importlib.import_module("sqlite_utils")
    finally:
        del sys.modules["pandas"]


_import_sqlite_utils_without_pandas()
