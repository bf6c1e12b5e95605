"""The box's clock and disk."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from edge.errors import CagewatchError
from edge.kernels.cache import cache_root
from edge.log import queries
from edge.log.file import LIVE_PAGE_BYTES
from edge.log.reader import LogReader
from edge.site.alarms import AlarmSettings
from edge.site.log import LogSettings
from edge.sources.vitals import free_mb
from edge.times import duration, iso
from hw.system.clock import synchronised
from tools.doctor.ports import user_name
from tools.doctor.results import Result, fault, ok, warning

CLOSE_S = 3.0
BEHIND_LOG_S = 60.0

_SET_IT = (
    "Get the box online and run: sudo timedatectl set-ntp true. "
    "With no network, fit a clock module, or feed chrony from a GNSS receiver."
)


def check_clock(log: Path, gnss_error_s: float | None) -> Iterator[Result]:
    now, logged = time.time(), 0.0
    with suppress(CagewatchError), LogReader(log) as reader:
        logged = beat.box_ms / 1000 if (beat := queries.heartbeat(reader)) else 0
    if gnss_error_s is not None and abs(gnss_error_s) > CLOSE_S:
        side = "behind" if gnss_error_s > 0 else "ahead of"
        message = f"{iso(now)} is {duration(abs(gnss_error_s))} {side} GNSS time."
        yield fault("Clock", message, _SET_IT)
    elif gnss_error_s is not None:
        yield ok("Clock", f"{iso(now)} agrees with GNSS time.")
    elif synchronised():
        yield ok("Clock", f"{iso(now)}, set by a time service.")
    elif logged - now > BEHIND_LOG_S:
        yield fault("Clock", f"{iso(now)} is before the log's last row, {iso(logged)}.", _SET_IT)
    else:
        yield warning("Clock", f"it says {iso(now)}, but no time service has set it.", _SET_IT)


def check_disk(log: Path, alarms: AlarmSettings, settings: LogSettings) -> Iterator[Result]:
    folder = Path(os.path.realpath(log)).parent
    if not os.path.isdir(folder):  # noqa: PTH112 (`Path.is_dir` raises where it may not look.)
        yield fault("Disk", f"there is no folder {folder}.", "Make it, or correct --db.")
        return
    there = os.path.lexists(log)
    size_mb = log.stat().st_size / 1e6 if os.access(log, os.R_OK) else 0.0
    if os.access(folder, os.X_OK) and os.statvfs(folder).f_flag & os.ST_RDONLY:
        cure = "A worn SD card does this: look in sudo dmesg, save the log and change the card."
        yield fault("Disk", f"{folder} is on a read-only disk.", cure)
    elif not os.access(folder, os.W_OK | os.X_OK) or (there and not os.access(log, os.W_OK)):
        cure = "Run this as the monitor's user, or give that user the log and its folder."
        yield fault("Disk", f"{user_name()} may not write {log}.", cure)
    if size_mb:
        try:
            with LogReader(log) as reader:
                live = queries.has_live_run(reader)
                [(page_bytes,)] = reader.query("pragma page_size")
            if live and page_bytes > LIVE_PAGE_BYTES:
                message = "it has large pages, which wear a card nearly three times as fast."
                cure = "Stop the monitor, run cagewatch repack on this log, and start it again."
                yield warning("Log", message, cure)
        except CagewatchError as error:
            yield fault("Log", str(error), "Name another file with --db.")
    if (free := free_mb(log)) is not None:
        message, cure = (
            f"{free:,.0f} MB is free in {folder}",
            "Free some space, or lower [log] max_mb.",
        )
        if free < max(alarms.min_free_mb, 1):
            yield fault("Disk", f"only {message}.", cure)
        elif free - alarms.min_free_mb < settings.max_mb - size_mb:
            yield warning(
                "Disk", f"{message}, and the log may grow to {settings.max_mb:,.0f}.", cure
            )
        else:
            yield ok("Disk", f"{message}.")


def check_cache() -> Iterator[Result]:
    root = cache_root().absolute()
    nearest = next(one for one in (root, *root.parents) if os.path.lexists(one))
    if not (os.access(nearest, os.W_OK | os.X_OK) and nearest.is_dir()):
        yield warning(
            "Disk",
            f"compiled kernels cannot be saved in {root}, so a start can take minutes.",
            f"Give the folder to {user_name()}, or name another in CAGEWATCH_CACHE.",
        )
