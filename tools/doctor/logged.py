"""Judges the devices of a running monitor, which has their ports, by what it has logged."""

import statistics
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from edge.errors import CagewatchError
from edge.evidence.fixes import Reason
from edge.log.packing import unpack_reading
from edge.log.reader import LogReader
from edge.log.rows import EventRow, GaugeRow, ReadingRow, SensorRow
from edge.site import Site
from edge.site.outputs import ModemSettings
from edge.site.sources import NmeaSource, Source
from edge.times import TICK_S, duration
from hw.modem.errors import NO_CENTRE
from hw.modem.session import Network
from tools.doctor import modem
from tools.doctor.geometry import check_locators
from tools.doctor.listening import MAX_CORRUPT_SHARE, MAX_READINGS, Heard
from tools.doctor.ports import check_name, port_fault
from tools.doctor.results import Result, fault, ok, unchecked, warning

STOP = "sudo systemctl stop cagewatch"
# A locator is overdue after this many of its usual intervals, and no sooner than `MIN_OVERDUE_S`.
MISSED = 5
MIN_OVERDUE_S = 20.0
JUDGED = 30  # each locator's last readings
RECENT_MS = 180_000
# Longer than the pause before a message is tried again, and the time that a try can take.
SENDING_MS = 900_000

_RETRYING = ". Trying again until it is back."
_LOOK_CLOSER = f"To look closer, run this again after: {STOP}"


