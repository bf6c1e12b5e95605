"""The real Apprise against servers on loopback, from the outbox."""

import json
import shutil
import ssl
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from email import message_from_bytes, policy
from socketserver import StreamRequestHandler

import pytest

from edge.alarms.watch import Change
from edge.delivery.dispatch import Dispatcher
from edge.delivery.notifiers import check_notifies, send
from edge.delivery.recipients import posts
from edge.errors import InputError
from edge.messages.outbox import FIRST_RETRY_S, Message
from edge.site import parse_site
from edge.site.outputs import Notify, Webhook
from edge.sources.context import Context
from hw.web import WebError
from tests.edge.delivery.test_dispatch import running
from tests.rig import ManualClock, said, state
from tests.support import ROOT, SITE_TEXT, START, wait_for
from tools.emulators.network import LOOPBACK, Listener, QuietHandler

apprise = pytest.importorskip("apprise")

SECRET = "s3cretS3cret"
ALARM = Message(START, "alarm", "volume", "ALARM Frøya: Low volume")


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@contextmanager
def web(tls=None):
    """Gives a server with the `bodies` that it accepted. It echoes the path when it refuses."""

    class Handler(QuietHandler):
        def setup(self):
            self.request = tls.wrap_socket(self.request, True) if tls else self.request
            super().setup()

        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if server.status == 200:
                server.bodies.append(json.loads(body))
            self.answer(server.status, b"ok" if server.status == 200 else self.path.encode())

        def finish(self):
            super().finish()
            self.request.close()

    with Listener(Handler) as server:
        server.status, server.bodies = 200, []
        yield server


def test_ntfy_gets_its_alarm_after_an_outage_and_a_restart_and_no_secret_is_kept(tmp_path):
    def start():
        return Dispatcher(Context(site, clock, threading.Event()), tmp_path / "log.db")

    with web() as server:
        url = f"ntfy://anna:{SECRET}@{LOOPBACK}:{server.port}/{SECRET}?mode=private"
        site, clock = parse_site(f'{SITE_TEXT}\n[[notify]]\nurl = "{url}"'), ManualClock()
        server.status, first = 503, start()
        first.publish(state(START), [Change(START, "volume", True, "Low volume")])
        with running(first, "Notify 1") as items:
            [failure] = wait_for(lambda: said(items, "503"))
        first.close()
        server.status, clock.elapsed = 200, FIRST_RETRY_S
        with running(start(), "Notify 1"):
            [body] = wait_for(lambda: server.bodies)
    assert body["message"].startswith("ALARM Demo pen: Low volume")
    assert SECRET not in failure.message + site.text + first.outbox.path.read_text() + repr(site)


