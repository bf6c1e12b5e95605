"""Rewrites a log with small pages, which wear an SD card less than large ones."""

import os
import shutil
from contextlib import closing
from pathlib import Path

from edge.errors import CagewatchError, InputError
from edge.files.notebook import sync_folder
from edge.log.file import LIVE_PAGE_BYTES, open_for_reading, page_size, writing
from edge.log.writer import LogWriter

_SPACE_NEEDED = 1.1  # free space that the copy needs, as a multiple of the log's size


def repack(path: Path) -> bool:
    """Repacks the log. Returns False if its pages are already small.

    A power cut leaves either the old file or the new one. Every row keeps its `seq` and the log
    keeps its id, so `pull` continues where it stopped.
    """
    with closing(open_for_reading(path)) as db:
        if page_size(db) == LIVE_PAGE_BYTES:
            return False
    path = path.resolve()
    draft = path.with_name(f".{path.name}.new")
    with closing(LogWriter(path)) as writer, writing(path):
        draft.unlink(missing_ok=True)
        if shutil.disk_usage(path).free < (size := _SPACE_NEEDED * path.stat().st_size):
            raise CagewatchError(f"{path}: repacking it needs {size / 1e6:,.0f} MB free.")
        _refuse_if_open_elsewhere(writer, path)
        try:
            writer.db.execute(f"pragma page_size = {LIVE_PAGE_BYTES}")
            writer.db.execute("vacuum into ?", [str(draft)])
            shutil.copymode(path, draft)
            with draft.open("rb") as file:
                os.fchown(file.fileno(), path.stat().st_uid, path.stat().st_gid)
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(path)
    return True


def _refuse_if_open_elsewhere(writer: LogWriter, path: Path) -> None:
    """A reader would keep the old file's journal, and SQLite would apply that to the new file."""
    try:
        with writing(path):
            writer.db.execute("pragma busy_timeout = 500")
            alone = writer.db.execute("pragma journal_mode = off").fetchone()[0] == "off"
    except CagewatchError:
        alone = False
    if not alone:
        raise InputError(f"{path}: a UI or a pull has it open. Close that, and try again.")
