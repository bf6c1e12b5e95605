"""The past volume, joined to the band ahead, with what to plan by."""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

from textual.binding import BindingType

from edge.forecast import planning
from edge.forecast.outlook import Forecast
from edge.log.reader import LogReader
from edge.ui import look
from edge.ui.charts import AXIS, draw_outlook
from edge.ui.panel import Page, keys, say_empty
from edge.ui.sheet import Sheet, Span
from edge.view import forecast as words
from edge.view.present import Present
from edge.view.series import Bucket, read_series, time_ticks
from edge.view.words import local

HOUR_MS = 3_600_000
SPANS = {"12 hours": 12, "1 day": 24, "2 days": 48, "7 days": 7 * 24, "14 days": 14 * 24}
CALM_HOURS = (0.5, 1, 2, 3, 4, 6, 8, 12)
_SLIDE_MS = 120_000


class PastVolume(NamedTuple):
    asked: tuple[object, ...]
    buckets: list[Bucket]


class Outlook(Page[PastVolume]):
    TITLE = "Forecast"
    BINDINGS: ClassVar[list[BindingType]] = [
        ("up,plus,equals_sign", "zoom(-1)"),
        ("down,minus", "zoom(1)"),
        ("left", "calm(-1)"),
        ("right", "calm(1)"),
    ]
    span = "1 day"
    calm_hours: float = planning.CALM_HOURS

    def action_zoom(self, by: int) -> None:
        spans = list(SPANS)
        self.span = spans[min(max(spans.index(self.span) + by, 0), len(spans) - 1)]
        self.reload()

    def action_calm(self, by: int) -> None:
        at = CALM_HOURS.index(self.calm_hours) + by
        self.calm_hours = CALM_HOURS[min(max(at, 0), len(CALM_HOURS) - 1)]
        self.repaint()

    def question(self) -> Callable[[LogReader, Present], PastVolume | None]:
        span, count, before = SPANS[self.span] * HOUR_MS // 2, self.size.width, self.found

        def ask(reader: LogReader, present: Present) -> PastVolume | None:
            if not present.moment:
                return None
            end = present.moment.state.ms
            asked = (reader, span, count, end // max(_SLIDE_MS, span // 200))
            if before and before.asked == asked:
                return before
            return PastVolume(asked, read_series(reader, end - span - HOUR_MS, end, count))

        return ask

    def subject(self) -> object:
        return self.forecast, self.forecasting, self.found

    def paint(self, sheet: Sheet) -> None:
        if not self.forecast:
            waiting = "Working out the forecast..."
            say_empty(sheet, waiting if self.forecasting else f"Forecast: {words.NO_HISTORY}.")
            return
        forecast = self.forecast.first(SPANS[self.span])
        sheet.put(0, 0, ("FORECAST", look.COMING + look.BOLD), "  ", *headline(self.forecast, 0))
        sheet.right(0, (self.span, look.BOLD), " ahead")
        lines = self._plans(forecast, 2 if sheet.height < 30 else 5)
        lines += [[(line, look.WARN)] for note in forecast.notes for line in sheet.wrap(note)]
        if forecast.score:
            lines += [[(line, look.DIM)] for line in sheet.wrap(words.score_words(forecast.score))]
        lines = lines[: max(0, sheet.height - 11)]
        bottom = sheet.height - 1 - len(lines)
        self._chart(sheet.part(0, 1, height=bottom - 1), forecast)
        for y, line in enumerate(lines, bottom):
            sheet.put(0, y, *line)
        sheet.put(0, sheet.height - 1, *keys(("↑ ↓", "how far"), ("← →", "length of calm")))

    def _chart(self, sheet: Sheet, forecast: Forecast) -> None:
        ahead = SPANS[self.span] * HOUR_MS
        start, end = forecast.at_ms - ahead // 2, forecast.at_ms + ahead
        buckets = [one for one in self.found.buckets if one.ms >= start] if self.found else []
        draw_outlook(sheet.part(0, 0, height=sheet.height - 2), buckets, forecast, (start, end))
        columns, y = sheet.width - AXIS, sheet.height - 2
        for ms, label in time_ticks(start, end, columns // 9):
            x = AXIS + int((ms - start) / (end - start) * columns)
            if x + len(label) < sheet.width:
                sheet.put(x, y, (f"'{label}", look.DIM))
        key: list[Span] = [("━", look.NET), "volume, %", ("··", look.COMING), "forecast"]
        key += [("░", look.BAND), "80% band", ("╌", look.BAD), "limit", ("┊", look.DIM), "now"]
        spans = [(f" {one}  ", look.DIM) if isinstance(one, str) else one for one in key]
        sheet.put(AXIS, y + 1, *spans)

    def _plans(self, forecast: Forecast, most: int) -> list[list[Span]]:
        if forecast.basis != "tide":
            return []
        crossings = planning.limit_crossings(forecast)
        worst = sorted(crossings, key=lambda one: not one.likely_ms)[:most]
        crossing_lines: list[Span] = [
            (words.crossing_words(one), look.BAD if one.likely_ms else look.WARN)
            for one in crossings
            if one in worst
        ]
        windows = planning.calm_windows(forecast, self.calm_hours)
        calm: list[Span] = [words.window_words(one) for one in windows[:most]]
        if not calm and (best := planning.calmest(forecast, self.calm_hours)):
            calm = [f"at best {words.window_words(best)}"]
        return [
            *_listed(
                "Limits", crossing_lines or ["no alarm's limit is within the band"], len(crossings)
            ),
            *_listed(f"Calm {self.calm_hours:g} h", calm or ["none"], len(windows)),
        ]


def headline(forecast: Forecast | None, now_ms: int) -> list[Span]:
    """The next low and its time, or why there is none."""
    if not forecast or not (low := planning.next_low(forecast, now_ms)):
        return [(words.why_no_low(forecast), look.DIM)]
    figures = words.low_words(low).removeprefix("about ")
    return [(f"next low {figures}, {local(low.ms / 1000):%a %H:%M}", look.COMING)]


def _listed(label: str, items: list[Span], count: int) -> list[list[Span]]:
    lines: list[list[Span]] = [[" " * 11, one] for one in items]
    lines[0][0] = (label.ljust(11), look.BOLD)
    if count > len(items):
        lines[-1][0] = (f"+{count - len(items)} more".ljust(11), look.DIM)
    return lines
