"""Judges the devices of a running monitor, which has their ports, by what it has logged."""

import statistics
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from edge.errors import CagewatchError
from edge.evidence.fixes import Reason
from edge.log import queries
from edge.log.packing import unpack_reading
from edge.log.reader import LogReader
from edge.log.rows import ReadingRow, SensorRow
from edge.site import Site
from edge.site.sources import NmeaSource, Source
from edge.times import TICK_S, duration
from tools.doctor.geometry import check_locators
from tools.doctor.listening import MAX_CORRUPT_SHARE, MAX_READINGS, Heard
from tools.doctor.logged_modem import judge_modem
from tools.doctor.outputs import trial_text
from tools.doctor.ports import check_name, port_fault
from tools.doctor.recent import RECENT_MS, STOP, Recent
from tools.doctor.results import Result, fault, ok, unchecked, warning

# A locator is overdue after this many of its usual intervals, and no sooner than `MIN_OVERDUE_S`.
MISSED = 5
MIN_OVERDUE_S = 20.0
_MISSED_BY_A_TAG = 8  # Acoustic tags lose many transmissions to each other.
JUDGED = 30  # each locator's last readings
SLOWEST_S = 900.0  # the interval of a tag that has been heard only once

_LOOK_CLOSER = f"To look closer, run this again after: {STOP}"


def judge_from_log(site: Site, log: Path, *, send: bool, in_farm: bool = False) -> Heard:
    try:
        with LogReader(log) as reader:
            status = reader.liveness().status
            if status == "running":
                recent = Recent(reader, in_farm=in_farm)
                results = [*_Run(recent, site).results(send=send)]
                return Heard(results, [], recent.gauge("gnss.clock_error_s").value)
    except CagewatchError:
        status = "empty"
    everything = "the devices and the modem" if site.modem else "the devices"
    message = "a monitor is running on this log, and has logged nothing to judge them by."
    found = [unchecked("Devices", message, f"Wait a minute. {_LOOK_CLOSER}", everything)]
    if status == "silent":
        cure = "Look for the cause in journalctl -u cagewatch, and under Disk below."
        found.append(fault("Monitor", "it has stopped writing its log.", cure))
    return Heard(found)