def judge_from_log(site: Site, log: Path, *, send: bool) -> Heard:
    try:
        with LogReader(log) as reader:
            status = reader.liveness().status
            if status == "running":
                run = _Run(reader, site)
                return Heard([*run.results(send=send)], [], run.gauge("gnss.clock_error_s").value)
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
    """What has been logged since the monitor started."""

    def __init__(self, reader: LogReader, site: Site) -> None:
        self._reader, self._site = reader, site
        [(self._now_ms,)] = reader.query("select ms from heartbeat")
        started = reader.select(EventRow, "where kind = 'start' order by seq desc limit 1")
        self._start_ms = started[0].ms if started else 0
        clause = "where ms >= ? and kind = 'site' and severity = 'info' order by seq desc limit 1"
        edited = reader.select(EventRow, clause, self._start_ms)
        self._edited_ms = edited[0].ms if edited else self._start_ms  # The drivers start again.
        last = reader.select(ReadingRow, "order by seq desc limit ?", MAX_READINGS)
        self._readings = [one for one in reversed(last) if one.ms >= self._start_ms]

    def results(self, *, send: bool) -> Iterator[Result]:
        site = self._site
        yield ok("Monitor", "it is running, so its devices are judged from its log.")
        if (edit := self._event("site")) and edit.severity != "info":
            yield warning("Monitor", edit.message, "Correct the site file.")
        for source in site.sources:
            yield from self._source(source)
        if site.sources[1:]:  # The log does not say which source a reading came from.
            cure = f"If a locator or a current is missing, look closer. First run: {STOP}"
            message = "the log shows who is heard, but not through which port."
            yield unchecked("Sources", message, cure, "what each port sends")
        yield from self._locators()
        if site.modem:
            yield from self._modem(site.modem, send=send)
        if site.http and (event := self._event("http")):
            cure = "In [http], choose a free port, and a host that is the box's own address."
            name, _, cause = event.message.removesuffix(_RETRYING).rpartition(": ")
            yield (
                ok(name, f"{cause}.")
                if event.severity == "info"
                else fault(name, f"{cause}.", cure)
            )
        for alarm in self._reader.active_alarms():
            yield warning("Alarm", alarm.message, "See docs/guide/alarms.md for what to do.")

    def gauge(self, name: str, within_ms: int = RECENT_MS) -> GaugeRow:
        """The last of that name, or else one with no time and no value."""
        since = max(self._start_ms, self._now_ms - within_ms)
        found = self._reader.select(GaugeRow, "where ms >= ? and name = ? order by ms", since, name)
        return found[-1] if found else GaugeRow(0, name, None, None)

    def _events(self, kind: str, start: str = "") -> list[EventRow]:
        """The newest first. Corrupt input is told only once, whatever is edited."""
        clause = "where ms >= ? and kind = ? and instr(message, ?) = 1 order by seq desc limit 10"
        return self._reader.select(EventRow, clause, self._start_ms if kind == "corrupt" else self._edited_ms, kind, start)

    def _event(self, kind: str, start: str = "") -> EventRow | None:
        return next(iter(self._events(kind, start)), None)

    def _source(self, source: Source) -> Iterator[Result]:
        name, start = source.name, f"{source.name}: "
        if not (event := self._event("device", start)):
            cure = "Check that --site is the file that the monitor runs on."
            yield unchecked(name, "the monitor has said nothing of it.", cure, name)
            return
        if event.severity != "info":
            cause = event.message.removeprefix(start).removesuffix(_RETRYING)
            if isinstance(source, NmeaSource):
                yield port_fault(name, source.port, cause)
            else:
                yield fault(name, f"{cause}.", "Check its power, its cable and its url.")
            return
        clause = "where ms > ? and kind = 'source' and id = ?"
        since = max(self._start_ms, self._now_ms - RECENT_MS)
        corrupt = sum(one.readings for one in self._reader.select(SensorRow, clause, since, name))
        sound = sum(one.ms > since for one in self._readings)
        first = self._event("corrupt", start)
        if first and (corrupt > MAX_CORRUPT_SHARE * sound or (first.ms > since and not sound)):
            yield (warning if sound else fault)(
                name, f"{first.message.removeprefix(start)}.", _LOOK_CLOSER
            )
        elif self._readings or self._site.locators:
            yield ok(name, f"connected for {self._age(event.ms)}.")
        else:
            yield fault(name, "it is connected, but no reading has come.", _LOOK_CLOSER)
        for advice in dict.fromkeys(one.message for one in self._events("setup", start)):
            trouble, _, cure = advice.removeprefix(start).partition(". ")
            yield warning(name, f"{trouble.rstrip('.')}.", cure or _LOOK_CLOSER)
        yield from check_name(name, name)

    def _locators(self) -> Iterator[Result]:
        own: dict[str, list[ReadingRow]] = {one.id: [] for one in self._site.locators}
        for row in self._readings:
            if row.kind in "RTP":
                own.setdefault(row.sensor, []).append(row)
        troubles = {}
        for locator in self._site.locators:
            if trouble := self._trouble(locator.id, own[locator.id]):
                troubles[trouble.subject] = trouble
        yield from troubles.values()
        readings = [unpack_reading(row) for rows in own.values() for row in rows[-JUDGED:]]
        for result in check_locators(self._site, readings):
            if result.subject not in (*troubles, "Locators"):
                yield result

    def _trouble(self, locator: str, rows: list[ReadingRow]) -> Result | None:
        name = f"Locator {locator}"
        heard_ms = rows[-1].ms if rows else self._reported_ms(locator)
        gaps = [(later.ms - one.ms) / 1000 for one, later in pairwise(rows[-JUDGED:])]
        usual_s = (
            statistics.median(gaps) if gaps else self.gauge(f"sensor.interval_s.{locator}").value
        )
        silent_s = (self._now_ms - (heard_ms or self._start_ms)) / 1000
        cure = "Put its source right first. Then check its battery, channel, id and code."
        if usual_s is None:  # It may be a tag that reports a few times an hour.
            overdue = silent_s > (MISSED * SENDING_MS / 1000 if heard_ms else TICK_S)
            cure += " If it reports seldom, wait."
        else:
            overdue = silent_s > max(MIN_OVERDUE_S, MISSED * usual_s)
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

    def _modem(self, settings: ModemSettings, *, send: bool) -> Iterator[Result]:
        state = self.gauge("modem.registration", SENDING_MS)
        if not state.text:
            message, cure = "the monitor has not reported on it.", "Run this again in a minute."
            yield unchecked(modem.NAME, message, cure, "the modem")
        elif state.text == "no modem":
            event = self._event("modem", f"Modem: {settings.port}: ")
            cause = event.message.removeprefix("Modem: ") if event else f"{settings.port}: lost"
            yield port_fault(modem.NAME, settings.port, cause.removesuffix(_RETRYING))
        elif state.text == "no answer":
            yield modem.mute(settings.port)
        elif state.text.startswith("SIM "):
            yield modem.sim_fault(state.text.removeprefix("SIM "))
        else:
            signal = self.gauge("modem.signal_dbm", SENDING_MS).value
            operator = self.gauge("modem.operator", SENDING_MS).text
            sms = self.gauge("modem.sms", self._now_ms - state.ms).text
            data_only = sms not in (None, NO_CENTRE)
            network = Network(
                state.text, None if signal is None else round(signal), operator, data_only
            )
            yield from modem.judge_network(network, no_centre=sms == NO_CENTRE)
            if (error := self.gauge("modem.error", SENDING_MS)).text:
                sent = self._event("delivery", "SMS sent")
                message = f"a message failed {self._age(error.ms)} ago: {error.text}."
                level = warning if sent and sent.ms > error.ms else fault
                yield level(modem.NAME, message, modem.cure_for(error.text, network))
        if send:
            cure = f"Text STATUS to the box from each number, or first run: {STOP}"
            yield unchecked(modem.NAME, "no test is sent while the monitor has it.", cure, "SMS")

    def _age(self, ms: int) -> str:
        return duration(max(0, self._now_ms - ms) / 1000)
