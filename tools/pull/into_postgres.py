"""Copies of many cages in PostgreSQL, in tables named as the log's views are.

Each primary key is `(cage, time, seq)`, since Citus wants its distribution column in every unique
key and TimescaleDB its time column. Nothing here joins tables or spans cages.
"""

import contextlib
import typing
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import psycopg
from psycopg.rows import dict_row
from psycopg.sql import SQL, Composed, Identifier
from psycopg.types.json import Jsonb

from edge.errors import CagewatchError, InputError
from edge.log.rows import Heartbeat
from edge.log.summary import EVERY_ROW, SUMMARY
from tools.pull.columns import storable
from tools.pull.progress import Progress
from tools.pull.source import CONNECT_S
from tools.pull.target import COLUMNS, END, KINDS, Batch, Record

Connection = psycopg.Connection[dict[str, Any]]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MS = timedelta(milliseconds=1)
_TYPES = {int: "bigint", float: "double precision", str: "text", bytes: "bytea"}
_LOCKS = int.from_bytes(b"CAGE")  # the first key of our advisory locks
_DEFAULTS = {
    "application_name": "cagewatch",
    "connect_timeout": CONNECT_S,
    "keepalives_idle": 60,
    "keepalives_interval": 10,
}


@contextlib.contextmanager
def connected(url: str) -> Iterator[Connection]:
    """Connects to `url`. No error quotes the URL, because it may hold a password."""
    try:
        scheme, _, rest = url.partition("://")
        given = psycopg.conninfo.conninfo_to_dict(f"{scheme.lower()}://{rest}")
    except psycopg.Error:
        raise InputError(
            "The PostgreSQL URL cannot be read. Write postgresql://user@host:port/database."
        ) from None
    settings: dict[str, Any] = {**_DEFAULTS, **given, "client_encoding": "utf8"}
    try:
        with psycopg.connect(autocommit=True, row_factory=dict_row, **settings) as db:
            # Without keep-alive, a vanished client would hold its cage's lock for two hours.
            db.execute("set tcp_keepalives_idle = 60; set tcp_keepalives_interval = 10")
            yield db
    except psycopg.Error as error:
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        raise CagewatchError(f"PostgreSQL: {reason}.") from None


