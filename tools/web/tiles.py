"""Each pen as it is now, large enough to read from across a room."""

import time
from collections.abc import Iterator, Sequence
from datetime import tzinfo

from edge.times import duration
from edge.view.forecast import when
from edge.view.moment import NetSnapshot
from edge.view.words import flow_words, local
from tools.reporting.svg import safe
from tools.web.pens import FarmNow, PenNow
from tools.web.shell import address, note

# A live log's last state can be this old without anything being wrong.
_JUST_NOW_S = 45
_WORDS = {
    "alarm": "ALARM",
    "old": "OLD",
    "blind": "BLIND",
    "pending": "AT A LIMIT",
    "work": "WORK",
    "degraded": "DEGRADED",
    "good": "OK",
}
_MOST_NAMED = 4


def condition(pen: PenNow) -> str:
    """The most urgent thing that is true of the pen."""
    present = pen.present
    if present.alarms:
        return "alarm"
    if pen.old or not present.moment:
        return "old"
    if not present.moment.known:
        return "blind"
    if present.notes:
        return "pending"
    if present.work or present.lifted:
        return "work"
    return "good" if present.moment.state.quality == "good" else "degraded"


def farm_now(farm: FarmNow) -> str:
    """The verdict on the whole farm, and a tile for each pen in the farm's own order."""
    warnings = "".join(map(note, farm.warnings))
    tiles = "\n".join(tile(pen, farm.zone) for pen in farm.pens)
    size = "many" if len(farm.pens) > 4 else "few"
    return f'{_verdict(farm)}{warnings}<div class="tiles {size}">{tiles}</div>'


def _verdict(farm: FarmNow) -> str:
    pens = farm.pens
    groups = {
        "Alarm in {}": [one for one in pens if one.present.alarms],
        "No present figures for {}": [one for one in pens if not one.current],
        "At a limit: {}": [one for one in pens if condition(one) == "pending"],
    }
    said = [words.format(_names(named)) for words, named in groups.items() if named]
    alarmed = any(one.present.alarms for one in pens)
    kind = "alarm" if alarmed else "pending" if said else "good"
    clock = f"{local(time.time(), farm.zone):%H:%M %Z}"
    text = ". ".join(said) or "No alarms"
    return f'<p class="verdict {kind}"><b>{safe(text)}</b> <time>{safe(clock)}</time></p>'


def _names(pens: Sequence[PenNow]) -> str:
    return f"{len(pens)} pens" if len(pens) > _MOST_NAMED else ", ".join(one.name for one in pens)


def tile(pen: PenNow, zone: tzinfo | None) -> str:
    kind = condition(pen)
    lines = "".join(f'<p class="{style}">{safe(text)}</p>' for style, text in _lines(pen, zone))
    link = f'<a href="{safe(address("pen", name=pen.name))}">{safe(pen.name)}</a>'
    return (
        f'<article class="tile {kind}"><h3>{link} <span>{_WORDS[kind]}</span></h3>'
        f'<div class="figures">{_figures(pen.current)}</div>{lines}</article>'
    )


def _figures(net: NetSnapshot | None) -> str:
    """An old figure is never shown large."""
    if not net:
        return "<p><b>–</b><small>volume not known</small></p>"
    sd = net.state.volume_fraction_sd
    spread = "" if sd is None else f" ± {max(100 * sd, 1):.0f}"
    shown = (
        f"<p><b>{100 * net.state.volume_fraction:.0f}<i>%</i></b><small>volume{spread}</small></p>"
    )
    if density := net.density:
        limit = f", limit {density.limit_kg_m3:g}" if density.limit_kg_m3 else ""
        shown += f'<p class="density"><b>{density.kg_m3:.1f}</b><small>kg/m³{limit}</small></p>'
    return shown


def _lines(pen: PenNow, zone: tzinfo | None) -> Iterator[tuple[str, str]]:
    present, moment = pen.present, pen.present.moment
    if pen.old:
        yield "urgent", f"{pen.old}."
    if pen.old and moment:
        last = f"{moment.state.volume_fraction:.0%}" if moment.known else "blind"
        last += f" and {moment.density.kg_m3:.1f} kg/m³" if moment.density else ""
        ago = f"{duration(pen.age_s or 0)} ago"
        yield "", f"Last known: {last}, on {when(moment.state.ms, zone)}, {ago}."
    for one in present.notes:
        if one.since is not None:
            by = f", acknowledged by {one.acknowledged_by}" if one.acknowledged_by else ""
            yield "urgent", f"{one.text} (since {when(round(1000 * one.since), zone)}{by})"
        elif not pen.old:
            yield "", f"{one.text}. An alarm follows if it lasts."
    if work := present.work:
        until = f"Work until {local(work.until, zone):%H:%M}"
        yield "", f"{until}: {work.text}" if work.text else until
    if moment and not pen.old:
        if moment.state.quality != "good":
            yield "", f"{moment.state.quality.capitalize()}: {moment.state.reason}."
        if present.lifted:
            yield "", "The net is hauled up."
        if moment.flow:
            yield "faint", f"Current {flow_words(moment.flow)}"
        if (pen.age_s or 0) > _JUST_NOW_S:
            yield "", f"As it was {duration(pen.age_s or 0)} ago."
    if present.site_problem:
        yield "", f"Site file: {present.site_problem}"
    if present.run and (present.run.simulated or (present.run.command == "replay" and not pen.old)):
        yield "faint", "Simulated" if present.run.simulated else "A replay"
