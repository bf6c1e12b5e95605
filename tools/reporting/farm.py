"""The farm on one page. Every value from a log or the fleet file passes through `safe`."""

import time
from dataclasses import dataclass
from datetime import tzinfo
from importlib.metadata import version
from urllib.parse import quote

from edge.forecast import planning
from edge.times import DAY_S, duration
from edge.view import forecast as words
from edge.view.density import tonnes
from edge.view.words import stamp
from tools.reporting import coming, timeline
from tools.reporting.markup import document, hours, percent, section, table
from tools.reporting.ranking import PenPeriod, ranking_html
from tools.reporting.stocking import peak_of
from tools.reporting.summary import Summary, Uptime
from tools.reporting.svg import safe

# A sensor under either of these shares needs looking at.
POOR_UPTIME = 0.9
POOR_READINGS = 0.7


@dataclass(frozen=True)
class Cage:
    """One cage as last pulled. It has no `week` if its copy holds no state."""

    name: str
    condition: str
    volume_fraction: float | None
    age_s: float | None
    measuring: bool  # whether that volume is of the present
    alarms: tuple[str, ...]  # those that stand
    remarks: tuple[str, ...]
    week: Summary | None = None
    link: str | None = None  # the path of its own report, from this page

    @property
    def crossings(self) -> list[planning.LimitCrossing]:
        forecast = self.week.forecast if self.week else None
        return planning.limit_crossings(forecast) if forecast else []

    @property
    def outdated(self) -> bool:
        """Whether its forecast is of days gone by, as that of a replay is."""
        forecast = self.week.forecast if self.week else None
        return bool(forecast and forecast.at_ms / 1000 < time.time() - DAY_S)

    @property
    def lowest(self) -> planning.Low | None:
        return planning.lowest(self.week.forecast) if self.week and self.week.forecast else None


def render_farm(cages: list[Cage], zone: tzinfo | None) -> str:
    """In the order given."""
    made = stamp(time.time(), zone)
    alarmed = sum(cage.condition == "alarm" for cage in cages)
    unheard = sum(not cage.measuring for cage in cages)
    expected = sum(any(one.likely_ms for one in cage.crossings) for cage in cages)
    counts = {"In alarm": alarmed, "Not being measured": unheard, "Alarm forecast": expected}
    cards = "".join(
        f"<div>{name}<b>{count}</b><small>of {len(cages)}</small></div>"
        for name, count in counts.items()
    )
    rows = "\n".join(_line(cage, index) for index, cage in enumerate(cages))
    sections = "\n".join(_section(cage, index) for index, cage in enumerate(cages))
    body = f"""<h1>The farm</h1>
<p class="period">As last pulled, the worst cage first. Written {safe(made)}.</p>
<div class="cards three">{cards}</div>
<table class="index"><thead><tr><th>Cage<th>Condition<th class="r">Volume
<th class="r">Forecast low, two days<tbody>
{rows}</table>
{_ranking(cages)}
{sections}
<footer>A volume is that of a model of the net, fitted to its locators, as a share of the volume in
still water. What is purple is forecast, and its band should hold the volume 80% of the time.
Written by cagewatch {safe(version("cagewatch"))}.</footer>"""
    return document(f"The farm, {made}", body)


def _ranking(cages: list[Cage]) -> str:
    ranked = [
        PenPeriod.of(cage.name, cage.week, f"#cage{index}")
        for index, cage in enumerate(cages)
        if cage.week and cage.week.circumstances
    ]
    return section("The week, worst first", ranking_html(ranked)) if ranked else ""


def _line(cage: Cage, index: int) -> str:
    low = f"about {cage.lowest.value:.0%}{' then' * cage.outdated}" if cage.lowest else "–"
    volume = "–" if cage.volume_fraction is None else f"{cage.volume_fraction:.0%}"
    volume += " then" if cage.volume_fraction and not cage.measuring else ""
    return (
        f'<tr><td><a href="#cage{index}">{safe(cage.name)}</a><td>{_badge(cage)}'
        f'<td class="r">{volume}<td class="r ahead">{low}'
    )


def _badge(cage: Cage) -> str:
    return f'<span class="badge {safe(cage.condition)}">{safe(cage.condition)}</span>'


