"""How well and how fast the forecast works: `python -m tools.benchmarks.forecast --help`."""

import csv
import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import click
import numpy as np

from edge.arrays import Floats
from edge.forecast.outlook import read_forecast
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
STAGES = ((2, 5), (5, 15), (15, 999))  # days of log
Record = tuple[Floats, Floats]  # times in ms, and values


@click.group()
def main() -> None:
    """Each score is of forecasts made every 13 hours, from only the log before them."""


@main.command()
@options.db_option
@click.option("--depths", type=options.FILE, help="Measured depths: time,locator,depth_m.")
@click.option("--day", default=1, help="Score this day of each forecast.")
def log(db: Path, depths: Path | None, day: int) -> None:
    """Score a log's volume, and its points against the depths that were measured."""
    measured = defaultdict(list)
    for row in _table(depths) if depths else ():
        measured[row["locator"]].append((1000 * _seconds(row["time"]), float(row["depth_m"])))
    _score(db, {id: (*np.array(pairs).T,) for id, pairs in measured.items()}, day)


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
        _score(db, {})


@main.command()
@click.option("--seed", default=0)
def weather(seed: int) -> None:
    """Score the demo's cage in 30 days of wind-driven current, with no tide."""
    count, chance = 30 * 144, np.random.default_rng(seed)

    def drift(lasting_s: float) -> Floats:
        memory = np.exp(-np.arange(count) * 600 / lasting_s)
        noise = chance.normal(size=(2, 2 * count - 1)) / np.linalg.norm(memory)
        return np.array([np.convolve(one, memory, "valid") for one in noise])

    flow = (0.2 * drift(DAY_S / 2) + 0.05 * drift(1800)).T + np.array([0.2, 0.0])
    with _modelled(
        START,
        START + 600 * count,
        lambda elapsed_s: Current(np.zeros(1), flow[int(elapsed_s // 600)][None].copy()),
    ) as db:
        _score(db, {})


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


def _score(db: Path, depths: dict[str, Record], day: int = 1) -> None:
    found: dict[tuple[int, int], dict[str, list[float]]] = {
        one: defaultdict(list) for one in STAGES
    }
    with LogReader(db) as reader:
        sql = "select ms, volume_fraction from state_row where ms % 600000 = 0 and quality != ?"
        volume: Record = (*np.array(reader.query(f"{sql} order by ms", "blind")).T,)
        first, last, day_ms = int(volume[0][0]), int(volume[0][-1]), 1000 * DAY_S
        for at in range(first + 2 * day_ms, last - day * day_ms, 13 * 3_600_000):
            forecast = read_forecast(reader, at, 24 * day, points=bool(depths))
            assert forecast
            scores = next(found[one] for one in STAGES if (at - first) / day_ms < one[1])
            scores["tide found"].append(forecast.basis == "tide")
            coming = {id: (one, forecast.points[id][:, 2], 1) for id, one in depths.items()}
            for name, ((times, values), ours, scale) in (
                coming | {"": (volume, forecast.volume.value, 100)}
            ).items():
                within = (times > at + (day - 1) * day_ms) & (times <= at + day * day_ms)
                when, outcome = times[within], values[within]
                before = when - LUNAR_DAY_MS * np.ceil((when - at) / LUNAR_DAY_MS)
                label = "depths, m" if name else "volume, points"
                scores[label] += [*scale * (np.interp(when, forecast.ms, ours) - outcome)]
                scores[f"{label} yesterday"] += [
                    *scale * (np.interp(before, times, values) - outcome)
                ]
            low, high = (np.interp(when, forecast.ms, one) for one in forecast.volume[1:])
            scores["band held"] += [*((low <= outcome) & (outcome <= high))]
    for (start, end), scores in found.items():
        if scores:
            click.echo(f"From {start} days of log{f' to {end}' * (end < 999)}:")
        for name, errors in scores.items():
            rms = f"{math.sqrt(np.mean(np.square(errors))):.2f} RMS"
            click.echo(f"  {name:<26}{rms if ',' in name else f'{np.mean(errors):.0%}'}")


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
