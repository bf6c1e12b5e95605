"""How well and how fast the forecast works: `python -m tools.benchmarks.forecast --help`."""

import csv
import importlib.util
import math
import tempfile
import time
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.forecast.outlook import read_forecast
from edge.forecast.slots import SLOT_MS
from edge.log.reader import LogReader
from edge.net.current import Current
from edge.site import parse_site
from edge.times import DAY_S
from tools.commands import options
from tools.emulators.demo import demo_site_text
from tools.emulators.logs import LUNAR_DAY_S, write_log, write_long_log
from tools.emulators.modelled import modelled_rows

START = 1_700_000_400
LUNAR_DAY_MS = 1000 * LUNAR_DAY_S
STAGES = (2, 5, 15)  # days of log
Record = tuple[Floats, Floats]  # times in ms, and values
Scored = tuple[float, str, NDArray[Any]]  # days of log, what is scored, and each error or hit


@click.group()
def main() -> None:
    """Each score is of forecasts made every 13 hours, from only the log before them.

    UTide is scored beside it where it is installed: it is in the `bench` extra.
    """


@main.command()
@options.db_option
@click.option("--depths", type=options.FILE, help="Measured depths: time,locator,depth_m.")
@click.option("--day", default=1, help="Score this day of each forecast.")
def log(db: Path, depths: Path | None, day: int) -> None:
    """Score a log's volume, and its points against the depths that were measured."""
    measured = defaultdict(list)
    for row in _table(depths) if depths else ():
        measured[row["locator"]].append((1000 * _seconds(row["time"]), float(row["depth_m"])))
    _print(_scores(db, {id: (*np.array(pairs).T,) for id, pairs in measured.items()}, day))


@main.command()
@click.argument("path", type=options.FILE)
def current(path: Path) -> None:
    """Score the demo's cage in a measured current: time,depth_m,north_m_s,east_m_s."""
    profiles = defaultdict(list)
    for row in _table(path):
        layer = [float(row[name]) for name in ("depth_m", "north_m_s", "east_m_s")]
        profiles[round(_seconds(row["time"]))].append(layer)
    times = sorted(profiles)

    def current_at(elapsed_s: float) -> Current:
        table = np.array(sorted(profiles[times[np.searchsorted(times, times[0] + elapsed_s)]]))
        return Current(table[:, 0].copy(), table[:, 1:].copy())

    with _modelled(times[0], times[-1], current_at) as db:
        _print(_scores(db, {}))


@main.command()
@click.option("--months", type=click.IntRange(1), default=6, show_default=True)
def weather(months: int) -> None:
    """Score the demo's cage in separate months of wind-driven current, with no tide."""
    found: list[Scored] = []
    for seed in range(months):
        with _modelled(START, START + 30 * DAY_S, _wind(30, seed)) as db:
            found += _scores(db, {})
    _print(found)


@main.command()
def speed() -> None:
    """Time a forecast from a month's log and from a year's, both with a state every 10 s."""
    used_s = {}
    for days in (30, 365):
        with tempfile.TemporaryDirectory() as folder:
            write_long_log(db := Path(folder, "log.db"), parse_site(demo_site_text()), days, START)
            tries = []
            for _ in range(5):
                began = time.process_time()
                with LogReader(db) as reader:
                    read_forecast(reader, 1000 * START, 24, points=True)
                tries.append(time.process_time() - began)
            used_s[days] = float(np.median(tries))
            click.echo(
                f"{days} days, {db.stat().st_size / 1e6:.0f} MB: {used_s[days]:.2f} s of CPU"
            )
    click.echo(f"Ratio {used_s[365] / used_s[30]:.2f}")