def _section(cage: Cage, index: int) -> str:
    parts = [f'<section id="cage{index}"><h2>{safe(cage.name)} {_badge(cage)}</h2>']
    facts = [remark.rstrip(".") for remark in cage.remarks]
    if cage.age_s is not None:
        known = "not known" if cage.volume_fraction is None else f"{cage.volume_fraction:.0%}"
        facts.insert(0, f"Volume {known}, {duration(cage.age_s)} ago")
    said = "; ".join(facts)
    parts.append(f"<p>{safe(said[:1].upper() + said[1:])}.</p>")
    parts += [f'<p class="note alarm">{safe(alarm)}</p>' for alarm in cage.alarms]
    if week := cage.week:
        ahead = week.forecast is not None and week.forecast.basis != "too little"
        picture = timeline.both(week, "volume", "Volume, %", 190, ahead=ahead)
        rows = [
            ["Its week", _week(week)],
            *_density(week),
            ["Next two days", _ahead(cage, week)],
            ["Alarms", _alarms(week)],
            ["Sensors", _sensors(week.sensors, cage)],
        ]
        parts += [picture, timeline.key(picture), table([], rows, "nl", stacked=True)]
    if cage.link:
        parts.append(f'<p><a href="{quote(cage.link)}">The report on {safe(cage.name)}</a></p>')
    return "\n".join([*parts, "</section>"])


def _week(week: Summary) -> str:
    totals, period = week.totals, week.period
    if not totals.worst:
        return "The monitor was blind throughout."
    measured = percent(totals.measured_ms, period.end_ms - period.start_ms)
    kinds = sorted({one.kind for one in week.spells})
    return (
        f"Lowest {totals.worst.volume_fraction:.0%}, on {words.when(totals.worst.ms, period.zone)}"
        f"{week.during(totals.worst.ms)}. Measured {measured} of the time."
        + (f" The chart marks the {' and '.join(kinds)}." if kinds else "")
    )


def _density(week: Summary) -> list[list[str]]:
    if not (stock := peak_of(week.stocks)):
        return []
    over = hours(week.totals.density.over_ms / 1000)
    limit = f" Over the limit of {stock.limit_kg_m3:g} for {over} h." if stock.limit_kg_m3 else ""
    at = words.when(stock.peak_ms, week.period.zone)
    return [["Density", f"Peak {stock.peak} on {at}, with {tonnes(stock.biomass_kg)}.{limit}"]]


def _ahead(cage: Cage, week: Summary) -> str:
    forecast, zone = week.forecast, week.period.zone
    if not forecast:
        return "There is no usable state to forecast from."
    if forecast.basis != "tide":
        return " ".join(forecast.notes)
    sentences = [coming.lows(forecast, week)]
    if cage.outdated:
        sentences.insert(0, f"As of {week.period.stamp(forecast.at_ms)}, when its log ends.")
    likely = [one for one in cage.crossings if one.likely_ms]
    if crossings := likely or cage.crossings:
        first = words.span_words(crossings[0].start_ms, crossings[0].end_ms, zone)
        count = f"{len(crossings)} times, first " if crossings[1:] else ""
        chance = "likely" if likely else "possible"
        sentences.append(
            f"An alarm for {words.LIMITS[crossings[0].alarm]} is {chance} {count}on {first}."
        )
    return " ".join([*sentences, *forecast.notes])


def _alarms(week: Summary) -> str:
    if not week.alarms:
        return "None in the week."
    last = week.alarms[-1].raised
    when = words.when(last.ms, week.period.zone)
    return f"{len(week.alarms)} in the week. The last, on {when}: {last.message.rstrip('.')}."


def _sensors(sensors: list[Uptime], cage: Cage) -> str:
    def trouble(one: Uptime) -> str | None:
        record = one.record
        if one.silent:
            return f"{record.id} is silent."
        if one.up_ms < POOR_UPTIME * one.covered_ms:
            return f"{record.id} was heard {percent(one.up_ms, one.covered_ms)} of the time."
        if record.good < POOR_READINGS * record.readings:
            return f"{record.id} had {percent(record.good, record.readings)} good readings."
        return None

    troubles = [found for one in sensors if (found := trouble(one))]
    status = "are working." if cage.measuring else "were working when they last reported."
    if not troubles:
        return f"All {len(sensors)} {status}" if sensors else "No report in the week."
    return " ".join([*troubles, f"{len(sensors) - len(troubles)} of {len(sensors)} {status}"])
