"""How much room the fish have, and what the net looks like."""

from collections.abc import Callable
from typing import NamedTuple

from rich.style import Style

from edge.log.reader import LogReader
from edge.log.rows import StateRow
from edge.ui import look
from edge.ui.charts import draw_chart
from edge.ui.drawings import draw_views, legend
from edge.ui.pages.forecast import headline
from edge.ui.panel import Page, say_empty
from edge.ui.sheet import Sheet, Span
from edge.view.moment import NetSnapshot
from edge.view.present import Present
from edge.view.series import JOIN_MS, Bucket, read_series
from edge.view.words import flow_words, force, local, mooring_words, room, share

TREND_MS = 600_000
HOUR_MS = 3_600_000
STEADY_POINTS = 0.5
NET_ALARMS = ("volume", "density", "lift", "seabed", "mooring")

# Five rows of three squares, each row as an octal digit.
_FONT = {
    "0": "75557",
    "1": "26227",
    "2": "71747",
    "3": "71717",
    "4": "55711",
    "5": "74717",
    "6": "74757",
    "7": "71111",
    "8": "75757",
    "9": "75717",
    "%": "51245",
    "-": "00700",
}
_FIGURE_WIDTH = 33
_FACTS_WIDTH = 47


class Recent(NamedTuple):
    before: StateRow | None  # `TREND_MS` ago
    hour: list[Bucket]


class Overview(Page[Recent]):
    TITLE = "Overview"

    def question(self) -> Callable[[LogReader, Present], Recent | None]:
        def ask(reader: LogReader, present: Present) -> Recent | None:
            if not present.moment:
                return None
            now = present.moment.state.ms
            before = reader.last(StateRow, now - TREND_MS)
            if before and (before.quality == "blind" or now - before.ms > TREND_MS + JOIN_MS):
                before = None
            return Recent(before, read_series(reader, now - HOUR_MS, now, 120))

        return ask

    def subject(self) -> object:
        return super().subject(), self.present.notes, self.forecast, self.forecasting

    def paint(self, sheet: Sheet) -> None:
        moment, stale = self.present.moment, self.present.stale
        if not moment:
            say_empty(sheet)
            return
        top = 1 if sheet.height > 19 else 0
        figure = f"{100 * moment.state.volume_fraction:.0f}%" if moment.known else "--"
        _big(sheet.part(1, top), figure, self._style(moment), "░" if stale else "█")
        facts, lines = sheet.part(_FIGURE_WIDTH, top, _FACTS_WIDTH), self._facts(moment)
        coming = ["..."] if self.forecasting else headline(self.forecast, moment.state.ms)
        lines.append([("Forecast", look.COMING), *coming])
        for y, (label, *spans) in enumerate(lines):
            facts.put(0, y, label)
            facts.put(9, y, *spans)
        below = top + max(top + 5, len(lines))
        beside = sheet.part(_FIGURE_WIDTH + _FACTS_WIDTH + 2, top, height=5)
        if sheet.height >= 40:
            self._hour(sheet.part(0, below, height=sheet.height // 5), moment)
            below += sheet.height // 5 + 1
        elif beside.width >= 24:
            self._hour(beside, moment)
        draw_views(sheet.part(0, below, height=sheet.height - below - 1), moment, stale=stale)
        sheet.put(0, sheet.height - 1, *legend(moment))

    def _style(self, moment: NetSnapshot) -> Style:
        if self.present.stale or not moment.known:
            return look.DIM
        if phases := {note.phase for note in self.present.notes if note.name in NET_ALARMS}:
            return look.BAD if "standing" in phases else look.WARN
        return look.GOOD if moment.state.quality == "good" else look.WARN

    def _facts(self, moment: NetSnapshot) -> list[list[Span]]:
        state, stale = moment.state, self.present.stale
        if not moment.flow:
            return [["Volume", ("not known", look.BAD)], [""], ["", "See 3 Sensors and 5 Events."]]
        style = look.DIM if stale else look.PLAIN
        age = f"LAST KNOWN, at {local(state.ms / 1000):%d %b %H:%M %Z}"
        lines: list[list[Span]] = [
            ["Volume", (share(state), style + look.BOLD), (f"  {room(state)}", style)],
            ["", (age, look.BAD)] if stale else ["Trend", self._trend(state)],
            ["Deepest", (f"{state.max_depth_m:.1f} m", style), self._at_rest(moment)],
            ["Current", (flow_words(moment.flow), style), (" (est.)", look.DIM)],
            ["Drag", (force(state.drag_n), style), (" (est.)", look.DIM)],
        ]
        limits, mooring = moment.site.alarms, moment.site.mooring
        if limits.biomass_kg:
            density = f"{limits.biomass_kg / max(state.volume_m3, 1e-6):.1f} kg/m³"
            limit = f", limit {limits.max_density_kg_m3:g}" if limits.max_density_kg_m3 else ""
            lines.insert(2, ["Fish", (density + limit, style)])
        if mooring and moment.mooring_load_n is not None:
            load = mooring_words(moment.mooring_load_n, mooring.max_load_n)
            lines.append(["Mooring", (load, style), (" (est.)", look.DIM)])
        return lines

    def _at_rest(self, moment: NetSnapshot) -> Span:
        return f"  {moment.still[..., 2].max():.1f} m in still water", look.DIM

    def _trend(self, state: StateRow) -> Span:
        if not self.found or not self.found.before:
            return "no figure from 10 min ago", look.DIM
        was = 100 * self.found.before.volume_fraction
        change = 100 * state.volume_fraction - was
        if abs(change) < max(STEADY_POINTS, 100 * (state.volume_fraction_sd or 0)):
            return "► steady over 10 min"
        return f"{'▲ rising' if change > 0 else '▼ falling'}, from {was:.0f}% 10 min ago"

    def _hour(self, sheet: Sheet, moment: NetSnapshot) -> None:
        sheet.heading(0, ("Volume, %", look.BOLD), (" over the last hour", look.DIM))
        period = (moment.state.ms - HOUR_MS, moment.state.ms)
        buckets = self.found.hour if self.found else []
        draw_chart(sheet.part(0, 1), buckets, "volume", period, stale=self.present.stale)


def _big(sheet: Sheet, text: str, style: Style, block: str) -> None:
    left = 4 * max(0, 4 - len(text))
    for index, char in enumerate(text):
        for y, digit in enumerate(_FONT[char]):
            for x in range(3):
                if int(digit) & (4 >> x):
                    sheet.put(left + 8 * index + 2 * x, y, (2 * block, style))
