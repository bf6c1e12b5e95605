"""A recording of any kind, as items in time order."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from edge.errors import InputError
from edge.site import Site
from edge.sources.recording.capture import Capture
from edge.sources.recording.kinds import OwnTable, has_a_table, reader_of
from edge.sources.recording.lines import Lines
from edge.sources.recording.loggers import Logger
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.order import by_time, distinct, moments, survey
from edge.sources.recording.stamps import YEARS
from edge.sources.recording.workbook import sheet_of
from edge.times import DAY_S, duration, iso
from hw.nmea.nortek import BAD_CELL
from hw.readings import Item

_DEFAULTS = ReadOptions()
_LONG_GAP_S = 30 * DAY_S


class Recording:
    """Iterating yields the readings in time order, and `Corrupt` for each line that is skipped.

    The constructor reads the whole file once, and raises `InputError` for any fault in it.
    `progress` runs from 0 to 1, and `warnings` is complete when an iteration has ended.
    A capture of headings alone has no `readings`, and is of use only beside another recording.
    """

    def __init__(self, path: Path, site: Site, options: ReadOptions = _DEFAULTS) -> None:
        if options.date and options.date.year not in YEARS:
            raise InputError(f"--date must be in the years {YEARS[0]} to {YEARS[-1]}.")
        ids = [one.id for group in (site.sensors, site.transducers) for one in group]
        sheet = sheet_of(path, options.sheet, lambda one: has_a_table(one, site, options))
        lines = sheet or Lines(path, options.encoding, [one for one in ids if not one.isascii()])
        self._read = reader_of(lines, site, options)
        notes = Notes()
        first_pass = self._read(notes)
        self._survey = survey(first_pass)
        self.path, self.readings, self.skipped = path, self._survey.readings, notes.skipped
        self.description = self._read.description if isinstance(self._read, Logger) else ""
        """What a logger's export was taken to be."""
        self.named = self._read.named if isinstance(self._read, Logger | OwnTable) else frozenset()
        """The `--column` flags that fit this file."""
        self.refusal = None
        """The error for a recording with no readings."""
        if not self.readings:
            fault = first_pass.why_nothing() if isinstance(first_pass, Capture) else ""
            self.refusal = lines.error(None, _why_nothing(notes, fault))
            if not self._survey.gauges:
                raise self.refusal
        if self._survey.cut_to_minutes:
            raise lines.error(
                None,
                "the times have been cut to whole minutes, as Excel does when it saves, so many "
                "readings share each one. Give the original file or the workbook, or format the "
                "column as yyyy-mm-dd hh:mm:ss.000 before saving.",
            )
        if lines.truncated:
            notes.add("The gzip file is cut off. It was read as far as it goes")
        if self._survey.late:
            notes.add("Rows were out of time order, and were sorted")
        self._checked = notes.sentences()
        self.warnings = list(self._checked)
        self.progress = 0.0

    def __iter__(self) -> Iterator[Item]:
        least_s, greatest_s = self._survey.steps_s
        return self._as_they_are() if least_s > 0 and greatest_s <= _LONG_GAP_S else self._tidied()

    def _as_they_are(self) -> Iterator[Item]:
        total = self._survey.items
        for done, item in enumerate(self._in_order(), 1):
            self.progress = done / total
            yield item

    def _tidied(self) -> Iterator[Item]:
        done = repeats = 0
        last: float | None = None
        notes = Notes()
        for moment in moments(self._in_order()):
            done += len(moment)
            self.progress = min(done / self._survey.items, 1.0)
            time = moment[0].time
            if last is not None and time - last > _LONG_GAP_S:
                notes.add(f"Nothing is recorded for {duration(time - last)} after {iso(last)}")
            last = time
            kept = distinct(moment) if len(moment) > 1 else moment
            repeats += len(moment) - len(kept)
            yield from kept
        if repeats:
            self.skipped["a repeated row"] = repeats
            notes.add(f"Repeated rows were left out: {repeats:,}")
        self.warnings[:] = self._checked + notes.sentences()

    def _in_order(self) -> Iterable[Item]:
        if self._survey.kept is not None:
            return self._survey.kept
        items = self._read(Notes())
        return by_time(items) if self._survey.late else items


def _why_nothing(notes: Notes, first_fault: str) -> str:
    cells = {reason: count for reason, count in notes.skipped.items() if "cell" in reason}
    causes = [notes.why_nothing(), first_fault, *notes.sentences()[:3]]
    if list(cells) == [BAD_CELL]:
        causes[0] = (
            f"All {cells[BAD_CELL]:,} cells were marked bad by the profiler, as when it is out of "
            "the water or on its side."
        )
    return " ".join(filter(None, ["it holds no readings.", *causes]))
