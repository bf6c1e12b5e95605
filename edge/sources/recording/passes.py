"""What all passes over one export share: its layout, the order of its dates, and the remarks."""

from dataclasses import replace
from datetime import UTC, timezone

from edge.errors import InputError
from edge.site import Site
from edge.sources.recording.columns import Column
from edge.sources.recording.dates import logger_s_order
from edge.sources.recording.export import Convert, Export
from edge.sources.recording.flows import Flows
from edge.sources.recording.layout import Layout
from edge.sources.recording.lines import Lines
from edge.sources.recording.notes import Notes
from edge.sources.recording.options import ReadOptions

ROWS_LOOKED_AT = 100_000


class Passes:
    """Trial passes settle what the file leaves open, before the pass that gives its readings."""

    def __init__(self, lines: Lines, site: Site, options: ReadOptions, layout: Layout) -> None:
        self.lines, self.site, self.options, self.layout = lines, site, options, layout
        self.remarks: list[str] = []
        """Warnings about what was taken for granted. They have no full stop."""
        self.zone = ""
        """The end of the description, which says what zone the times were read in."""
        texts = self.export(()).time_texts(ROWS_LOOKED_AT)
        order, doubt = logger_s_order(texts, layout.date_order, options.date_order)
        self.options = replace(options, date_order=order)
        self.remarks += [doubt] if doubt else []

    def export(
        self,
        columns: tuple[Column, ...],
        take: Convert | Flows | None = None,
        notes: Notes | None = None,
    ) -> Export:
        """A new pass. One with no `take` is only for looking at the first rows."""
        start = self.lines, self.site, self.options, notes or Notes(), self.layout, columns
        if isinstance(take, Flows):
            return Export(*start, None, flows=take)
        return Export(*start, take or (lambda *_: None))

    def check_times(self, export: Export) -> None:
        """Takes note of the zone, after `export` has read some rows."""
        export.check_times()
        if self.zone:
            return
        zone = export.zone_used
        self.zone = f", with times in {zone}" if zone else ", with the times' own zone"
        if zone is UTC and not export.zone_stated:  # A --zone of UTC is another object.
            self.remarks.append(
                "Its times give no zone, and were taken as UTC. If they are local, give --zone"
            )
        elif zone and not export.zone_stated and not isinstance(zone, timezone):
            self.zone += " (a logger that ignores summer time needs a --zone like +01:00)"

    def refusal(self, cause: str) -> InputError:
        return self.lines.error(None, cause)
