"""Compares a log with the truth behind its recording."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.log.reader import LogReader

SETTLING_S, CALIBRATING_S = 600, 7200
AXES = ("north_m", "east_m", "depth_m")

Truths = dict[str, dict[str, float]]  # by time, then by the columns of a truth file


@dataclass(frozen=True)
class Score:
    """RMS errors after the settling time. Distances are in three dimensions."""

    fix_m: float
    locators_m: float
    watches_m: float
    volume_points: float
    wall_current_m_s: float
    covered: float  # the share of volumes within two stated deviations of the truth
    stated_points: float  # the mean stated deviation
    good: float = 1.0  # the share of states of good quality
    # This field and the next cover the whole recording.
    covered_throughout: float = 1.0
    misfits: int = 0
    alarms: tuple[str, ...] = ()  # without the alarms for low volume and a lifted bottom

    def __str__(self) -> str:
        stated = (
            f"stated sd {self.stated_points:.2f} points, {self.covered:.0%} within 2 sd "
            f"({self.covered_throughout:.0%} throughout), "
        )
        return (
            f"fix {self.fix_m:.3f} m, locators {self.locators_m:.3f} m, "
            f"watch points {self.watches_m:.3f} m, volume {self.volume_points:.2f} points, "
            f"wall current {self.wall_current_m_s:.3f} m/s, {stated * bool(self.stated_points)}"
            f"{self.good:.0%} good, {self.misfits} misfits, "
            f"alarms: {', '.join(self.alarms) or 'none'}"
        )


def read_truth(path: Path) -> Truths:
    """A table with `time`, `volume_fraction`, `wall_current_*_m_s` and `<id>_north_m` and so on."""
    with path.open(newline="") as file:
        return {
            row.pop("time"): {key: float(value) for key, value in row.items()}
            for row in csv.DictReader(file)
        }


def score(log: Path, truths: Truths, settling_s: float = SETTLING_S) -> Score:
    with LogReader(log) as reader:
        site = reader.site()
        locators = {one.id for one in site.locators} if site else set()
        settled = "select strftime('%Y-%m-%dT%H:%M:%SZ', min(ms) / 1000 + ?, 'unixepoch')"
        start = reader.query(f"{settled} from run_row", settling_s)[0][0]

        def rows(
            columns: str, view: str, start: str = start
        ) -> list[tuple[dict[str, float], list[float]]]:
            found = reader.query(f"select time, {columns} from {view} where time >= ?", start)
            return [(truths[time], rest) for time, *rest in found if time in truths]

        def misses(key: str, view: str) -> list[tuple[object, float]]:
            return [
                (
                    name,
                    sum(
                        (v - truth[f"{name}_{axis}"]) ** 2 for v, axis in zip(at, AXES, strict=True)
                    ),
                )
                for truth, (name, *at) in rows(f"{key}, {', '.join(AXES)}", view)
                if None not in at
            ]

        fixes, points = misses("locator", "fix"), misses("id", "net_point")
        columns = "volume_fraction, wall_north_m_s, wall_east_m_s, coalesce(volume_fraction_sd, 0)"
        states = rows(f"{columns}, quality = 'good'", "state")
        covered = [
            abs(volume - truth["volume_fraction"]) <= 2 * sd
            for truth, (volume, _, _, sd) in rows(columns, "state", "")
        ]
        misfits = reader.query("select 1 from event where kind = 'misfit' and severity != 'info'")
        raised = {name for (name,) in reader.query("select name from alarm where active")}
    keys = ("volume_fraction", "wall_current_north_m_s", "wall_current_east_m_s")
    ours = np.array([values for _, values in states])
    error = ours[:, :3] - [[truth[key] for key in keys] for truth, _ in states]
    return Score(
        fix_m=_root_mean([square for _, square in fixes]),
        locators_m=_root_mean([square for name, square in points if name in locators]),
        watches_m=_root_mean([square for name, square in points if name not in locators]),
        volume_points=100 * _root_mean(list(error[:, 0] ** 2)),
        wall_current_m_s=_root_mean(list((error[:, 1:] ** 2).sum(axis=1))),
        covered=float(np.mean(np.abs(error[:, 0]) <= 2 * ours[:, 3])),
        stated_points=float(100 * ours[:, 3].mean()),
        good=float(ours[:, 4].mean()),
        covered_throughout=float(np.mean(covered)),
        misfits=len(misfits),
        alarms=tuple(sorted(raised - {"volume", "lift"})),
    )


def _root_mean(squares: list[float]) -> float:
    return float(np.sqrt(np.mean(squares))) if squares else float("nan")