def _wind(days: int, seed: int) -> Callable[[float], Current]:
    count, chance = days * 144, np.random.default_rng(seed)

    def drift(lasting_s: float) -> Floats:
        memory = np.exp(-np.arange(count) * 600 / lasting_s)
        noise = chance.normal(size=(2, 2 * count - 1)) / np.linalg.norm(memory)
        return np.array([np.convolve(one, memory, "valid") for one in noise])

    flow = (0.2 * drift(DAY_S / 2) + 0.05 * drift(1800)).T + np.array([0.2, 0.0])
    return lambda elapsed_s: Current(np.zeros(1), flow[int(elapsed_s // 600)][None].copy())


def _yesterday(past: Record, when: Floats) -> Floats:
    lunar_days = np.ceil((when - past[0][-1]) / LUNAR_DAY_MS)
    return np.asarray(np.interp(when - LUNAR_DAY_MS * lunar_days, *past))


def _utide(past: Record, when: Floats) -> Floats:
    """UTide's prediction, with its own choice of constituents and no linear trend."""
    import utide

    times, coming = (one.astype("int64").astype("datetime64[ms]") for one in (past[0], when))
    fit = utide.solve(times, past[1], lat=60, trend=False, conf_int="none", verbose=False)
    return np.asarray(utide.reconstruct(coming, fit, min_SNR=0, min_PE=0, verbose=False).h)


def _scores(db: Path, depths: dict[str, Record], day: int = 1) -> Iterator[Scored]:
    rivals = {"yesterday's tide": _yesterday}
    if importlib.util.find_spec("utide"):
        rivals["UTide"] = _utide
    with LogReader(db) as reader:
        sql = "select ms, 100 * volume_fraction from state_row where ms % ? = 0 and quality != ?"
        volume: Record = (*np.array(reader.query(f"{sql} order by ms", SLOT_MS, "blind")).T,)
        first, last, day_ms = int(volume[0][0]), int(volume[0][-1]), 1000 * DAY_S
        for at in range(first + STAGES[0] * day_ms, last - day * day_ms, 13 * 3_600_000):
            forecast = read_forecast(reader, at, 24 * day, points=bool(depths))
            assert forecast
            days = (at - first) / day_ms
            yield days, "Tide found", np.array([forecast.basis == "tide"])
            judged = [("Depths", one, forecast.points[id][:, 2]) for id, one in depths.items()]
            judged.append(("Volume", volume, 100 * forecast.volume.value))
            for name, (times, values), ours in judged:
                within = (times > at + (day - 1) * day_ms) & (times <= at + day * day_ms)
                when, outcome = times[within], values[within]
                past = times[times <= at], values[times <= at]
                yield days, f"{name}: forecast", np.interp(when, forecast.ms, ours) - outcome
                for rival, guess in rivals.items() if len(when) else ():
                    yield days, f"{name}: {rival}", guess(past, when) - outcome
            low, high = (100 * np.interp(when, forecast.ms, one) for one in forecast.volume[1:])
            yield days, "Band held", (low <= outcome) & (outcome <= high)


def _print(scores: Iterable[Scored]) -> None:
    """Errors as their RMS, in metres or points of volume, and the rest as shares."""
    titles = [*(f"{start} to {end}" for start, end in pairwise(STAGES)), f"{STAGES[-1]}+", "All"]
    table: dict[str, list[list[Any]]] = defaultdict(lambda: [[] for _ in titles])
    for days, name, values in scores:
        for column in (bisect(STAGES, days) - 1, -1):
            table[name][column] += values.tolist()

    def cell(values: list[Any]) -> str:
        if values and isinstance(values[0], bool):
            return f"{np.mean(values):.0%}"
        return f"{math.sqrt(np.mean(np.square(values))):.2f}" if values else "-"

    lines = {"Days of log": titles, "Forecasts": [str(len(one)) for one in table["Tide found"]]}
    lines |= {name: [*map(cell, columns)] for name, columns in table.items()}
    for name, cells in lines.items():
        click.echo(f"{name:<26}" + "".join(f"{one:>9}" for one in cells))


@contextmanager
def _modelled(start: int, end: int, current_at: Callable[[float], Current]) -> Iterator[Path]:
    site = parse_site(demo_site_text())
    with tempfile.TemporaryDirectory() as folder:
        write_log(db := Path(folder, "log.db"), [*modelled_rows(site, start, end, current_at)])
        yield db


def _table(path: Path) -> Iterator[dict[str, str]]:
    with path.open(newline="") as file:
        yield from csv.DictReader(file)


def _seconds(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()


if __name__ == "__main__":
    main()
