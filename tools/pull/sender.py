"""The box's end of a pull: answers questions about one log at a time, which it opens read-only.

No transaction is open while an answer travels, so a slow link never holds the monitor up.
"""

import contextlib
import json
import os
import signal
import sqlite3
import tomllib
from pathlib import Path
from typing import Any, BinaryIO

from edge.errors import CagewatchError, InputError
from edge.log.file import open_for_reading
from edge.log.summary import SUMMARY
from edge.site.farm import load_farm
from hw.system.identity import box_id
from tools.pull import columns, wire
from tools.pull.progress import PROGRESS_KEY, Progress
from tools.pull.wire import Message

DEFAULT_LOG = Path("/var/lib/cagewatch/cagewatch.db")
_DEFAULT_FARM = Path("/etc/cagewatch/farm.toml")
IDLE_S = 3600  # The sender exits after this long without a request.
MAX_QUESTION_BYTES = 100_000
# A broken link loses at most one batch, which is about 100 kB compressed.
BATCH_ROWS = 10_000
BATCH_BYTES = 500_000  # of text and blobs
SCAN_ROWS = 200_000  # the most rows that are searched for one batch of summaries


def serve(questions: BinaryIO, answers: BinaryIO, only: Path | None) -> None:
    """Answers until the questions end. `only` is the one log, or farm file, that may be pulled."""
    session = _Session(only)
    answers.write(b"\n" + wire.GREETING + b"%d\n" % wire.PROTOCOL)
    answers.flush()
    while True:
        signal.alarm(IDLE_S)
        try:
            question = wire.decode(questions.read, MAX_QUESTION_BYTES)
        except EOFError:
            return
        except ValueError:
            raise InputError("This command only answers `cagewatch pull`.") from None
        try:
            answer = session.answer(question)
        except CagewatchError as error:
            answer = {"error": str(error), "input": isinstance(error, InputError)}
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            answer = {"error": "The box does not understand the question. Upgrade its cagewatch."}
        answers.write(wire.encode(answer))
        answers.flush()


class _Session:
    """The first question names a log or a farm file. Each hello to a farm names a pen."""

    def __init__(self, only: Path | None) -> None:
        self._only = only
        self._path: Path | None = None
        self._sender: Sender | None = None

    def answer(self, question: Message) -> Message:
        path = self._path = self._path or _chosen(question.get("path"), self._only)
        if not _is_farm(path):
            self._sender = self._sender or Sender(path)
        elif question["ask"] == "hello":
            if self._sender:
                self._sender.close()
            self._sender, farm = None, load_farm(path)
            names = [one.name for one in farm.pens]
            if question.get("list_pens"):
                return {"pens": names}
            if not (pen := question.get("pen")):
                raise InputError(
                    f"The box watches a farm: {', '.join(names)}. Name one pen with --pen, or "
                    "pull them all with cagewatch fleet pull."
                )
            self._sender = Sender(farm.pen(pen).log)
            return self._sender.answer(question) | {"pen": pen}
        if not self._sender:
            raise ValueError("no pen has been named")
        return self._sender.answer(question)


