"""The pens of a farm in order of how they fared in a period, each with its causes."""

from collections.abc import Sequence
from typing import NamedTuple

from edge.view.density import Density
from tools.reporting.causes import Cause, explain
from tools.reporting.markup import hours, percent
from tools.reporting.stocking import peak_of
from tools.reporting.summary import Summary
from tools.reporting.svg import safe
from tools.reporting.why import causes_html

# A pen that was measured for less of the period than this may have been worse than it seems.
_WELL_MEASURED = 0.95


class PenPeriod(NamedTuple):
    """How one pen fared."""

    name: str
    link: str
    causes: Sequence[Cause]
    lowest: float | None = None  # the volume's fraction, or None if nothing was measured
    peak: Density | None = None
    past_limit_ms: int = 0  # under the volume's limit, or over the density's
    measured: float = 0.0  # as a share of the period

    @classmethod
    def of(cls, name: str, summary: Summary, link: str) -> "PenPeriod":
        totals, period, stock = summary.totals, summary.period, peak_of(summary.stocks)
        return cls(
            name,
            link,
            explain(summary.circumstances, summary.neighbours) if summary.circumstances else (),
            totals.worst.volume_fraction if totals.worst else None,
            stock.peak if stock else None,
            totals.past_limit_ms,
            totals.measured_ms / max(period.end_ms - period.start_ms, 1),
        )


def worst_first(pens: Sequence[PenPeriod]) -> list[PenPeriod]:
    """By the time past a limit, and then by the lowest volume. Unmeasured pens come last."""
    return sorted(pens, key=lambda one: (-one.past_limit_ms, one.lowest is None, one.lowest or 0))


def ranking_html(pens: Sequence[PenPeriod]) -> str:
    return f'<ol class="ranking">{"".join(map(_item, worst_first(pens)))}</ol>'


def _item(pen: PenPeriod) -> str:
    facts = []
    if pen.lowest is not None:
        facts.append(f"lowest volume <b>{pen.lowest:.0%}</b>")
        if pen.peak:
            facts.append(f"peak density <b>{pen.peak.kg_m3:.1f} kg/m³</b>")
        if pen.past_limit_ms:
            facts.append(
                f'<b class="past">{safe(hours(pen.past_limit_ms / 1000))} h</b> past a limit'
            )
        if pen.measured < _WELL_MEASURED:
            facts.append(f"measured only {safe(percent(pen.measured, 1))} of the time")
    shown = " ".join(f"<span>{one}</span>" for one in facts)
    name = f'<a href="{safe(pen.link)}">{safe(pen.name)}</a>'
    return f'<li><p class="facts">{name} {shown}</p>{causes_html(pen.causes)}</li>'
