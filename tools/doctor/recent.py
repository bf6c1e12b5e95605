"""What a running monitor has logged since it started."""

from edge.log import queries
from edge.log.events import Event, read_events
from edge.log.reader import LogReader
from edge.log.rows import EventRow, GaugeRow
from edge.times import duration

RECENT_MS = 180_000
STOP = "sudo systemctl stop cagewatch"

_RETRYING = ". Trying again until it is back."


class Recent:
    """Reads a running monitor's recent rows.

    `now_ms` is the heartbeat's time when this was made.
    """

    def __init__(self, reader: LogReader, *, in_farm: bool = False) -> None:
        self.reader = reader
        self.now_ms = beat.ms if (beat := queries.heartbeat(reader)) else 0
        self.start_ms = self._last_ms("kind = 'start'")
        # The drivers start again after an edit of the site file. A farm's stay open.
        edited_ms = 0 if in_farm else self._last_ms("kind = 'site' and severity = 'info'")
        self._edited_ms = max(self.start_ms, edited_ms)

    def gauge(self, name: str, within_ms: int = RECENT_MS) -> GaugeRow:
        """The last recent gauge of that name, or else one with no time and no value."""
        since = max(self._edited_ms, self.now_ms - within_ms)
        return queries.last_gauge(self.reader, name, since) or GaugeRow(0, name, None, None)

    def said(self, kind: str, *codes: str, source: str | None = None) -> list[Event]:
        """The events with one of these codes, the newest first. `source` is a port or a URL."""
        return [
            one
            for one in reversed(read_events(self.reader, kind, self._since_ms(kind)))
            if one.code in codes and source in (None, one.data.get("source"))
        ]

    def link(self, kind: str, source: str | None = None) -> Event | None:
        """The last event that said whether a link is `up` or `down`."""
        return next(iter(self.said(kind, "up", "down", source=source)), None)

    def events(self, kind: str, start: str = "") -> list[EventRow]:
        """The last few whose message has this `start`, the newest first."""
        clause = "where ms >= ? and kind = ? and instr(message, ?) = 1 order by seq desc limit 10"
        return self.reader.select(EventRow, clause, self._since_ms(kind), kind, start)

    def event(self, kind: str, start: str = "") -> EventRow | None:
        return next(iter(self.events(kind, start)), None)

    def age(self, ms: int) -> str:
        return duration(max(0, self.now_ms - ms) / 1000)

    def _since_ms(self, kind: str) -> int:
        return self.start_ms if kind == "corrupt" else self._edited_ms  # It is logged once a run.

    def _last_ms(self, condition: str) -> int:
        found = self.reader.select(EventRow, f"where {condition} order by seq desc limit 1")
        return found[0].ms if found else 0


def cause_in(event: EventRow, start: str = "") -> str:
    """What a link's event says, after `start`. It is kept for callers of earlier releases."""
    return event.message.removeprefix(start).removesuffix(_RETRYING)
