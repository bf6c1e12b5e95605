"""Whether alarms can reach anyone, and whether the HTTP endpoint can listen."""

import ipaddress
import socket
import time
from collections.abc import Iterator

from edge.delivery.recipients import posts
from edge.messages.outbox import Message
from edge.site import Site
from edge.site.biomass import biomass_doubt
from edge.site.outputs import Http
from edge.site.size import diameter_doubt
from hw.ports import cause_of
from hw.web import WebError
from tools.doctor.results import Result, fault, ok, warning


def trial_text(site: Site) -> str:
    return f"TEST {site.place.name}: alarms from cagewatch will come this way."


def check_recipients(site: Site, *, send: bool) -> Iterator[Result]:
    online = posts(site.webhooks, site.notifies)
    if not (online or (site.modem and site.modem.phones)):
        cure = "Add a [modem] with numbers, a [[webhook]] or a [[notify]]."
        yield warning("Alarms", "they are logged, but nobody is told.", cure)
    if doubt := diameter_doubt(site.cage):
        yield warning("Cage", doubt, "A wrong diameter gives a wrong volume and density.")
    if doubt := biomass_doubt(site):
        yield warning("Biomass", doubt, "It is in kg, with no separator.")
    for post in online:
        if objection := post.objection():
            yield fault(post.label, f"{objection}.", "See the manual's page on messages.")
        elif not send:
            yield ok(post.label, "its address is well formed. Try it with --send-test.")
        else:
            try:
                post.send(site.place.name, Message(time.time(), "test", "test", trial_text(site)))
                yield ok(post.label, "it accepted a test message.")
            except WebError as error:
                cure = "Check its url and token, and the box's data connection."
                yield fault(post.label, f"{error}.", cure)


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
