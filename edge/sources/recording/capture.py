"""Reads a capture of NMEA sentences, and gives each a full time."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

from edge.site import Site
from edge.sources.decoding import nmea_decoder
from edge.sources.gnss import HeadingGauge
from edge.sources.recording.cells import is_whole_number, locator_ids
from edge.sources.recording.dates import AmbiguousDate
from edge.sources.recording.envelopes import unwrapped
from edge.sources.recording.lines import Lines
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.stamps import YEARS, Stamps
from edge.times import DAY_S, nearest
from hw.nmea.fields import Decoded, SentenceError
from hw.readings import Corrupt, Item, LocatorReading

SENTENCE = re.compile(
    r'(?:\$(?:[A-Z][A-Z0-9]{3,9}|\d\d[A-Z]{3}|\d{6,7}(?="?[,;\t]"?\d+"?[,;\t]))|![A-Z]{5})"?([,;\t])'
)

_CHECKSUM = re.compile(r"\*[0-9A-Fa-f]{2}(?=[\s,;\"]*$)")
_TAG_BLOCK = re.compile(r"\\(?:[^\\]*,)?c:(\d+)")
_PORT_LABEL = re.compile(r"[\s,;\]]+(?![A-Z]+$|[ap]m$|UTC|GMT)[A-Za-z/\[][^\s,;]*$")
_DEVICE_LABEL = re.compile(r"^[A-Za-z][\w./-]*[\s,;:]+(?=\d)")
_AROUND_A_STAMP = " \t,;:|\"'[]()<>-"
_MAX_STAMP_CHARACTERS = 120
_ANY_DAY = date(2050, 1, 15)
_LINES_SEARCHED_FOR_A_DATE = 5000
_SENTENCES_COMPARED = 200
_KINDS_NAMED = 8
_CLOCKS_DIFFER_S = 600
_UNSET_CLOCK_S = 366 * DAY_S


def first_time(lines: Lines, site: Site, options: ReadOptions) -> float:
    """The capture's first time, counted back from its first date, or else on the day of --date."""
    day = options.date or _ANY_DAY
    notes = Notes()
    capture = Capture(lines, site, replace(options, date=day), notes, None)
    first = None
    for line, _ in capture.sentences():
        if capture.time is None:
            continue
        if capture.days_off is not None:
            return capture.time if first is None else first + capture.days_off * DAY_S
        first = capture.time if first is None else first
        if options.date and line > _LINES_SEARCHED_FOR_A_DATE:
            break
    if first is None:
        cause = "no sentence that is read has a time, and no line has a timestamp before it."
        raise lines.error(
            None, " ".join([cause, capture.why_nothing(), *notes.sentences()[:3]]).strip()
        )
    if options.date is None:
        cause = "the capture has times but no date. Give its first day with --date YYYY-MM-DD."
        raise lines.error(None, cause)
    return first


