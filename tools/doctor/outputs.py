"""Whether alarms can reach anyone, and whether the HTTP endpoint can listen."""

import ipaddress
import socket
import time
from collections.abc import Iterator

from edge.delivery.webhooks import post
from edge.messages.outbox import Message
from edge.site import Site
from edge.site.outputs import Http
from hw.ports import cause_of
from hw.web import WebError
from tools.doctor.results import Result, fault, ok, warning


def trial_text(site: Site) -> str:
    return f"TEST {site.place.name}: alarms from cagewatch will come this way."


def check_recipients(site: Site, *, send: bool) -> Iterator[Result]:
    if not (site.webhooks or (site.modem and site.modem.phones)):
        cure = "Add a [modem] with numbers, or a [[webhook]]."
        yield warning("Alarms", "they are logged, but nobody is told.", cure)
    for index, webhook in enumerate(site.webhooks, 1):
        name = f"Webhook {index}"
        if not send:
            yield ok(name, "its address is well formed. Try it with --send-test.")
            continue
        try:
            post(webhook, site.place.name, Message(time.time(), "test", "test", trial_text(site)))
            yield ok(name, "it accepted a test message.")
        except WebError as error:
            yield fault(
                name, f"{error}.", "Check its url and token, and the box's data connection."
            )


def check_http(settings: Http) -> Iterator[Result]:
    name, host = "HTTP endpoint", settings.host
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((host, settings.port))
    except OSError as error:
        cure = "In [http], choose a free port above 1023, and a host that is the box's own address."
        yield fault(name, f"{host}, port {settings.port}: {cause_of(error)}.", cure)
        return
    if host == "localhost" or ipaddress.ip_address(host).is_loopback:
        yield ok(name, f"port {settings.port} is free.")
    else:
        cure = "Keep that network private, or leave host out and come in through an SSH tunnel."
        yield warning(name, f"whoever can reach {host} can read the state.", cure)
