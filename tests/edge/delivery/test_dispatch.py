"""The outbox, and the way from an alarm to a webhook."""

import json
import threading
from contextlib import contextmanager

import pytest

from edge.alarms.watch import Change
from edge.delivery.dispatch import Dispatcher
from edge.delivery.webhooks import recipient
from edge.messages.outbox import FIRST_RETRY_S, Message, Outbox
from edge.messages.wording import status_text
from edge.site import parse_site
from edge.sources.context import Context
from tests.rig import ManualClock, driven, said, state
from tests.support import SITE_TEXT, START, wait_for
from tools.emulators.network import WebhookReceiver

LOW = Change(START, "volume", True, "Low volume")
BACK = Change(START + 900, "volume", False, "The volume is back")


@pytest.fixture
def clock():
    return ManualClock()


@pytest.fixture
def outbox(tmp_path, clock):
    return Outbox(tmp_path / "log.db", ["a", "b"], 3, clock)


@pytest.fixture
def hook():
    with WebhookReceiver() as hook:
        yield hook


def message(name, kind="alarm"):
    return Message(START, kind, name, f"{kind} {name}")


def drain(outbox, recipient="a"):
    texts = []
    while one := outbox.due(recipient):
        outbox.sent(recipient, one)
        texts.append(one.text)
    return texts


def dispatcher_for(hook, log, clock, keys=""):
    site = parse_site(f'{SITE_TEXT}\n[[webhook]]\nurl = "{hook.url}"\ntoken = "t0ken"\n{keys}')
    return Dispatcher(Context(site, clock, threading.Event()), log)


@contextmanager
def running(dispatcher, name):
    context = dispatcher.context
    with driven(lambda _: dispatcher.drivers()[name](), context.site, context.clock) as items:
        try:
            yield items
        finally:
            context.stop.set()


def test_the_rate_limit_delays_and_never_drops_and_the_net_has_its_own(outbox, clock):
    for locator in range(5):
        outbox.add(message(f"silent:{locator}"))
    assert len(drain(outbox)) == 3
    outbox.add(message("volume"))
    assert drain(outbox) == ["alarm volume"]
    clock.elapsed = 3600
    assert drain(outbox) == ["alarm silent:3", "alarm silent:4"]


def test_a_long_outage_leaves_a_short_queue_that_ends_on_the_truth(outbox):
    for _ in range(500):
        for one in (message("volume"), message("volume", "all-clear"), message("", "heartbeat")):
            outbox.add(one)
    assert drain(outbox) == ["alarm volume", "all-clear volume", "heartbeat "]


def test_a_recipient_that_fails_waits_longer_each_time_and_holds_up_no_other(outbox, clock):
    outbox.add(message("volume"))
    for pause_s in (FIRST_RETRY_S, 2 * FIRST_RETRY_S):
        outbox.failed("a", outbox.due("a"))
        clock.elapsed += pause_s - 1
        assert not outbox.due("a")
        assert outbox.due("b")
        clock.elapsed += 1
    assert drain(outbox) == ["alarm volume"]


def test_the_queue_and_the_rate_limit_survive_a_restart(outbox, clock, tmp_path):
    for locator in range(4):
        outbox.add(message(f"silent:{locator}"))
    drain(outbox)
    outbox.save()
    again = Outbox(tmp_path / "log.db", ["a", "b"], 3, clock)
    assert (again.waiting(), drain(again), len(drain(again, "b"))) == (5, [], 3)


@pytest.mark.parametrize(
    "content", [b"", b"\xff\0", b"[]", b'{"count":1,"told":[[1]],"trays":{}}', b"[" * 100_000]
)
def test_a_damaged_file_stops_no_new_message(outbox, clock, tmp_path, content):
    outbox.path.write_bytes(content)
    again = Outbox(tmp_path / "log.db", ["a"], 3, clock)
    again.add(message("volume"))
    assert (again.damaged, drain(again)) == (True, ["alarm volume"])


def test_a_webhook_gets_its_messages_after_an_outage_and_a_restart(hook, clock, tmp_path):
    hook.status, log = 503, tmp_path / "log.db"
    first = dispatcher_for(hook, log, clock)
    first.publish(state(START), [LOW])
    with running(first, "Webhook 1") as items:
        [failure] = wait_for(lambda: said(items, "HTTP 503"))
    first.close()
    assert "secret" not in failure.message + (tmp_path / "log.db.outbox.json").read_text()

    hook.status, second = 204, dispatcher_for(hook, log, clock)
    assert second.standing == second.unlogged == [LOW]
    second.publish(state(START + 900), [BACK])
    with running(second, "Webhook 1"):
        wait_for(lambda: len(hook.received) == 2)
    assert {token for token, _ in hook.received} == {"Bearer t0ken"}
    alarm, clear = (json.loads(body) for _, body in hook.received)
    assert alarm["text"] == "ALARM Demo pen: Low volume. 2023-11-14 22:14 UTC"
    assert (clear["kind"], clear["name"]) == ("all-clear", "volume")
    assert alarm["id"] != clear["id"]


def test_messages_go_out_when_nothing_can_be_saved(hook, clock, tmp_path):
    dispatcher = dispatcher_for(hook, tmp_path / "gone" / "log.db", clock)
    dispatcher.publish(state(START), [LOW])
    with running(dispatcher, "Outbox") as items, running(dispatcher, "Webhook 1"):
        wait_for(lambda: hook.received and said(items, "would not survive a restart"))
    dispatcher.close()


def test_the_heartbeat_comes_once_a_day(hook, clock, tmp_path):
    dispatcher = dispatcher_for(
        hook, tmp_path / "log.db", clock, '[alarms]\nheartbeat_utc = "07:00"'
    )
    name, texts = recipient(dispatcher.context.site.webhooks[0]), []
    for clock.elapsed in range(0, 2 * 86_400, 60):
        dispatcher.publish(state(clock.now(), 0.9), [])
        texts += drain(dispatcher.outbox, name)
    assert texts == [
        "Demo pen: volume 90%, deepest 32.0 m, current about 0.40 m/s to 090. No alarms. "
        f"2023-11-{day} 07:00 UTC"
        for day in (15, 16)
    ]


def test_the_status_gives_no_figure_that_is_blind_or_old(hook, clock, tmp_path):
    dispatcher = dispatcher_for(hook, tmp_path / "log.db", clock)
    assert "not known yet" in status_text(dispatcher.latest)
    dispatcher.publish(state(START, quality="blind"), [LOW])
    assert "not known (no usable reading). ALARMS: volume" in status_text(dispatcher.latest)
    dispatcher.publish(state(START), [])
    clock.elapsed = 600
    assert "not known (the last estimate is 10 min old)" in status_text(dispatcher.latest)