class Capture:
    """One pass over a capture, in the file's order. `start` comes from `first_time`."""

    def __init__(
        self, lines: Lines, site: Site, options: ReadOptions, notes: Notes, start: float | None
    ) -> None:
        self.time = start
        """The last known time."""
        self.days_off: int | None = None
        """By how many days the first date in the capture moved the time."""
        self.first_fault = ""
        self._unused: Counter[str] = Counter()
        self._lines, self._options, self._notes = lines, options, notes
        self._decoder = nmea_decoder(site)
        self._ids = locator_ids(site)
        self._stamps = Stamps(options, (line.partition("$")[0] for line in lines), notes)
        self._recent: deque[str] = deque(maxlen=_SENTENCES_COMPARED)

    def __iter__(self) -> Iterator[Item]:
        heading = HeadingGauge()
        for _, held in self.sentences():
            assert self.time is not None
            if isinstance(held, str):
                yield Corrupt(self.time, self._lines.path.name, held)
                continue
            if held.heading_deg is not None:
                yield from heading.take(self.time, held.heading_deg)
            for reading in held.at(self.time):
                if isinstance(reading, LocatorReading):
                    known = self._ids[reading.locator]
                    yield reading if known == reading.locator else replace(reading, locator=known)
                else:
                    yield reading

    def why_nothing(self) -> str:
        """For a capture with no readings: what it has instead, and its first fault."""
        names = ", ".join(f"${name}" for name, _ in self._unused.most_common(_KINDS_NAMED))
        unread = f"These sentences are not read: {names}." if names else ""
        return f"{unread} {self.first_fault}".strip()

    def sentences(self) -> Iterator[tuple[int, Decoded | str]]:
        """Each line's number with what it holds, or why it is corrupt. `time` keeps pace."""
        begun = False
        for line, text in enumerate(self._lines, 1):
            if (parts := unwrapped(text)) is None:
                self._notes.skip("a line that is not NMEA 0183")
                continue
            before, sentence = parts
            begun = begun or bool(sentence or _CHECKSUM.search(text))
            if not begun or not (sentence or before.strip(' \t,;"')[:1].strip("#")):
                continue
            sentence = _as_sent(sentence)
            if checksum := _CHECKSUM.search(sentence):
                sentence = sentence[: checksum.end()]
            elif line == self._lines.unended and not self._is_whole(sentence):
                self._notes.add("The last line seems cut off, and was skipped", line)
                self._notes.skip("a last line that is cut off")
                yield line, "the last line is cut off"
                continue
            try:
                decoded = self._decoder.decode(sentence)
            except SentenceError as error:
                self._notes.add("A corrupt sentence was skipped", line)
                self._notes.skip(f"a corrupt line ({error})")
                self.first_fault = self.first_fault or f"Line {line} is corrupt: {error}."
                yield line, str(error)
                continue
            if decoded.advice:
                self._notes.add(decoded.advice, line)
            if decoded.skipped or decoded.unused:
                self._notes.skip(decoded.skipped or "a sentence of a kind that is not used")
            if decoded.unused and (decoded.unused in self._unused or len(self._unused) < 100):
                self._unused[decoded.unused[:20]] += 1
            self._recent.append(sentence)
            self._advance(decoded, self._stamp(before, line) if before else None, line)
            yield line, decoded

    def _stamp(self, text: str, line: int) -> float | None:
        tag = _TAG_BLOCK.match(text)
        text = tag[1] if tag else text[:_MAX_STAMP_CHARACTERS].strip(_AROUND_A_STAMP)
        if sum(map(str.isdigit, text)) < 5:  # Noise, a label, or a stump such as 12.05.
            return None
        self._stamps.last = self.time
        bare = _PORT_LABEL.sub("", _DEVICE_LABEL.sub("", text))
        for attempt in (text, _PORT_LABEL.sub("", text), bare, bare.replace(",", " ", 1)):
            try:
                return self._stamps.read(attempt.replace(";", " ").replace('"', ""))
            except AmbiguousDate as error:
                raise self._lines.error(line, str(error)) from None
            except ValueError:
                continue
        self._notes.add("Text before a sentence is not a usable timestamp, and was ignored", line)
        return None

    def _advance(self, decoded: Decoded, stamp: float | None, line: int) -> None:
        own, day = decoded.seconds_of_day, decoded.date
        if decoded.clock_unset and stamp is not None:
            own = None
        elif decoded.clock_unset:
            self._notes.add("The receiver's clock was not set, so times count from power-up", line)
        dated = stamp is not None and self._stamps.dated
        near = self.time if stamp is None else stamp
        if day and near and self.days_off is not None and near - _midnight(day) > _UNSET_CLOCK_S:
            self._notes.add("A sentence's date is over a year behind, and was ignored", line)
            day = None
        if own is None:
            time = near
        elif not dated and day and day.year in YEARS:
            time, dated = _midnight(day) + own, True
        elif near is None:
            time = _midnight(self._options.date or _ANY_DAY) + own
            # --date is the day in --zone, but a sentence's time is UTC.
            local = datetime.fromtimestamp(time, self._options.zone).date()
            time -= (local - (self._options.date or _ANY_DAY)) / timedelta(seconds=1)
        else:
            time = nearest(own, near)
        if time is None:
            return
        if stamp is not None and abs(time - stamp) > _CLOCKS_DIFFER_S:
            self._notes.add(
                "A sentence's own time was used, though it is far from its line's timestamp. "
                "If the timestamps are local time, give --zone",
                line,
            )
        if self.time is not None and not dated and self.time - time > DAY_S / 4:
            self._notes.add(
                "The time of day steps back by hours. If that is a pause of over 12 h, "
                "split the capture there and give each part its --date",
                line,
            )
        if dated and self.days_off is None:
            self.days_off = 0 if self.time is None else round((time - self.time) / DAY_S)
        self.time = round(time * 1000) / 1000

    def _is_whole(self, sentence: str) -> bool:
        """Whether a last sentence with no checksum is written out as far as others of its kind."""
        name, *fields = sentence.split(",")
        others = [one.split(",") for one in self._recent if one.startswith(f"{name},")]
        if sentence.endswith("*") and others and others[-1][-1].endswith("*"):
            return True  # The sender leaves its checksums empty.
        if self._lines.truncated or not others or "*" in sentence or "*" in others[-1][-1]:
            return False
        ends = [one[-1] for one in others]
        if len(fields) != len(others[-1]) - 1:
            return False
        if any(map(str.isdigit, fields[-1])):
            return is_whole_number(fields[-1], ends)
        return fields[-1] in ends


def _as_sent(sentence: str) -> str:
    """Undoes a spreadsheet's quotes and separators. A checksum shows any other change."""
    match = SENTENCE.match(sentence)
    if match and match[1] != ",":
        sentence = sentence.replace(",", ".").replace(match[1], ",")
    return sentence.replace('"', "").rstrip(" \t;")


def _midnight(day: date) -> float:
    return datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()
