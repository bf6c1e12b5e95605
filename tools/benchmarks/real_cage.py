"""The replay of a real cage's measured depths, and the net model beside those depths."""

import csv
import math
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import click
import numpy as np

from edge.arrays import Floats
from edge.log.reader import LogReader
from edge.net.current import Current
from edge.net.model import Net
from edge.net.points import Points
from edge.site import load_site
from edge.times import REPORT_S

STEP_M_S, WITHIN_DEG, LEAST_COUNT = 0.05, 45.0, 10


def read_depths(path: Path) -> dict[str, Floats]:
    """(n, 2) the times and depths of each locator."""
    rows = defaultdict(list)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            rows[row["locator"]].append((_seconds(row["time"]), float(row["depth_m"])))
    return {name: np.array(values) for name, values in rows.items()}


def followed(log: Path, depths: dict[str, Floats]) -> None:
    with LogReader(log) as reader:
        [(blind,)] = reader.query("select avg(quality = 'blind') from state_row")
        [(unlogged,)] = reader.query(
            "select 1 - (count(*) - 1) * 1e4 / (max(ms) - min(ms)) from state_row"
        )
        alarms = reader.query("select name, count(*) from alarm_row where active group by name")
        modelled = {
            (name, ms): depth
            for name, ms, depth in reader.query("select id, ms, depth_m from net_point_row")
        }
    click.echo(f"Blind or unlogged {blind + max(unlogged, 0):.2%}. Alarms: {dict(alarms)}")
    for name, rows in depths.items():
        after = [(name, 1000 * REPORT_S * math.ceil(time / REPORT_S)) for time in rows[:, 0]]
        errors = np.array([modelled.get(key, np.nan) for key in after]) - rows[:, 1]
        click.echo(f"{name}: within {np.sqrt(np.nanmean(errors**2)):.2f} m RMS of each reading")


def beside_the_model(folder: Path, depths: dict[str, Floats], towards_deg: float) -> None:
    with (folder / "profiler.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["north_m_s"]]
    times = [_seconds(row["time"]) for row in rows]
    flows = [complex(float(row["north_m_s"]), float(row["east_m_s"])) for row in rows]
    site = load_site(folder / "site.toml")
    net = Net(site.cage, site.model)
    for locator in site.locators:
        at, measured = depths[locator.id].T
        flow = np.interp(at, times, flows) * np.exp(-1j * math.radians(towards_deg))
        bins = np.where(np.abs(np.angle(flow, deg=True)) < WITHIN_DEG, np.abs(flow) // STEP_M_S, -1)
        cells, shape = [], net.still
        for number in range(1, int(bins.max()) + 1):
            if (within := bins == number).sum() >= LEAST_COUNT:
                speed = float(np.median(np.abs(flow[within])))
                shape = net.steady(Current.uniform(speed, towards_deg), shape)
                ours = Points(net.mesh, [locator]).at(shape.nodes)[0, 2]
                cells.append(f"{speed:.2f} m/s {np.median(measured[within]):.1f} ({ours:.1f})")
        click.echo(f"{locator.id}, measured (model), m: {', '.join(cells)}")


def _seconds(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("log", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--towards", default=315.0, show_default=True, help="The flow to compare in.")
def main(folder: Path, log: Path, towards: float) -> None:
    """FOLDER holds site.toml, depths.csv and profiler.csv, and LOG is its replay."""
    depths = read_depths(folder / "depths.csv")
    followed(log, depths)
    beside_the_model(folder, depths, towards)


if __name__ == "__main__":
    main()
