"""Reads a sheet of a workbook as the lines of a CSV file, with every value in full."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
import weakref
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from edge.errors import InputError
from edge.sources.recording.lines import Lines, shown
from edge.sources.recording.named import quoted

MAX_WORKBOOK_BYTES = 500_000_000  # Unpacked.

_MAX_SECONDS = 600
_CONVERTER = Path(__file__).with_name("_sheets_to_csv.py")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


class _Folder:
    """A temporary folder, which lasts while any sheet in it is in use."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="cagewatch-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


class _Sheet(Lines):
    def __init__(self, workbook: Path, name: str, folder: _Folder, number: int) -> None:
        self._name, self._folder = name, folder
        super().__init__(workbook, "utf-8", (), text=folder.path / f"{number}.csv")

    def error(self, line: int | None, cause: str) -> InputError:
        row = f", row {line}" if line else ""
        return InputError(f"{self.path}, sheet {shown(self._name)}{row}: {cause}")


def sheet_of(path: Path, wanted: str | None, has_a_table: Callable[[Lines], bool]) -> Lines | None:
    """The sheet that is `wanted`, or else the one with a table. `None` if it is no workbook."""
    if not _is_workbook(path):
        return None
    sheets = _sheets(path)
    listed = ", ".join(map(shown, list(sheets)[:20]))
    if wanted is not None:
        names = [name for name in sheets if name.strip().casefold() == wanted.strip().casefold()]
        if not names:
            raise InputError(
                f"{path}: it has no sheet {shown(wanted)} with values. It has {listed}."
            )
    elif not sheets:
        raise InputError(f"{path}: the workbook is empty.")
    elif len(names := [name for name, one in sheets.items() if has_a_table(one)] or [*sheets]) > 1:
        flags = " or ".join(f"--sheet {quoted(name)}" for name in names[:20])
        raise InputError(f"{path}: any of {len(names)} sheets could be meant. Choose with {flags}.")
    return sheets[names[0]]


def _is_workbook(path: Path) -> bool:
    head = b""
    with suppress(OSError):  # `Lines` says what is wrong with such a path.
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(4)
    if head == b"\xd0\xcf\x11\xe0":
        size = path.stat().st_size
    elif head == b"PK\x03\x04":
        try:
            with zipfile.ZipFile(path) as archive:
                parts = archive.infolist()
        except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
            raise InputError(
                f"{path}: this workbook or zip archive is damaged or cut off."
            ) from None
        if not _WORKBOOK_PARTS & {one.filename for one in parts}:
            return False
        size = sum(one.file_size for one in parts)
    else:
        return False
    if size > MAX_WORKBOOK_BYTES:
        raise InputError(f"{path}: it unpacks to over {MAX_WORKBOOK_BYTES:,} bytes, the limit.")
    return True


def _sheets(path: Path) -> dict[str, Lines]:
    """A process of its own converts them, since a damaged workbook can make the library abort."""
    if not importlib.util.find_spec("python_calamine"):
        raise InputError(
            f"{path}: a workbook needs the extra 'workbook'. In a checkout, run: "
            "pipx install --force '.[workbook]', or the same with uv tool install."
        )
    folder = _Folder()
    command = [sys.executable, "-P", str(_CONVERTER), str(path.absolute()), str(folder.path)]
    try:
        done = subprocess.run(command, capture_output=True, timeout=_MAX_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: the workbook took over {_MAX_SECONDS} s to read.") from None
    if done.returncode:
        said = done.stdout.decode("utf-8", "replace").strip() or "it needs too much memory"
        raise InputError(
            f"{path}: the workbook cannot be read ({shown(said)}). Open it, and save the sheet "
            "with the readings as a new workbook, with no password."
        )
    names = (folder.path / "names").read_text("utf-8").split("\0")[:-1]
    names = ["".join(filter(str.isprintable, name))[:100] for name in names]
    return {name: _Sheet(path, name, folder, number) for number, name in enumerate(names)}
