"""Logs of a net that answers a made-up current by a law that the forecast does not know."""

import numpy as np

from edge.forecast.outlook import read_forecast
from edge.log import rows
from edge.log.reader import LogReader
from edge.site import parse_site
from tools.emulators.demo import demo_site_text
from tools.emulators.logs import run_row, write_log

SITE_TEXT = demo_site_text()
SITE = parse_site(SITE_TEXT)
START = 1_700_000_400  # on a tenth minute
DAY = 144  # slots


def ms(slot, start=START):
    return 1000 * (start + 600 * slot)


def drift(count, lasting, seed):
    """Noise of unit variance that lasts for so many slots."""
    memory = np.exp(-np.arange(10 * lasting) / lasting)
    noise = np.random.default_rng(seed).normal(size=count + len(memory) - 1)
    return np.convolve(noise, memory, "valid") / np.linalg.norm(memory)


def tide(days, seed=0, noise=0.03):
    """In m/s along one axis, for each slot: M2, S2, N2 and K1, a steady set, and eddies."""
    hours = np.arange(round(days * DAY)) / 6
    waves = ((0.48, 12.4206, 0), (0.09, 12, 1), (0.06, 12.6583, 2), (0.04, 23.9345, 3))
    flow = sum(size * np.cos(2 * np.pi * hours / period + phase) for size, period, phase in waves)
    return flow + 0.05 + noise * drift(len(hours), 4, seed)


def wind(days, seed=0):
    count = round(days * DAY)
    return 0.3 + 0.15 * drift(count, 40, seed) + 0.04 * drift(count, 2, seed + 100)


def volume(flow, softness=1.0):
    return 1 / (1 + (softness * flow**2 / 0.6) ** 1.6)


def logged(flow, fractions=None, site=SITE, start=START):
    """A run, with a state and the deepest locator's place in each slot. It flows north or south."""
    found = [run_row(site, start)]
    fractions = volume(flow) if fractions is None else fractions
    for slot, (speed, share) in enumerate(zip(flow.tolist(), fractions.tolist(), strict=True)):
        at, figures = (
            ms(slot, start),
            (40_000 * share, share, 0.01, 1e5 * speed**2, 32 * share**0.5),
        )
        found.append(rows.StateRow(at, *figures, "good", None, 1.0, speed, 0.0, 1.0))
        found.append(rows.NetPointRow(at, "L3", 20 * speed, 0.0, 32 * share**0.5, 0.2))
    return found


def written(folder, found, name="log.db"):
    write_log(folder / name, found)
    return folder / name


def forecast(log, slot, hours=24, **options):
    """From just after the slot before `slot`, so that its first value is that slot's."""
    with LogReader(log) as reader:
        return read_forecast(reader, ms(slot - 1), hours, **options)


def event(notice):
    return rows.EventRow(round(1000 * notice.time), notice.kind, notice.severity, notice.message)


def rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))
