"""Each sensor, transducer and other instrument, and the box itself."""

import itertools
import textwrap
from collections.abc import Callable
from typing import NamedTuple

from edge.evidence.pace import INTERVAL, USUAL_INTERVALS
from edge.log.queries import END_OF_TIME
from edge.log.reader import LogReader
from edge.log.rows import GaugeRow
from edge.site.keys import stretched
from edge.state import INSTALLATION
from edge.times import duration
from edge.ui import look
from edge.ui.listing import Line, Listing, header, table
from edge.ui.panel import say_empty
from edge.ui.sheet import Sheet, Span
from edge.view.installation import learnt_tables
from edge.view.present import Present
from edge.view.sensors import Record, read_gauges, read_records
from edge.view.words import force, heading, local

WINDOW_MS = 600_000
FRESH_S = 10
POOR_SHARE = 0.7
WEAK_DBM = -100

# Each gauge's label, and how to word its value.
GAUGES: dict[str, tuple[str, Callable[[float], Span]]] = {
    "modem.signal_dbm": (
        "Modem signal",
        lambda dbm: f"{dbm:.0f} dBm" if dbm > WEAK_DBM else (f"{dbm:.0f} dBm, WEAK", look.WARN),
    ),
    "modem.registration": ("Network", "{:g}".format),
    "modem.operator": ("Operator", "{:g}".format),
    "disk.free_mb": ("Disk", "{:,.0f} MB free".format),
    "loop.load": ("Loop load", "{:.1%} of one core".format),
    "clock.synchronised": (
        "Clock",
        lambda synchronised: "synchronised" if synchronised else ("NOT synchronised", look.WARN),
    ),
    "gnss.clock_error_s": ("Clock vs GNSS", "{:+.1f} s".format),
    "gnss.heading_deg": ("GNSS heading", heading),
    "air.pressure_hpa": ("Air pressure", "{:.0f} hPa".format),
    "sound.speed_m_s": ("Sound (est.)", "{:.1f} m/s".format),
    "fit.drag_factor": ("Drag (est.)", "new net x {:.2f}".format),
    "fit.wake_factor": ("Wake (est.)", "new net x {:.2f}".format),
    "fit.centre_weight_factor": ("Centre weight", "stated x {:.2f}".format),
    "fit.locators_astray": ("Astray", "{:g}".format),
    "fit.tube_lift_m": ("Tube (est.)", "lifted {:.1f} m".format),
    "fit.cone_lift_m": ("Cone (est.)", "lifted {:.1f} m".format),
    "modem.sms": ("SMS", "{:g}".format),
    "modem.error": ("Modem error", "{:g}".format),
}
# These are for programs, or have a better place on the screens.
_ELSEWHERE = ("alarm.", "event.", INSTALLATION, INTERVAL, "sensor.repeats.", "fit.", "rope.")
_REPEATED = {"modem.sim"}  # The Network line says the same.
# These have a line even when they are missing.
EXPECTED = ("modem.signal_dbm", "disk.free_mb", "loop.load", "clock.synchronised")
_TITLES = {"meter": "Profiler", "observer": "ROV"}
_TENSION = "mooring.tension_n."


class Health(NamedTuple):
    records: list[Record]
    gauges: dict[str, GaugeRow]


