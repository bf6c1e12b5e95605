"""Volume, current and drag over time, with a cursor that redraws the net as it was."""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.widgets import Input

from edge.errors import InputError
from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import StateRow
from edge.ui import look
from edge.ui.charts import AXIS, draw_chart
from edge.ui.drawings import draw_stacked, shape_time
from edge.ui.panel import Page, keys, say_empty
from edge.ui.sheet import Sheet, Span
from edge.view.moment import NetSnapshot
from edge.view.present import Present
from edge.view.series import JOIN_MS, Bucket, read_series, time_ticks
from edge.view.typed_time import parse_time
from edge.view.words import flow_words, force, local, share

HOUR_MS = 3_600_000
# The least step by which the chart moves, because each move redraws all of it.
MIN_SLIDE_MS = 30_000
SPANS = {"1 hour": 1, "6 hours": 6, "1 day": 24, "7 days": 7 * 24, "30 days": 30 * 24}
_TITLES = {"volume": "Volume, %", "current": "Current, m/s (est.)", "drag": "Drag, kN (est.)"}
_MARKS = {"good": ("━", look.NET), "degraded": ("~", look.WARN), "blind": ("x", look.BAD)}


class Past(NamedTuple):
    asked: tuple[object, ...]
    extent: tuple[int, int]  # the log's first and last states
    period: tuple[int, int]
    buckets: list[Bucket]
    cursor_ms: int
    moment: NetSnapshot | None  # None in a gap