@pytest.mark.skipif(not shutil.which("openssl"), reason="it makes a certificate with openssl")
def test_a_teams_workflow_gets_an_adaptive_card(tmp_path):
    pem, tls = tmp_path / "both.pem", ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    subprocess.run([*make.split(), "-keyout", pem, "-out", pem], check=True, capture_output=True)
    tls.load_cert_chain(pem)
    with web(tls) as server:
        url = f"workflows://{LOOPBACK}:{server.port}/{'a1' * 16}/{SECRET}/"
        with pytest.raises(WebError):  # Nobody vouches for the certificate.
            send(Notify(url), "Frøya", ALARM)
        with pytest.warns(Warning, match="Unverified"):
            send(Notify(f"{url}?verify=no"), "Frøya", ALARM)
    [[card]] = [body["attachments"] for body in server.bodies]
    assert card["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert ALARM.text in [block.get("text") for block in card["content"]["body"]]


@pytest.mark.parametrize(
    ("url", "address", "call"),
    [
        (f"slack://T0000/B0000/{SECRET}", "webhook_url", "<!channel>"),
        (f"discord://{'1' * 18}/{SECRET}", "notify_url", "@everyone"),
    ],
)
def test_chats_get_the_text_and_it_calls_nobody(monkeypatch, url, address, call):
    """Their hosts are fixed, so the plug-in is pointed at loopback."""
    with web() as server:
        plugin = type(apprise.Apprise.instantiate(url))
        monkeypatch.setattr(plugin, address, f"http://{LOOPBACK}:{server.port}")
        send(Notify(url), "Pen 4", Message(START, "heartbeat", "", f"WORK: {call}"))
        server.status = 404
        with pytest.raises(WebError, match="404") as refusal:
            send(Notify(url), "Pen 4", ALARM)
    sent = json.dumps(server.bodies)
    assert call.strip("<!@>") in sent
    assert call not in sent
    assert SECRET not in str(refusal.value)


def test_e_mail_is_waited_for_beyond_apprise_s_own_limit(monkeypatch):
    monkeypatch.setattr(apprise.AppriseAsset, "_service_timeout", 0.05)  # It is 60 s.
    letters = []

    class Smtp(StreamRequestHandler):
        def handle(self):
            time.sleep(0.5)
            self.wfile.write(b"220 here\r\n")
            for line in self.rfile:
                if line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    letters.append(b"".join(iter(self.rfile.readline, b".\r\n")))
                self.wfile.write(
                    b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n"
                )

    with Listener(Smtp) as server:
        keys = f"smtp={LOOPBACK}&from=box@farm.test&to=anna@farm.test"
        send(Notify(f"mailto://{LOOPBACK}:{server.port}?{keys}"), "Frøya", ALARM)
    [letter] = [message_from_bytes(one, policy=policy.default) for one in letters]
    assert letter["Subject"] == "Frøya: alarm"
    assert letter.get_body(["plain"]).get_content().strip() == ALARM.text


@contextmanager
def broker(published, login=0):
    """An MQTT broker 80 ms away, which answers a login with that code."""
    pytest.importorskip("paho.mqtt")

    class Broker(StreamRequestHandler):
        def handle(self):
            while head := self.rfile.read(2):  # Each packet here is under 128 bytes long.
                body = self.rfile.read(head[1])
                time.sleep(0.08)
                if head[0] >> 4 == 1:
                    self.wfile.write(bytes([0x20, 2, 0, login]))
                    if login:
                        return
                elif head[0] >> 4 == 3:
                    published.append(body)
                    self.wfile.write(b"\x40\x02" + body[2 + body[1] :][:2])

    with Listener(Broker) as server:
        yield f"mqtt://anna:{SECRET}@{LOOPBACK}:{server.port}/farm/pen4"


def test_mqtt():
    with broker(published := []) as url:
        send(Notify(url), "Frøya", ALARM)
    [packet] = published
    assert packet.startswith(b"\x00\x09farm/pen4")
    assert packet.endswith(ALARM.text.encode())


@pytest.mark.parametrize("asked", ["", "&qos=0"])
def test_a_refused_mqtt_login_is_not_counted_as_sent(asked):
    with broker([], login=5) as url, pytest.raises(WebError, match="MQTT"):
        send(Notify(f"{url}?rto=1{asked}"), "Frøya", ALARM)


def test_an_office_connector_is_not_sent_from_one_table_to_the_other():
    """Nothing is sent."""
    url = f"https://farm.webhook.office.com/webhookb2/{SECRET}"
    for post in posts([Webhook(url)], [Notify(url)]):
        assert "make a workflow" in post.objection()


def test_a_workflow_s_own_address_fits_notify_and_is_questioned_as_a_webhook():
    """Nothing is sent."""
    url = f"https://a.westeurope.logic.azure.com/workflows/{'a1' * 16}/triggers/manual/paths/invoke"
    url += f"?api-version=2016-06-01&sig={SECRET * 12}"
    site = parse_site(f'{SITE_TEXT}\n[[notify]]\nurl = "{url}"')
    as_webhook, as_notify = (one.objection() for one in posts([Webhook(url)], site.notifies))
    assert ("[[notify]]" in as_webhook, as_notify, SECRET in site.text) == (True, None, False)
    with pytest.raises(InputError, match="number 1: Apprise does not understand"):
        check_notifies([Notify(f"nosuch://{SECRET}")])


def test_a_site_that_does_not_use_it_never_loads_it():
    code = (
        "import sys, edge.delivery.dispatch as d; d.posts([], []); exit('apprise' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
