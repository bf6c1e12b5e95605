"""The time of each row of a table, in the zone that the file or the user states."""

from collections.abc import Iterable
from datetime import UTC, tzinfo

from edge.sources.recording.cells import ParseCache
from edge.sources.recording.clock import Clock
from edge.sources.recording.lines import shown
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.stamps import Stamps
from edge.sources.recording.zones import zone_above, zone_in, zone_of

_COARSEST_S = 60


class RowTimes:
    """A zone counts in this order: a time's own, its column's name, a column, a line above."""

    def __init__(
        self, options: ReadOptions, above: list[str], rows: Iterable[str], notes: Notes
    ) -> None:
        self.stamps = Stamps(options, rows, notes)
        self.zone_stated = False
        """Whether the file gives the zone of the times."""
        self._options, self._notes = options, notes
        stated = None if options.zone_is_own else zone_above(above)
        if isinstance(stated, str) and options.zone is UTC:
            notes.add(f"The zone {shown(stated)} above the header is not known. Give --zone")
        self._zone_above = None if isinstance(stated, str) else stated
        self._zones = ParseCache(zone_of)

    def use(self, clock: Clock, names: tuple[str, ...]) -> None:
        """Reads on under a new header."""
        self._clock, self._names = clock, names
        named = zone_in(names[clock.time])
        named = named or (None if clock.date is None else zone_in(names[clock.date]))
        self._zone_column = None if named else clock.at.get("zone")
        self._zone_text: str | None = None
        self._use_zone(named or self._zone_above)

    def read(self, cells: list[str]) -> float:
        """Raises `AmbiguousDate`, or `ValueError` whose message is worded to follow the time."""
        clock = self._clock
        if len(clock.at) == 1:
            return self.stamps.read(cells[clock.time].strip(), sheet=True)
        if self._zone_column is not None and cells[self._zone_column] != self._zone_text:
            self._take_zone(cells[self._zone_column], self._names[self._zone_column])
        return clock.corrected(self.stamps.read(clock.text(cells), sheet=True), cells)

    def fault(self) -> str | None:
        """A sentence, if a spreadsheet has rounded the times that were read so far."""
        if (step_s := self.stamps.rounded_to_s) <= _COARSEST_S:
            return None
        return (
            f"the times are a spreadsheet's counts of days, rounded to {step_s / 60:.3g} minutes "
            "as the sheet showed them. Give the workbook itself, or format the column as "
            "yyyy-mm-dd hh:mm:ss before saving it as CSV."
        )

    def _take_zone(self, text: str, name: str) -> None:
        if name.lower() == "zone":  # It may as well be a zone of the farm or of a map.
            zone = None if text.strip().upper() == "WEST" else zone_in(text)
        elif (zone := self._zones[text]) is None and text.strip() and self._options.zone is UTC:
            raise ValueError(f"is in the zone {shown(text)}, which is not known. Give --zone")
        if zone or self._zone_text is None:  # An empty cell keeps the zone of the row above.
            self._use_zone(zone or self._zone_above)
        self._zone_text = text

    def _use_zone(self, zone: tzinfo | None) -> None:
        self.stamps.use_zone(zone)
        self.zone_stated = zone is not None