class HistoryPage(Page[Past]):
    TITLE = "History"
    DEFAULT_CSS = "HistoryPage Input { offset: 6 1; width: 30; height: 1; display: none; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        ("left", "columns(-1)"),
        ("right", "columns(1)"),
        ("comma,shift+left", "minutes(-1)"),
        ("full_stop,shift+right", "minutes(1)"),
        ("pageup", "spans(-1)"),
        ("pagedown", "spans(1)"),
        ("up,plus,equals_sign", "zoom(-1)"),
        ("down,minus", "zoom(1)"),
        ("l", "lowest"),
        ("t", "type"),
        ("escape", "close"),
        ("home", "spans(-100000)"),
        ("end", "spans(100000)"),
    ]
    span = "1 hour"
    cursor_ms: int | None = None  # None follows the latest state.
    _end_ms: int | None = None  # None follows the latest state.
    _seeking = False  # whether to jump to the lowest volume once the period has been read

    _refusal = ""  # why the typed time was not understood

    def __init__(self, *, plain: bool) -> None:
        super().__init__(plain=plain)
        self._box = Input(placeholder="03:00, or 2019-01-22 03:00", compact=True, max_length=40)
        self._box.cursor_blink = False

    def compose(self) -> ComposeResult:
        yield self._box

    def start_at(self, ms: int | None) -> None:
        """Puts the cursor in the middle of the period. None follows the latest state."""
        self.cursor_ms, self._end_ms = ms, None if ms is None else ms + self._span_ms // 2

    def action_type(self) -> None:
        self._box.value, self._box.display, self._refusal = "", True, ""
        self.screen.set_focus(self._box)
        self.repaint()

    def action_close(self) -> None:
        self._box.display = False
        self.screen.set_focus(self)
        self.repaint()

    def on_input_blurred(self) -> None:
        self._box.display = False
        self.repaint()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if self.found and event.value.strip():
            try:
                ms = parse_time("", event.value, None, latest_ms=self.found.extent[1])
            except InputError:
                self._refusal = "Write it as 03:00, or 2019-01-22 03:00"
                self.repaint()
                return
            self._go(ms, centre=True)
        self.action_close()

    @property
    def _span_ms(self) -> int:
        return SPANS[self.span] * HOUR_MS

    @property
    def _columns(self) -> int:
        return max(2, self.size.width * 5 // 8 - AXIS)

    def action_columns(self, count: int) -> None:
        self._move(count * self._span_ms // self._columns)

    def action_minutes(self, count: int) -> None:
        self._move(count * 60_000)

    def action_spans(self, count: int) -> None:
        self._move(count * self._span_ms)

    def action_zoom(self, by: int) -> None:
        spans = list(SPANS)
        self.span = spans[min(max(spans.index(self.span) + by, 0), len(spans) - 1)]
        self._go(self.cursor_ms, centre=True)

    def action_lowest(self) -> None:
        self._seeking = True
        self.reload()

    def show(self, present: Present, found: Past | None) -> None:
        super().show(present, found)
        if self._seeking and found and found.period[1] - found.period[0] == self._span_ms:
            self._seeking = False
            if known := [bucket for bucket in found.buckets if bucket.figures]:
                self._go(min(known, key=lambda bucket: bucket.figures["volume"].low).lowest_ms)

    def on_click(self, event: events.Click) -> None:
        if self.found and 0 <= event.x - AXIS < self._columns:
            along = (event.x - AXIS + 0.5) / self._columns
            self._go(self.found.period[0] + round(along * self._span_ms))

    def _move(self, by_ms: int) -> None:
        if self.found:
            self._go((self.cursor_ms or self.found.extent[1]) + by_ms)

    def _go(self, ms: int | None, *, centre: bool = False) -> None:
        """Moves the cursor to `ms`, and moves the period if the cursor would leave it."""
        if self.found is None or ms is None or ms >= self.found.extent[1]:
            self.cursor_ms = self._end_ms = None
        else:
            first, last = self.found.extent
            self.cursor_ms, end = max(ms, first), self._end_ms or self.found.period[1]
            if centre or not end - self._span_ms <= self.cursor_ms <= end:
                end = self.cursor_ms + self._span_ms // 2
            self._end_ms = min(end, last)
        self.reload()

    def question(self) -> Callable[[LogReader, Present], Past | None]:
        span, cursor, fixed_end = self._span_ms, self.cursor_ms, self._end_ms
        count, before = 2 * self._columns, self.found

        def ask(reader: LogReader, present: Present) -> Past | None:
            first, last = queries.first_ms(reader, StateRow), queries.last_ms(reader, StateRow)
            if first is None or last is None:
                return None
            end, at = min(fixed_end or last, last), min(cursor or last, last)
            asked = (reader, span, count)
            # A month is not read again for each new state, only for what would move the chart.
            slid = end - before.period[1] if before else -1
            if before and before.asked == asked and 0 <= slid < max(span / 720, MIN_SLIDE_MS):
                period, buckets = before.period, before.buckets
            else:
                period, buckets = (end - span, end), read_series(reader, end - span, end, count)
            moment = present.moment
            if moment and at - moment.state.ms > JOIN_MS:
                moment = None
            return Past(asked, (first, last), period, buckets, at, moment)

        return ask

    def subject(self) -> object:
        return self.found

    def paint(self, sheet: Sheet) -> None:
        if not (past := self.found):
            say_empty(
                sheet, "Reading..." if self.present.moment else "This log holds no history yet."
            )
            return
        width = AXIS + self._columns
        self._readout(sheet, past)
        self._charts(sheet.part(0, 2, width, sheet.height - 3), past)
        beside = sheet.part(width + 2, 2, height=sheet.height - 3)
        if past.moment:
            draw_stacked(beside.part(0, 0, height=beside.height - 1), past.moment)
            beside.put(0, beside.height - 1, *shape_time(past.moment))
        named = [("← →", "move"), (", .", "minute"), ("↑ ↓", "zoom"), ("PgUp/Dn", "page")]
        named += [("t", "time"), ("l", "lowest"), ("n", "now")]
        if self._box.display:
            named = [("Enter", "go there"), ("Esc", "cancel")]
            sheet.put(
                0,
                1,
                ("Go to".ljust(38), look.BOLD),
                (self._refusal.ljust(sheet.width - 38), look.WARN),
            )
        sheet.put(0, sheet.height - 1, *keys(*named))

    def _readout(self, sheet: Sheet, past: Past) -> None:
        moment = past.moment
        when = local((moment.state.ms if moment else past.cursor_ms) / 1000)
        x = sheet.put(0, 0, (f"{when:%a %d %b %Y %H:%M:%S %Z}", look.BOLD)) + 2
        sheet.right(0, "showing ", (self.span, look.BOLD))
        if not moment:
            sheet.put(0, 1, ("GAP: nothing was logged at this time", look.WARN))
            return
        state = moment.state
        if moment.run.simulated:
            sheet.put(x, 0, ("simulated", look.WARN))
        if not moment.flow:
            sheet.put(0, 1, (f"BLIND: {state.reason}", look.BAD))
            return
        facts = f"   {flow_words(moment.flow)}   {force(state.drag_n)}   "
        doubt = f"DEGRADED: {state.reason}" if state.quality != "good" else ""
        sheet.put(0, 1, (share(state), look.BOLD), facts, (doubt, look.WARN))

    def _charts(self, sheet: Sheet, past: Past) -> None:
        (start, end), room = past.period, sheet.height - 3

        def column(ms: float) -> int:
            along = int((ms - start) / (end - start) * self._columns)
            return AXIS + min(max(along, 0), self._columns - 1)

        cursor, y = column(past.cursor_ms), 0
        for name, height in zip(_TITLES, (room - 2 * (room // 3), *2 * [room // 3]), strict=True):
            for row in range(y + 1, y + height):
                sheet.put(cursor, row, ("┊", look.MARK))
            sheet.part(0, y).heading(0, (_TITLES[name], look.BOLD))
            draw_chart(sheet.part(0, y + 1, height=height - 1), past.buckets, name, past.period)
            y += height
        # A thinned log's states can be more than a column apart, with no gap between them.
        for quality, mark in _MARKS.items():
            for bucket, after in zip(past.buckets, [*past.buckets[1:], None], strict=False):
                joined = after and 0 < after.first_ms - bucket.last_ms <= JOIN_MS
                last = max(bucket.last_ms, after.first_ms - 1 if after and joined else 0)
                if bucket.quality == quality:
                    for x in range(column(bucket.first_ms), column(last) + 1):
                        sheet.put(x, y, mark)
        sheet.put(cursor, y, ("▲", look.MARK))
        for ms, label in time_ticks(start, end, self._columns // 8):
            if column(ms) + len(label) < sheet.width:
                sheet.put(column(ms), y + 1, (f"'{label}", look.DIM))
        key: list[Span] = []
        for quality, mark in _MARKS.items():
            key += [mark, (f" {quality}  ", look.DIM)]
        sheet.put(AXIS, y + 2, *key, ("empty: no data", look.DIM))
