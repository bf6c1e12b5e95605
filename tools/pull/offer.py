"""A box's description of its log, checked once."""

from dataclasses import dataclass

from edge.errors import InputError
from edge.log import schema
from edge.log.rows import Heartbeat
from tools.pull.link import Link, plain
from tools.pull.target import COLUMNS


@dataclass(frozen=True)
class Offer:
    log_id: str
    path: str
    box_id: str | None  # the id of the box that began the log
    machine: str  # the id of the box that the log is on now
    site: str | None
    replay: bool
    partial: bool  # it is itself a copy, with only the summaries
    beat: Heartbeat | None
    last: dict[str, int]  # each table's highest `seq`
    columns: dict[str, list[str]]


def ask_offer(link: Link) -> Offer:
    """Asks for the offer. It refuses a log that has data which the copy could not store.

    Otherwise the box would count that data as pulled, and might drop it.
    """
    hello = link.ask("hello")
    columns = {table: list(names) for table, names in hello["columns"].items()}
    known = all(
        names[:2] == ["seq", "ms"] and set(names) <= set(COLUMNS.get(table, ()))
        for table, names in columns.items()
    )
    if hello["format"] > schema.VERSION or not known:
        raise InputError("The box's log is of a newer format. Upgrade cagewatch on shore.")
    beat = hello["heartbeat"]
    return Offer(
        plain(hello["log_id"]),
        plain(hello["path"]),
        hello["box_id"] and plain(hello["box_id"]),
        plain(hello["machine"]),
        hello["site"] and plain(hello["site"]),
        bool(hello["replay"]),
        bool(hello["partial"]),
        beat and Heartbeat._make(beat.get(name) for name in Heartbeat._fields),
        {table: int(hello["last"][table]) for table in columns},
        columns,
    )
