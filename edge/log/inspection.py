"""Checks a whole log for damage in a background thread, because a year's log takes minutes."""

import sqlite3
import threading
from contextlib import closing
from pathlib import Path

from edge.errors import CagewatchError
from edge.log.file import open_for_reading, shows_damage


class Inspection:
    """Starts checking when it is made. `damage` then describes any damage that it finds."""

    def __init__(self, path: Path) -> None:
        self.damage: str | None = None
        self._cancelled = False
        self._thread = threading.Thread(target=self._check, args=(path,), name="check", daemon=True)
        self._thread.start()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def cancel(self) -> None:
        self._cancelled = True
        self._thread.join()

    def _check(self, path: Path) -> None:
        try:
            with closing(open_for_reading(path)) as db:
                db.conn.set_progress_handler(lambda: self._cancelled, 100_000)
                verdict = db.execute("pragma integrity_check(1)").fetchall()[0][0]
            if verdict != "ok" and not self._cancelled:
                self.damage = verdict.splitlines()[-1]
        except (sqlite3.Error, UnicodeDecodeError) as error:
            if shows_damage(error):
                self.damage = str(error)
        except CagewatchError:
            pass  # The writer will get the same error, and handles it.
