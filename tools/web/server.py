"""Runs the pages on a socket until it is told to stop."""

import ipaddress
import logging
import os
import signal
import socket
import sys
import time
from contextlib import suppress
from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo

from waitress import create_server

from edge.errors import CagewatchError, InputError
from tools.results.console import say
from tools.web.app import THREADS, make_app
from tools.web.pens import FarmWatch

# The monitor gets the processor first, if they share a box.
_NICENESS = 10


def run_server(watch: FarmWatch, host: str, port: int, password: str | None) -> None:
    """Returns after Ctrl-C or SIGTERM."""
    with _listening(host, port) as listener:
        address, port = listener.getsockname()[:2]
        local_only = ipaddress.ip_address(address).is_loopback
        _use_zone(watch.now().zone)
        app = make_app(watch, password, local_only=local_only)
        server = create_server(
            app, sockets=[listener], threads=THREADS, ident="cagewatch", max_request_body_size=1024
        )
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        with suppress(AttributeError, OSError):
            os.nice(_NICENESS)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        say(f"Serving on http://{f'[{address}]' if ':' in address else address}:{port}/")
        if not local_only and password is None:
            say("Warning: anyone who can reach this address can read it. See --password-file.")
        server.run()


def _use_zone(zone: tzinfo | None) -> None:
    """An alarm's words give times in the process's own zone, which must then be the page's."""
    if zone and hasattr(time, "tzset"):
        offset = f"{datetime.now(zone):%z}"
        west = f"{'-' if offset[0] == '+' else '+'}{offset[1:3]}:{offset[3:5]}"
        os.environ["TZ"] = zone.key if isinstance(zone, ZoneInfo) else f"<{offset}>{west}"
        time.tzset()


def _listening(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    except (OSError, UnicodeError):
        raise InputError(f"--host {host[:80]!r} is not an address, such as 0.0.0.0.") from None
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise CagewatchError(f"Cannot listen on {host}, port {port}: {cause}.") from None
