"""Where a command's result goes: standard output, or a file that appears whole or not at all."""

import csv
import io
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from edge.errors import CagewatchError, InputError
from edge.log.file import is_sqlite


def is_stdout(path: Path) -> bool:
    return str(path) in ("-", "/dev/stdout")


def check_output(
    path: Path | None, *, replace: bool | None = None, option: str = "--output"
) -> None:
    """Refuses early what could not, or must not, be written.

    `replace` is None for a command that has no --replace flag. Such a command overwrites any file
    except a database or a site file.
    """
    if path is None or is_stdout(path):
        return
    try:
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}.")
        if not path.exists():
            return
        database = is_sqlite(path) or path.name.endswith(("-wal", "-shm"))
        if replace is None and (database or path.suffix == ".toml"):
            raise InputError(f"{path}: this is a log or a site file. Name another file to write.")
        if database:
            raise InputError(f"{path}: this is a database, and is never written over.")
        if replace is False:
            raise InputError(f"{path}: this file exists. Give --replace, or another {option}.")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary path with the same suffix. It replaces `path` if the block succeeds."""
    with _reporting_failure(path):
        target = path.resolve()
        draft = target.with_name(f".cagewatch-{os.getpid()}{path.suffix}")
        try:
            draft.touch()
            _inherit(draft, target)
            yield draft
            with draft.open("rb") as file:
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def writing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """Opens a file or standard output, which is always UTF-8. Line ends are not translated."""
    if not is_stdout(path):
        with replacing(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
            yield file
        return
    with _reporting_failure(path):
        stream = io.TextIOWrapper(sys.stdout.buffer, "utf-8", newline="")
        try:
            yield stream
        finally:
            stream.detach()


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with writing(path) as file:
        csv.writer(file).writerows(rows)


@contextmanager
def _reporting_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # click ends quietly, as `export | head` expects.
    except OSError as error:
        raise CagewatchError(f"{path}: cannot be written: {error.strerror}.") from None


def _inherit(draft: Path, target: Path) -> None:
    """A file that is replaced keeps its mode, and its owner where we are allowed to set that."""
    if target.exists():
        shutil.copymode(target, draft)
        with suppress(PermissionError):
            os.chown(draft, target.stat().st_uid, target.stat().st_gid)