class _Run:
    """The last readings since the monitor started."""

    def __init__(self, recent: Recent, site: Site) -> None:
        self._recent, self._reader, self._site = recent, recent.reader, site
        self._start_ms, self._now_ms = recent.start_ms, recent.now_ms
        last = queries.newest_rows(self._reader, ReadingRow, MAX_READINGS)
        self._readings = [one for one in reversed(last) if one.ms >= self._start_ms]

    def results(self, *, send: bool) -> Iterator[Result]:
        site = self._site
        yield ok("Monitor", "it is running, so its devices are judged from its log.")
        if (edit := self._recent.event("site")) and edit.severity != "info":
            yield warning("Monitor", edit.message, "Correct the site file.")
        for source in site.sources:
            yield from self._source(source)
        if site.sources[1:]:  # The log does not say which source a reading came from.
            cure = f"If a locator or a current is missing, look closer. First run: {STOP}"
            message = "the log shows who is heard, but not through which port."
            yield unchecked("Sources", message, cure, "what each port sends")
        yield from self._locators()
        if site.modem:
            yield from judge_modem(self._recent, site.modem, trial_text(site) if send else None)
        if site.http and (event := self._recent.link("http")):
            cure = "In [http], choose a free port, and a host that is the box's own address."
            name, cause = event.data["source"], event.data["cause"]
            yield ok(name, "listening.") if event.code == "up" else fault(name, f"{cause}.", cure)
        for alarm in self._reader.active_alarms():
            yield warning("Alarm", alarm.message, "See docs/guide/alarms.md for what to do.")

    def _source(self, source: Source) -> Iterator[Result]:
        name = source.name
        if not (event := self._recent.link("device", name)):
            cure = "Check that --site is the file that the monitor runs on."
            yield unchecked(name, "the monitor has said nothing of it.", cure, name)
            return
        if event.code == "down":
            cause = event.data["cause"]
            if isinstance(source, NmeaSource):
                yield port_fault(name, source.port, cause)
            else:
                yield fault(name, f"{cause}.", "Check its power, its cable and its url.")
            return
        since = max(self._start_ms, self._now_ms - RECENT_MS)
        reports = queries.rows_between(self._reader, SensorRow, since + 1)
        corrupt = sum(one.readings for one in reports if (one.kind, one.id) == ("source", name))
        # Another port's locators must not hide a profiler that sends nothing valid.
        profiler = isinstance(source, NmeaSource) and source.profiler_depth_m is not None
        only_flows = profiler and len(self._site.sources) > 1
        valid = sum(one.ms > since for one in self._readings if one.kind == "F" or not only_flows)
        first = next(iter(self._recent.said("corrupt", "skipped", source=name)), None)
        if first and (
            corrupt > MAX_CORRUPT_SHARE * valid or (1000 * first.time > since and not valid)
        ):
            message = f"corrupt input is counted and skipped ({first.data['cause']})."
            yield (warning if valid else fault)(name, message, _LOOK_CLOSER)
        elif self._readings or self._site.locators:
            lately = f", with {corrupt:,} corrupt lines lately" if corrupt > 1 else ""
            yield ok(name, f"connected for {self._recent.age(round(1000 * event.time))}{lately}.")
        else:
            yield fault(name, "it is connected, but no reading has come.", _LOOK_CLOSER)
        advised = self._recent.said("setup", "advice", source=name)
        fixes = {one.data.get("problem"): one.data.get("fix") for one in advised}
        for problem, fix in fixes.items():
            if problem:
                yield warning(name, f"{problem}.", f"{fix}." if fix else _LOOK_CLOSER)
        yield from check_name(name, name)

    def _locators(self) -> Iterator[Result]:
        own: dict[str, list[ReadingRow]] = {one.id: [] for one in self._site.locators}
        for row in self._readings:
            if row.kind in "RTPA":
                own.setdefault(row.sensor, []).append(row)
        troubles, awaited = {}, []
        for locator in self._site.locators:
            is_tag = bool(locator.slope_m_per_count)
            if trouble := self._trouble(locator.id, own[locator.id], is_tag=is_tag):
                troubles[locator.id] = trouble
                awaited += [locator.id] * (is_tag and bool(trouble.unchecked))
        yield from (one for name, one in troubles.items() if name not in awaited)
        if awaited:
            cure = "Tags send seldom. Run this again when they have reported."
            yield unchecked("Locators", f"not heard yet: {', '.join(awaited)}.", cure, "some tags")
        readings = [unpack_reading(row) for rows in own.values() for row in rows[-JUDGED:]]
        for result in check_locators(self._site, readings):
            if result.subject not in (*(one.subject for one in troubles.values()), "Locators"):
                yield result

    def _trouble(self, locator: str, rows: list[ReadingRow], *, is_tag: bool) -> Result | None:
        name = f"Locator {locator}"
        heard_ms = rows[-1].ms if rows else self._reported_ms(locator)
        gaps = [(later.ms - one.ms) / 1000 for one, later in pairwise(rows[-JUDGED:])]
        usual_s = (
            statistics.median(gaps)
            if gaps
            else self._recent.gauge(f"sensor.interval_s.{locator}").value
        )
        silent_s = (self._now_ms - (heard_ms or self._start_ms)) / 1000
        cure = "Put its source right first. Then check its battery, channel, id and code."
        if usual_s is None:  # It may be a tag that reports a few times an hour.
            overdue = silent_s > (MISSED * SLOWEST_S if heard_ms or is_tag else TICK_S)
            cure += " If it reports seldom, wait."
        else:
            overdue = silent_s > max(
                MIN_OVERDUE_S, (_MISSED_BY_A_TAG if is_tag else MISSED) * usual_s
            )
        if overdue:
            since = "" if heard_ms else ", since the monitor started"
            return fault(name, f"not heard for {duration(silent_s)}{since}.", cure)
        if not rows:
            message = "the log has no reading of it from just now."
            return unchecked(
                name, message, "Run this again when it has reported.", f"locator {locator}"
            )
        if Counter(one.note for one in rows[-3:]).most_common(1)[0][0] == Reason.OUT_OF_WATER:
            return warning(name, "it is out of the water.", "If it is on the net, check its depth.")
        return None

    def _reported_ms(self, locator: str) -> int | None:
        """When it was last heard, if that was before the readings that were looked at."""
        for row in self._reader.latest(SensorRow):
            mine = (row.kind, row.id) == ("locator", locator) and row.ms >= self._start_ms
            if mine and row.age_s is not None:
                return row.ms - round(1000 * row.age_s)
        return None