class Sensors(Listing[Health]):
    TITLE = "Sensors"

    def question(self) -> Callable[[LogReader, Present], Health | None]:
        def ask(reader: LogReader, present: Present) -> Health | None:
            if not present.run or not present.site:
                return None
            latest = max(present.run.ms, present.moment.state.ms if present.moment else 0)
            start = max(present.run.ms - 1, latest - WINDOW_MS)
            end = END_OF_TIME if present.at_ms is None else present.at_ms + 1
            records = read_records(reader, present.site, start, end)
            return Health(records, read_gauges(reader, latest, end))

        return ask

    def subject(self) -> object:
        return self.present, self.found

    def paint(self, sheet: Sheet) -> None:
        if not self.found:
            say_empty(sheet, "This log holds no report from the sensors yet.")
            return
        title: Line = [("The last 10 minutes", look.DIM)]
        if (moment := self.present.moment) and not self._live:
            when = f"{local(moment.state.ms / 1000):%d %b %H:%M %Z}"
            title = [(f"LAST KNOWN: the 10 minutes up to {when}", look.BAD)]
        lines = [title, *self._sensors(sheet, self.found.records)]
        lines += [[], header("The box"), *self._gauges(sheet, self.found)]
        self.put_lines(sheet, [*lines, *self._learnt(sheet, self.found)])

    def _learnt(self, sheet: Sheet, health: Health) -> list[Line]:
        lines: list[Line] = []
        if site := self.present.site:
            for titles, *rows in learnt_tables(site, health.gauges):
                named = [[_short(name), *cells] for name, *cells in rows]
                lines += table(sheet, [header(*titles), *named], "<" * len(titles))
        title = (
            "Learnt from the readings (est.), with the site file's values in brackets",
            look.DIM,
        )
        return [[], [title], *lines] if lines else []

    def _interval_s(self, record: Record) -> float:
        """How often it usually reports, or 0. A transducer answers each locator in turn."""
        usual = {
            name.removeprefix(INTERVAL): gauge.value or 0.0
            for name, gauge in (self.found.gauges.items() if self.found else ())
            if name.startswith(INTERVAL)
        }
        fastest = min(usual.values(), default=0.0)
        return fastest if record.kind == "transducer" else usual.get(record.id, 0.0)

    def _sensors(self, sheet: Sheet, records: list[Record]) -> list[Line]:
        """Under a heading for each kind. Reasons that do not fit go on below, in their column."""
        rows: list[list[Span]] = []
        for kind, group in itertools.groupby(records, lambda record: record.kind):
            rows.append(
                header(
                    _TITLES.get(kind, kind.title()),
                    "State",
                    "Age",
                    "Every",
                    "Good",
                    "Residual",
                    "Rejected",
                )
            )
            rows += map(self._row, group)
        lines: list[Line] = []
        for line, row in zip(
            table(sheet, [[*row[:-1], "."] for row in rows], "<<>>>><"), rows, strict=True
        ):
            indent, last = sheet.length(*line[:-1]), row[-1]
            room = max(20, sheet.width - indent)
            first, *rest = (textwrap.wrap(last, room) or [""]) if isinstance(last, str) else [last]
            lines += [[*line[:-1], first], *([" " * indent, one] for one in rest)]
        return lines

    @property
    def _live(self) -> bool:
        return self.present.liveness.status in ("running", "replayed") and not self.present.problem

    def _row(self, record: Record) -> list[Span]:
        present, share, residual = self.present, record.good_share, record.residual_m
        age = None if record.heard_ms is None else present.liveness.now - record.heard_ms / 1000
        every = self._interval_s(record)
        state: Span = ("ok", look.GOOD)
        if not self._live or not present.site:
            state = ("?", look.DIM)
        elif record.kind == "source":
            state = ("corrupt", look.WARN)
        elif age is None or age > stretched(
            present.site.estimator.stale_s, USUAL_INTERVALS * every
        ):
            state = ("SILENT", look.BAD)
        elif share is not None and share < POOR_SHARE:
            state = ("POOR", look.WARN)
        return [
            _short(record.id),
            state,
            "never" if age is None else _age(age),
            duration(max(every, 1)) if every else "-",
            "-" if share is None else f"{100 * share:.0f}%",
            "-" if residual is None else f"{residual:.2f} m",
            record.rejections,
        ]

    def _gauges(self, sheet: Sheet, health: Health) -> list[Line]:
        """In two columns, if they fit."""
        moment = self.present.moment
        names = [name for name in GAUGES if name in EXPECTED or name in health.gauges]
        others = health.gauges.keys() - GAUGES.keys() - _REPEATED
        names += sorted(name for name in others if not name.startswith(_ELSEWHERE))
        if not (moment and moment.known):  # A mooring's figures come from the estimate.
            names = [name for name in names if not name.startswith("mooring.")]
        rows = [self._gauge(name, health.gauges.get(name)) for name in names]
        half = (len(rows) + 1) // 2
        pairs = itertools.zip_longest(rows[:half], rows[half:], fillvalue=["", "", ""])
        wide = table(sheet, [[*left, *right] for left, right in pairs], "<<<<<<")
        fits = all(sheet.length(*line) <= sheet.width for line in wide)
        return wide if fits else table(sheet, rows, "<<<")

    def _gauge(self, name: str, gauge: GaugeRow | None) -> list[Span]:
        label, words = GAUGES.get(name, (name, "{:g}".format))
        if name == "mooring.load_n" or name.startswith(_TENSION):
            what = f"Line {name.removeprefix(_TENSION)}" if _TENSION in name else "Mooring"
            label, words = f"{what} (est.)", force
        if not gauge or (gauge.value is None and not gauge.text):
            return [label, ("not reported", look.DIM), ""]
        value = words(gauge.value) if gauge.value is not None else ""
        if isinstance(value, str):
            value = f"{value} {gauge.text or ''}".strip()
        age = self.present.liveness.now - gauge.ms / 1000
        return [
            label,
            value,
            (f"{duration(age)} ago" if self._live and age > 150 else "", look.DIM),
        ]


def _short(name: str) -> str:
    return name if len(name) <= 16 else f"{name[:7]}…{name[-8:]}"


def _age(seconds: float) -> str:
    """A rounded age. A table that changed every second would overload a slow link."""
    return duration(seconds // FRESH_S * FRESH_S) if seconds >= FRESH_S else f"<{FRESH_S} s"
