"""The report's part on stocking density, written for a reader who does not know the monitor."""

from collections.abc import Iterator

from edge.log import rows
from edge.site import Site
from edge.times import duration
from edge.view.density import tonnes
from edge.view.moment import site_of
from edge.view.words import cubic
from tools.reporting import timeline
from tools.reporting.markup import hours, percent, section, small, table
from tools.reporting.periods import Period
from tools.reporting.stocking import Stock, peak_of
from tools.reporting.summary import Summary
from tools.reporting.svg import safe

TITLE = "Stocking density"
_MAX_STOCKS = 100
_NO_BIOMASS = (
    "No biomass was stated in this period, so the density is not known. "
    "Give it with `cagewatch biomass`, or as biomass_kg in the site file."
)
_METHOD = (
    "Sensors tied to the net report their positions or depths. Every 10 seconds, a physical model "
    "of the net described below is fitted to them. The volume is the water inside that model, "
    "so it is an estimate and not a direct measurement.",
    "The density is the biomass divided by that volume. It is a mean over the whole net: fish that "
    "crowd together are denser. The farm states the biomass. The monitor does not measure it, and "
    "does not allow for growth or losses since it was stated.",
    "A ± figure is one standard deviation of the estimate, and the charts show two. They cover the "
    "volume only: an error of 5% in the biomass adds an error of 5% to the density. Time in which "
    "the monitor was blind or off is left out of every figure.",
    "The limits are the farm's own settings. This report does not state compliance with any "
    "standard or regulation.",
)


def density_section(summary: Summary) -> str:
    if not summary.stocks:
        return section(TITLE, small(_NO_BIOMASS))
    stocks = [_stock_row(one, summary.period) for one in summary.stocks[-_MAX_STOCKS:]]
    titles = ["Used from", "Biomass", "Stated", "Age at the end", "Peak, kg/m³", "Limit"]
    listed = [table(titles, stocks, "nrlrrr", stacked=True)]
    if len(summary.stocks) > _MAX_STOCKS:
        listed.append(small(f"These are the last {_MAX_STOCKS}. Choose a shorter period for more."))
    if not peak_of(summary.stocks):
        return section(TITLE, "<p>The volume was not known while a biomass was.</p>", *listed)
    picture = timeline.both(summary, "density", "Stocking density, kg/m³", 240)
    words = f"<p>{safe(' '.join(_findings(summary)))}</p>"
    return section(TITLE, words, picture, timeline.key(picture), *listed)


def _findings(summary: Summary) -> Iterator[str]:
    times, period, stock = summary.totals.density, summary.period, peak_of(summary.stocks)
    if not (stock and times.known_ms):
        return
    during = summary.during(stock.peak_ms)
    yield f"The density peaked at {stock.peak} on {period.stamp(stock.peak_ms)}{during}."
    yield f"Its mean was {times.integral / times.known_ms:.1f} kg/m³."
    over, least, most = (
        hours(ms / 1000) for ms in (times.over_ms, times.surely_over_ms, times.maybe_over_ms)
    )
    if not any(one.limit_kg_m3 for one in summary.stocks):
        yield "No limit was set."
    elif times.over_ms:
        yield f"It was over the limit for {over} h, or {percent(times.over_ms, times.known_ms)}"
        yield "of the time in which it was known."
    else:
        yield "It was not over the limit in the time in which it was known."
    if least != most:
        yield f"Within the uncertainty, the time over the limit is from {least} to {most} h."
    yield f"It was known for {percent(times.known_ms, period.end_ms - period.start_ms)}"
    yield "of the period."


def _stock_row(stock: Stock, period: Period) -> list[str]:
    source = f"by {stock.stated_by}" if stock.stated_by else "in the site file"
    older = stock.earlier_kg is None and not stock.stated_by  # It is older than the log.
    return [
        period.stamp(stock.start_ms),
        tonnes(stock.biomass_kg),
        f"{source}, {'before ' * older}{period.stamp(stock.stated_ms)}",
        "over " * older + duration((stock.end_ms - stock.stated_ms) / 1000),
        str(stock.peak).removesuffix(" kg/m³") if stock.peak else "–",
        f"{stock.limit_kg_m3:g}" if stock.limit_kg_m3 else "none",
    ]


def method_section(summary: Summary) -> str:
    runs, parts = summary.runs, [f"<p>{safe(one)}</p>" for one in _METHOD]
    parts.append(table([], _particulars(site_of(runs[-1]), summary.last), "ll"))
    if len({site_of(run).cage for run in runs}) > 1:
        parts.append(small("The cage changed in this period. This is the last one."))
    return section("The cage, and how the figures were obtained", *parts)


def _particulars(site: Site, last: rows.StateRow | None) -> Iterator[list[str]]:
    cage = site.cage
    outline = f"round, {cage.diameter_m:.4g} m across"
    if not cage.is_round:
        outline = f"rectangular, {cage.length_m:g} by {cage.width_m:g} m"
    sunk = f", {cage.collar_depth_m:g} m under the surface" if cage.collar_depth_m else ""
    yield ["Collar", f"{outline}, {cage.perimeter_m:.0f} m in circumference{sunk}"]
    bottom = f"a further {cage.cone_depth_m:g} m to its tip" if cage.cone_depth_m else "flat"
    bottom = "open" if cage.open_bottom else bottom
    skirt = f". Skirt {cage.skirt_depth_m:g} m" if cage.skirt_depth_m else ""
    yield ["Net", f"wall {cage.wall_depth_m:g} m deep, bottom {bottom}{skirt}"]
    if last and last.volume_fraction > 0:
        yield ["Volume in still water", cubic(last.volume_m3 / last.volume_fraction)]
    yield ["Netting", f"{cage.netting}, solidity {cage.solidity:g}, twine {cage.twine_mm:g} mm"]
    weights = {
        f"sinker tube {cage.sinker_tube_kg_per_m:g} kg/m": cage.sinker_tube_kg_per_m,
        f"{cage.sinker_count} sinkers of {cage.sinker_kg:g} kg": cage.sinker_count,
        f"lead line {cage.lead_line_kg_per_m:g} kg/m": cage.lead_line_kg_per_m,
        f"centre weight {cage.centre_weight_kg:g} kg": cage.centre_weight_kg,
    }
    yield ["Weights, in water", ", ".join(text for text, has in weights.items() if has) or "none"]
    sensors = ", ".join(f"{one.id} at {one.rest_depth_m:g} m" for one in site.locators)
    yield ["Sensors on the net", sensors or "none"]