def _is_farm(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def _chosen(asked: str | None, only: Path | None) -> Path:
    if not asked:
        return only or (_DEFAULT_FARM if os.path.exists(_DEFAULT_FARM) else DEFAULT_LOG)  # noqa: PTH110
    path = Path(os.path.expanduser(asked))  # noqa: PTH111 (Path's raises for an unknown user)
    if not only:
        return path
    logs = [one.log for one in load_farm(only).pens] if _is_farm(only) else []
    for allowed in (only, *logs):
        if os.path.realpath(path) == os.path.realpath(allowed):
            return allowed
    raise InputError(f"This key may pull only {'the pens of ' * bool(logs)}{only}.")


class Sender:
    """Answers requests. A name in a request can only select among the file's tables and columns."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._db = open_for_reading(path)
        self._columns: dict[str, list[str]] = {}

    def close(self) -> None:
        self._db.close()

    def answer(self, question: Message) -> Message:
        try:
            match question["ask"]:
                case "hello":
                    return self._hello()
                case "compare":
                    return {"same": [self._same(*one) for one in question["rows"]]}
                case "rows":
                    span = int(question["after"]), int(question["upto"])
                    return self._rows(question["table"], *span, bool(question["summary"]))
                case "stored":
                    return self._stored(question["tables"], bool(question["afresh"]))
        except sqlite3.Error as error:
            raise CagewatchError(f"{self._path}: the log cannot be read: {error}.") from None
        raise ValueError(question["ask"])

    def _hello(self) -> Message:
        """What the log is, and how far each table had come at one instant."""
        self._db.execute("begin")
        try:
            tables = [name for name in self._db.table_names() if name.endswith("_row")]
            self._columns = {name: list(self._db.table(name).columns_dict) for name in tables}
            last = {name: self._last(name) for name in tables}
            meta = self._meta()
            beat = next(self._db.query("select * from heartbeat"), None)
            run = next(self._db.query("select * from run_row order by seq desc limit 1"), None)
            version = self._db.execute("pragma user_version").fetchone()[0]
        finally:
            self._db.conn.rollback()
        return {
            "format": version,
            "log_id": meta["log_id"],
            "path": str(self._path.resolve()),
            "box_id": meta.get("box_id"),
            "machine": box_id(),
            "site": _site_name(run["site"]) if run else None,
            "replay": bool(run and run["command"] == "replay"),
            "partial": not Progress.parse(meta.get(PROGRESS_KEY)).complete,
            "heartbeat": beat,
            "last": last,
            "columns": self._columns,
        }

    def _meta(self) -> dict[str, Any]:
        return dict(self._db.execute("select key, value from meta").fetchall())

    def _last(self, table: str) -> int:
        """The highest `seq` that the table has ever had."""
        last = self._db.execute(f"select max(seq) from {_quoted(table)}").fetchone()[0] or 0
        if self._db.table("sqlite_sequence").exists():
            given = self._db.execute("select seq from sqlite_sequence where name = ?", [table])
            last = max([last, *(row[0] for row in given)])
        return int(last)

    def _same(self, table: str, seq: int, names: list[str], fingerprint: str) -> bool:
        """Whether the copy's row matches this log's.

        A row that has been pruned counts as matching.
        """
        if not set(names) <= set(self._columns[table]):
            return False
        select = f"select {', '.join(map(_quoted, names))} from {_quoted(table)} where seq = ?"
        found = self._db.execute(select, [seq]).fetchall()
        return columns.fingerprint(found[0]) == fingerprint if found else seq <= self._last(table)

    def _rows(self, table: str, after: int, upto: int, summary: bool) -> Message:
        """The next batch. `upto` in the answer is how far it reaches."""
        names, source = ", ".join(map(_quoted, self._columns[table])), _quoted(table)
        condition = SUMMARY.get(table) if summary else "1"
        rows: list[columns.Values] = []
        if condition:
            ahead = self._db.execute(f"select min(seq) from {source} where seq > ?", [after])
            upto = min(upto, (ahead.fetchall()[0][0] or upto) + SCAN_ROWS)
            select = f"select {names} from {source} where seq > ? and seq <= ? and ({condition})"
            size = 0
            with contextlib.closing(
                self._db.execute(f"{select} order by seq", [after, upto])
            ) as found:
                for row in found:
                    rows.append(row)
                    size += sum([len(one) for one in row if isinstance(one, str | bytes)])
                    if len(rows) == BATCH_ROWS or size > BATCH_BYTES:
                        upto = row[0]
                        break
        return {"upto": upto, **columns.pack(rows)}

    def _stored(self, tables: dict[str, int], afresh: bool) -> Message:
        """Notes for the size cap how far each table has been pulled.

        With two copies, the furthest counts.
        """
        path = self._path.resolve()
        note, log_id = path.with_name(f"{path.name}.pulled"), self._meta()["log_id"]
        before = _read_marks(note, log_id)
        marks = {}
        for table in self._columns:
            last, earlier = self._last(table), 0 if afresh else before.get(table, 0)
            marks[table] = max(min(int(tables.get(table, 0)), last), earlier * (earlier <= last))
        if marks == before:
            return {"problem": None}
        draft = note.with_name(f".{note.name}.{os.getpid()}")
        try:
            with draft.open("w") as file:
                json.dump({"log_id": log_id, "tables": marks}, file)
                file.flush()
                os.fsync(file.fileno())
            draft.chmod(0o644)
            draft.replace(note)
        except OSError as error:
            with contextlib.suppress(OSError):
                draft.unlink()
            return {"problem": f"{note}: {error.strerror}"}
        return {"problem": None}


def _read_marks(note: Path, log_id: str) -> dict[str, int]:
    try:
        found = json.loads(note.read_bytes())
        marks = {table: int(seq) for table, seq in found["tables"].items()}
        return marks if found["log_id"] == log_id else {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _site_name(text: str) -> str | None:
    try:
        return str(tomllib.loads(text)["site"]["name"])
    except (ValueError, KeyError, TypeError):
        return None


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
