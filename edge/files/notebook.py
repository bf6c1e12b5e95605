"""Small JSON files beside the log, which a power cut leaves either old or new."""

import json
import os
from pathlib import Path
from typing import Any

MAX_BYTES = 4_000_000


def load(path: Path) -> Any:
    """Reads the file, or returns `None` if it is missing.

    Damage raises `OSError` or `ValueError`.
    """
    try:
        with path.open("rb") as file:
            return json.loads(file.read(MAX_BYTES))
    except FileNotFoundError:
        return None
    except RecursionError:
        raise ValueError("nested too deeply") from None


def save(path: Path, content: object) -> None:
    """Writes the file atomically and syncs it. Only its owner can read it. May raise `OSError`."""
    draft = path.with_name(f".{path.name}.new")
    with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(json.dumps(content).encode())
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    sync_folder(path)


def sync_folder(path: Path) -> None:
    """Syncs the folder that holds `path`, so that the file's name survives a power cut."""
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
