"""Each biomass that was in force in a period, where it came from, and the density that it gave."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from edge.log import queries
from edge.log.orders import orders
from edge.log.reader import LogReader
from edge.log.rows import RunRow
from edge.view.density import Density, density_of
from edge.view.moment import site_of
from edge.view.series import JOIN_MS, Bucket, Spread
from tools.reporting.periods import Period


class Stock(NamedTuple):
    """One biomass under one density limit, from `start_ms` up to `end_ms`."""

    start_ms: int
    end_ms: int
    biomass_kg: float
    limit_kg_m3: float  # 0 if there is none
    stated_ms: int  # when the log first had this biomass, or the crew last repeated it
    stated_by: str | None  # one of the crew, or None for the site file
    earlier_kg: float | None  # the biomass before it, or None if the log began with this one
    peak: Density | None = None
    peak_ms: int = 0


def read_stocks(reader: LogReader, runs: Sequence[RunRow], period: Period) -> list[Stock]:
    """`runs` are those of the period. Time without a biomass has no stock."""

    def settings(run: RunRow) -> tuple[float, float]:
        alarms = site_of(run).alarms
        return alarms.biomass_kg, alarms.max_density_kg_m3

    firsts = [next(same) for _, same in itertools.groupby(runs, settings)]
    stocks = []
    for run, end in zip(firsts, [*(one.ms for one in firsts[1:]), period.end_ms], strict=False):
        (biomass, limit), start = settings(run), max(run.ms, period.start_ms)
        if not biomass or start >= end:
            continue
        stock = Stock(start, end, biomass, limit, *_origin(reader, run, end))
        if state := queries.lowest_state(reader, "volume_m3", start, end):
            stock = stock._replace(peak=density_of(site_of(run), state), peak_ms=state.ms)
        stocks.append(stock)
    return stocks


def peak_of(stocks: Sequence[Stock]) -> Stock | None:
    """The stock with the highest density. None if no density is known."""
    known = [(one.peak.kg_m3, one) for one in stocks if one.peak]
    return max(known, key=lambda pair: pair[0])[1] if known else None


def with_density(buckets: list[Bucket], stocks: Sequence[Stock]) -> list[Bucket]:
    """Adds the figure `density`. No bucket may span two stocks."""

    def added(bucket: Bucket) -> Bucket:
        stock = next((one for one in stocks if one.start_ms <= bucket.first_ms < one.end_ms), None)
        if not (stock and bucket.figures):
            return bucket
        volumes = reversed(bucket.figures["volume_m3"])
        density = Spread(*(stock.biomass_kg / max(one, 1e-6) for one in volumes))
        return bucket._replace(figures=bucket.figures | {"density": density})

    return [added(one) for one in buckets]


def _origin(reader: LogReader, run: RunRow, end_ms: int) -> tuple[int, str | None, float | None]:
    biomass, earlier = site_of(run).alarms.biomass_kg, None
    while (before := queries.last_ms(reader, RunRow, 0, run.ms)) is not None:
        previous = queries.rows_at(reader, RunRow, before)[-1]
        if previous.site != run.site and (kg := site_of(previous).alarms.biomass_kg) != biomass:
            earlier = kg
            break
        run = previous
    # The crew's order is logged just before the run that it starts.
    said = [
        one
        for one in orders(reader, run.ms - JOIN_MS, end_ms)
        if one.verb == "biomass" and one.amount == biomass
    ]
    return (round(1000 * said[-1].time), said[-1].by, earlier) if said else (run.ms, None, earlier)
