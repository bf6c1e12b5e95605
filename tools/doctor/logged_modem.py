"""Judges the modem of a running monitor by its gauges, and has the monitor send the test."""

import time
from collections.abc import Iterator

from edge.errors import CagewatchError
from edge.log import queries
from edge.log.events import read_events
from edge.log.rows import EventRow, GaugeRow
from edge.log.sentences import _sim_state
from edge.messages.control_socket import SMS_TEST, ask
from edge.site.outputs import ModemSettings
from hw.modem.errors import NO_CENTRE, explain
from hw.modem.session import Network
from tools.doctor import modem
from tools.doctor.ports import port_fault
from tools.doctor.recent import STOP, Recent
from tools.doctor.results import Result, fault, ok, unchecked, warning

# Longer than the pause before a message is tried again, and the time that a try can take.
SENDING_MS = 900_000
TEST_S = 180.0

_QUEUED = "The monitor goes on trying to send it."


def judge_modem(recent: Recent, settings: ModemSettings, test_text: str | None) -> Iterator[Result]:
    state = recent.gauge("modem.registration", SENDING_MS)
    signal = recent.gauge("modem.signal_dbm", SENDING_MS).value
    sms = recent.gauge("modem.sms", recent.now_ms - state.ms).text
    network = Network(
        state.text or "",
        None if signal is None else round(signal),
        recent.gauge("modem.operator", SENDING_MS).text,
        sms not in (None, NO_CENTRE),
    )
    if not state.text:
        message, cure = "the monitor has not reported on it.", "Run this again in a minute."
        yield unchecked(modem.NAME, message, cure, "the modem")
    elif state.text == "no modem":
        # Only the first fault is logged, and that may have been another, such as no network.
        link = recent.link("modem")
        cause = str(link.data["cause"]) if link else ""
        if settings.port not in cause:
            cause = f"{settings.port}: it cannot be opened"
        yield modem._with_answering_port(port_fault(modem.NAME, settings.port, cause), settings)
    elif state.text == "no answer":
        yield modem._with_answering_port(modem.mute(settings.port), settings)
    elif sim := recent.gauge("modem.sim", recent.now_ms - state.ms).text or _sim_state(state.text):
        yield modem.sim_fault(sim)
    else:
        yield from modem.judge_network(network, no_centre=sms == NO_CENTRE)
        if (error := recent.gauge("modem.error", SENDING_MS)).text:
            sent = recent.said("delivery", "sms sent")
            message = f"a message failed {recent.age(error.ms)} ago: {explain(error.text)}."
            level = warning if sent and 1000 * sent[0].time > error.ms else fault
            yield level(modem.NAME, message, modem.cure_for(error.text, network))
    if test_text and settings.phones and network.registered:
        yield from _test(recent, settings.phones, test_text, network)


def _test(recent: Recent, phones: tuple[str, ...], text: str, network: Network) -> Iterator[Result]:
    reader = recent.reader
    event_seq, gauge_seq = queries.last_seq(reader, EventRow), queries.last_seq(reader, GaugeRow)
    try:
        done, reply = ask(reader.path, SMS_TEST + text, "doctor")
    except CagewatchError as error:
        done, reply = False, str(error)
    if not done:
        cure = f"Text STATUS to the box from each number, or first run: {STOP}"
        yield unchecked(modem.NAME, f"the monitor sent no test. {reply}", cure, "SMS")
        return
    deadline, left = time.monotonic() + TEST_S, list(phones)
    errors: list[GaugeRow] = []
    while len(errors) < len(left) and time.monotonic() < deadline:
        time.sleep(0.25)
        errors = [
            one
            for one in queries.rows_after(reader, GaugeRow, gauge_seq)
            if one.name == "modem.error"
        ]
        new = [
            one for one in queries.rows_after(reader, EventRow, event_seq) if one.kind == "delivery"
        ]
        said = read_events(reader, "delivery", min(one.ms for one in new)) if new else []
        for phone in left.copy():
            if any(one.data == {"to": phone, "message": "test"} for one in said):
                left.remove(phone)
                yield ok(modem.NAME, f"the network took a test message for {phone}.")
    if left and errors:
        causes = list(dict.fromkeys(one.text or "" for one in errors))
        message = f"a test message to {', '.join(left)} failed: {'; '.join(map(explain, causes))}."
        yield fault(modem.NAME, message, f"{modem.cure_for(causes[0], network)} {_QUEUED}")
    elif left:
        message = f"a test message to {', '.join(left)} has not gone in {TEST_S:g} s."
        yield unchecked(modem.NAME, message, f"{_QUEUED} Watch the UI's events.", "SMS")