class PostgresCopy:
    """Reads one cage's rows. A database that has never been pulled into has none."""

    def __init__(self, db: Connection, cage: str) -> None:
        self._db, self._cage = db, cage

    def newest(self, table: str, upto: int = END) -> Record | None:
        found = self._select(table, SQL("and seq <= %s order by seq desc limit 1"), upto)
        return found[0] if found else None

    def every(self, table: str) -> list[Record]:
        return self._select(table, SQL("order by seq"))

    def since(self, table: str, ms: int) -> list[Record]:
        return self._select(table, SQL("and time >= %s order by seq"), _time(ms))

    def _gauges_at(self, name: str, ms: int) -> list[Record]:
        clause = SQL("and time = %s and name = %s order by seq")
        return self._select("gauge_row", clause, _time(ms), name)

    def heartbeat(self) -> Heartbeat | None:
        try:
            found = self._db.execute("select heartbeat from cage where cage = %s", [self._cage])
        except psycopg.errors.UndefinedTable:
            return None
        beat = next((row["heartbeat"] for row in found), None)
        return Heartbeat._make(map(beat.get, Heartbeat._fields)) if beat else None

    def summaries(self, table: str, since_ms: int) -> Batch:
        """A table's summary rows from `since_ms` on.

        Tables that summaries keep whole are read whole.
        """
        condition, names = SUMMARY.get(table, "false"), COLUMNS[table]
        select = SQL("""select {} from (
            select *, round(1000 * extract(epoch from time))::bigint as ms from {}
            where cage = %s and time >= %s) as timed where {} order by seq""").format(
            SQL(", ").join(map(Identifier, names)), _table(table), SQL(condition.replace("%", "%%"))
        )
        since = _time(0 if condition == EVERY_ROW else since_ms)
        found = self._db.execute(select, [self._cage, since])
        return Batch(table, names, [tuple(row.values()) for row in found])

    def _select(self, table: str, clause: SQL, *parameters: object) -> list[Record]:
        select = SQL("select * from {} where cage = %s {}").format(_table(table), clause)
        try:
            rows = self._db.execute(select, [self._cage, *parameters]).fetchall()
        except psycopg.errors.UndefinedTable:
            return []
        timed = [row | {"ms": (row["time"] - _EPOCH) // _MS} for row in rows]
        return [{name: row.get(name) for name in COLUMNS[table]} for row in timed]


class PostgresTarget(PostgresCopy):
    """Holds a lock on the cage until the connection ends."""

    def __init__(self, db: Connection, cage: str) -> None:
        super().__init__(db, cage)
        self.name = f"cage {cage!r} in PostgreSQL"
        lock = "select pg_try_advisory_lock(hashtextextended(current_schema() || '/' || %s, %s)) ok"
        if db.execute(lock, [cage, _LOCKS]).fetchall()[0]["ok"] is False:
            raise CagewatchError(f"Another pull is writing to {self.name}.")

    def progress(self) -> Progress:
        select = "select progress::text from cage where cage = %s"
        found = self._db.execute(select, [self._cage]).fetchone()
        return Progress.parse(found["progress"] if found else None)

    def store(self, batches: Sequence[Batch], progress: Progress, beat: Heartbeat | None) -> int:
        upsert = """
            insert into cage (cage, site, box_id, progress, heartbeat) values (%s, %s, %s, %s, %s)
            on conflict (cage) do update set site = excluded.site, box_id = excluded.box_id,
                progress = excluded.progress,
                heartbeat = coalesce(excluded.heartbeat, cage.heartbeat)"""
        beat_json = Jsonb(beat._asdict()) if beat else None
        with self._db.transaction():
            added = sum(self._insert(batch) for batch in batches if batch.rows)
            identity = self._cage, progress.site, progress.box_id
            self._db.execute(upsert, [*identity, progress.text(), beat_json])
        return added

    def set_aside(self) -> None:
        """Does nothing. Readers of PostgreSQL find the latest row by `seq`, and not by time."""

    def _insert(self, batch: Batch) -> int:
        table, rows = _table(batch.table), batch.rows
        if batch.refill:
            held = SQL("select seq from {} where cage = %s and seq between %s and %s").format(table)
            found = self._db.execute(held, [self._cage, rows[0][0], rows[-1][0]])
            there = {row["seq"] for row in found}
            rows = [row for row in rows if row[0] not in there]
        names = SQL(", ").join(map(Identifier, ["cage", "seq", "time", *batch.columns[2:]]))
        with self._db.cursor().copy(SQL("copy {} ({}) from stdin").format(table, names)) as copy:
            for seq, ms, *values in rows:
                copy.write_row((self._cage, seq, _time(ms), *map(storable, values)))
        return len(rows)


def cage_of(db: Connection, log_id: str) -> str | None:
    """The name under which a log has been pulled before."""
    select = "select min(cage) as cage from cage where progress -> 'logs' ? %s"
    name: str | None = db.execute(select, [log_id]).fetchall()[0]["cage"]
    return name


def prepare(db: Connection) -> None:
    """Adds any missing tables and columns. If none is missing, it needs no right to create them."""
    if _missing(db):
        with db.transaction():
            db.execute("select pg_advisory_xact_lock(%s, 0)", [_LOCKS])
            for statement in _missing(db):
                db.execute(statement)


def _missing(db: Connection) -> list[Composed | SQL]:
    select = """
        select relname, array_agg(attname::text) as names
        from pg_class join pg_attribute on attrelid = pg_class.oid
            join pg_namespace on pg_namespace.oid = relnamespace
        where nspname = current_schema() and attnum > 0 and not attisdropped group by relname"""
    present = {row["relname"]: set(row["names"]) for row in db.execute(select)}
    keys = {_name(table): {"cage", "time", "seq"} for table in KINDS} | {"cage": {"progress"}}
    for name, key in keys.items():
        if name in present and not key <= present[name]:
            raise InputError(
                f"PostgreSQL: the table {name} is not cagewatch's, and has been left as it was. "
                "Use an empty database or schema."
            )
    statements: list[Composed | SQL] = []
    if "cage" not in present:
        statements.append(
            SQL("""create table cage (cage text primary key, site text, box_id text,
                heartbeat jsonb, progress jsonb not null)""")
        )
    for table, kind in KINDS.items():
        if _name(table) not in present:
            create = """create table {0} (cage text, time timestamptz, seq bigint,
                primary key (cage, time, seq)); create index on {0} (cage, seq)"""
            statements.append(SQL(create).format(_table(table)))
        for column, hint in typing.get_type_hints(kind).items():
            if column != "ms" and column not in present.get(_name(table), ()):
                sql_type = SQL(_TYPES[(typing.get_args(hint) or [hint])[0]])
                add = SQL("alter table {} add {} {}")
                statements.append(add.format(_table(table), Identifier(column), sql_type))
    return statements


def _name(table: str) -> str:
    return table.removesuffix("_row")


def _table(table: str) -> Identifier:
    return Identifier(_name(table))


def _time(ms: int) -> datetime:
    return _EPOCH + ms * _MS
