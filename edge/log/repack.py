"""Rewrites a log that has large pages with the small ones that spare a card."""

import os
import shutil
from contextlib import closing
from pathlib import Path

from edge.errors import CagewatchError, InputError
from edge.files.notebook import sync_folder
from edge.log.file import LIVE_PAGE_BYTES, open_for_reading, page_size, writing
from edge.log.writer import LogWriter

_ROOM = 1.1  # for the copy, as a share of the log's size


def repack(path: Path) -> bool:
    """Returns whether there was anything to do. A power cut leaves the old file or the new.

    Every row keeps its `seq` and the log its identity, so pulls carry on.
    """
    with closing(open_for_reading(path)) as db:
        if page_size(db) == LIVE_PAGE_BYTES:
            return False
    path = path.resolve()
    draft = path.with_name(f".{path.name}.new")
    with closing(LogWriter(path)) as writer, writing(path):
        draft.unlink(missing_ok=True)
        if shutil.disk_usage(path).free < (size := _ROOM * path.stat().st_size):
            raise CagewatchError(f"{path}: repacking it needs {size / 1e6:,.0f} MB free.")
        _have_alone(writer, path)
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


def _have_alone(writer: LogWriter, path: Path) -> None:
    """A reader would keep the old file's journal alive, for SQLite to play into the new one."""
    try:
        with writing(path):
            writer.db.execute("pragma busy_timeout = 500")
            alone = writer.db.execute("pragma journal_mode = off").fetchone()[0] == "off"
    except CagewatchError:
        alone = False
    if not alone:
        raise InputError(f"{path}: a UI or a pull has it open. Close that, and try again.")
