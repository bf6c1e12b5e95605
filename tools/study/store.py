"""A study's SQLite file: what was asked in `study`, and a row for each case in `result`."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from edge.errors import CagewatchError, InputError
from edge.site.cage import Cage, Model, given
from edge.site.keys import KeyProblem, build
from tools.study.cases import OUTPUTS, Case, Result
from tools.study.factors import Factor, Values, as_text, parse_factors

APPLICATION_ID = int.from_bytes(b"CAST")
VERSION = 1

Row = dict[str, Any]


@dataclass(frozen=True)
class Study:
    """A study's definition. Each case is `base` with one combination of the factors' levels."""

    base: Case
    factors: tuple[Factor, ...]
    design: str

    @property
    def columns(self) -> dict[str, type]:
        factors = {factor.name: type(factor.levels[0]) for factor in self.factors}
        figures = dict.fromkeys(OUTPUTS, float)
        return {"number": int, **factors, "status": str, **figures, "method": str, "error": str}

    def plain(self) -> dict[str, Any]:
        factors = [f"{one.name}={','.join(map(_exact, one.levels))}" for one in self.factors]
        base = asdict(self.base) | {"cage": given(self.base.cage)}
        return {"base": base, "factors": factors, "design": self.design}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Study":
        base = plain["base"]
        cage, model = (
            {key: value for key, value in base[table].items() if value is not None}
            for table in ("cage", "model")
        )
        layers = tuple((depth, speed, to) for depth, speed, to in base["layers"])
        case = Case(build(Cage, cage), build(Model, model), layers, base["drag_factor"])
        return cls(case, tuple(parse_factors(plain["factors"])), plain["design"])


def _exact(value: Any) -> str:
    return repr(value) if isinstance(value, float) else as_text(value)


def store_path(output: Path) -> Path:
    """A study that is written as CSV keeps its SQLite file beside it."""
    return output.with_name(f"{output.name}.db") if output.suffix.lower() == ".csv" else output


def read_study(path: Path) -> tuple[Study, list[Row]]:
    """The study, and the rows of the cases that have been run."""
    path = store_path(path)
    _check(path)
    try:
        # Not read-only, since a sweep that was killed may have left a write to roll back.
        with closing(Database(path, execute_plugins=False)) as db:
            study = Study.from_plain(json.loads(next(db.table("study").rows)["definition"]))
            rows = list(db.table("result").rows_where(order_by="number"))
        flags = [name for name, kind in study.columns.items() if kind is bool]
        return study, [
            {name: row[name] for name in study.columns} | {name: bool(row[name]) for name in flags}
            for row in rows
        ]
    except (sqlite3.Error, ValueError, LookupError, TypeError, StopIteration, KeyProblem) as error:
        raise InputError(f"{path}: the study is damaged: {error}.") from None


def solved(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["status"] == "ok"]


class Journal:
    """Keeps each result as it comes, so that an interruption loses none."""

    def __init__(self, db: Database, study: Study) -> None:
        self._db = db
        self._insert = (
            f"insert or replace into result values ({','.join('?' * len(study.columns))})"
        )
        self.done: set[int] = {number for (number,) in db.execute("select number from result")}

    def add(self, number: int, values: Values, result: Result) -> None:
        status = "failed" if result.error else "ok"
        with self._db.atomic():
            self._db.execute(self._insert, [number, *values.values(), status, *result])
        self.done.add(number)


@contextmanager
def journal(path: Path, study: Study, *, replace: bool) -> Iterator[Journal]:
    """Continues the same study, or starts one. It never overwrites a file that is not a study."""
    try:
        fresh = not path.exists() or not path.stat().st_size
        if not fresh:
            _check(path)
            if not replace and read_study(path)[0] != study:
                raise InputError(
                    f"{path}: this holds another study: the cage, the current, the factors or "
                    "the design differ. Give --replace, or another --output."
                )
        with closing(Database(path, execute_plugins=False)) as db:
            if fresh or replace:
                _create(db, study)
            db.enable_wal()
            db.execute("pragma synchronous = normal")
            yield Journal(db, study)
    except (OSError, sqlite3.Error) as error:
        raise CagewatchError(f"{path}: the study cannot be written: {error}.") from None


def _create(db: Database, study: Study) -> None:
    with db.atomic():
        db.table("result").create(study.columns, pk="number", replace=True)
        db.table("study").create({"definition": str}, replace=True)
        db.table("study").insert({"definition": json.dumps(study.plain())})
        db.execute(f"pragma application_id = {APPLICATION_ID}")
        db.execute(f"pragma user_version = {VERSION}")


def _check(path: Path) -> None:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a file.")
        with path.open("rb") as file:
            header = file.read(100)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    if int.from_bytes(header[68:72]) != APPLICATION_ID:
        raise InputError(f"{path}: not a study from `study sweep`. It has been left as it was.")
    if int.from_bytes(header[60:64]) > VERSION:
        raise InputError(f"{path}: a study from a later cagewatch. Upgrade cagewatch.")
