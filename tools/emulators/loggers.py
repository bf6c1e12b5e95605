"""Simulated depth loggers' files, for rehearsing a campaign.

    python -m tools.emulators.loggers site.toml --days 30

It writes `<id>.csv` for each sensor in the site file, as HOBOware exports absolute pressure.
The net is the product's own model, so a replay of these files does not check the physics.
"""

import math
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import click
import numpy as np

from edge.net.current import Current
from edge.site import Site, load_site
from edge.times import DAY_S
from tools.emulators.sea import Sea, Tide

START = datetime(2025, 3, 1, tzinfo=UTC)
STEP_S = 600

_ZONE = timezone(timedelta(hours=1))
_SPRING_NEAP_S = 14.77 * DAY_S
_KPA_PER_M = 1.025 * 9.80665
_AIR_KPA = 101.325
_NOISE_M = 0.03
_BIAS_M = 0.05


def _current_at(elapsed_s: float) -> Current:
    """A tide that starts at springs."""
    return Tide(0.42 + 0.12 * math.cos(math.tau * elapsed_s / _SPRING_NEAP_S))(elapsed_s)


def write_loggers(folder: Path, site: Site, days: float) -> dict[datetime, float]:
    """Returns the true volume fraction at each reading."""
    sea, random = Sea(site, _current_at, STEP_S), np.random.default_rng(0)
    truths = {
        START + timedelta(seconds=second): sea.truth(second)
        for second in range(0, round(days * DAY_S) + 1, STEP_S)
    }
    for index, sensor in enumerate(site.locators):
        lines = [f'"#","Date Time, GMT+01:00","Abs Pres, kPa (LGR S/N: {20_000_001 + index})"']
        errors = random.normal(random.normal(0, _BIAS_M), _NOISE_M, len(truths))
        for row, (time, truth) in enumerate(truths.items()):
            kpa = _AIR_KPA + _KPA_PER_M * (truth.points[index, 2] + errors[row])
            lines.append(f"{row + 1},{time.astimezone(_ZONE):%m/%d/%y %I:%M:%S %p},{kpa:.3f}")
        (folder / f"{sensor.id}.csv").write_text("\n".join(lines) + "\n")
    return {time: truth.volume_fraction for time, truth in truths.items()}


@click.command(help=__doc__)
@click.argument("site_path", metavar="SITE", type=click.Path(path_type=Path, exists=True))
@click.option("--days", type=click.FloatRange(0.1, 366), default=30, show_default=True)
def _main(site_path: Path, days: float) -> None:
    site = load_site(site_path)
    if there := [one.id for one in site.locators if Path(f"{one.id}.csv").exists()]:
        raise click.UsageError(f"{there[0]}.csv exists. Rehearse in an empty folder.")
    write_loggers(Path(), site, days)


if __name__ == "__main__":
    _main()
