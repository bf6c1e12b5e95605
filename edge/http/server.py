"""Serves the answers, within limits that keep any client from slowing the monitor."""

import io
import json
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from edge.http.answers import Json
from edge.site.outputs import Http
from edge.sources.context import Context
from edge.sources.links import LinkEvents
from edge.sources.shares import CPU_SHARE
from hw.ports import POLL_S, RETRY_S, cause_of
from hw.readings import Item

MAX_CLIENTS = 16
MAX_REQUEST_BYTES = 8192
PATIENCE_S = 5.0

Answerer = Callable[[str], tuple[HTTPStatus, Json]]


def http_items(settings: Http, context: Context, answerer: Answerer) -> Iterator[Item]:
    """Serves until `stop` is set. An address that is taken, or not up yet, is tried again."""
    name = f"HTTP endpoint on {settings.host}, port {settings.port}"
    events = LinkEvents(name, context.clock, "http", "listening")
    while not context.stop.is_set():
        try:
            with Server(settings, answerer) as server:
                threading.Thread(target=server.wake, args=(context.stop,), daemon=True).start()
                while not context.stop.wait(server.rest_s()):
                    yield from events.report(None)
                    server.handle_request()
        except OSError as error:
            yield from events.report(cause_of(error))
            context.stop.wait(RETRY_S)


class Server(ThreadingTCPServer):
    """A thread for each client, up to `MAX_CLIENTS`. Further ones wait to be accepted."""

    allow_reuse_address = daemon_threads = True
    block_on_close = False
    request_queue_size = 64
    timeout = 5.0 if sys.platform == "linux" else POLL_S  # On Linux, `wake` ends the wait.

    def __init__(self, settings: Http, answerer: Answerer) -> None:
        self.answerer = answerer
        self.address_family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        self._lock = threading.Lock()
        self._clients, self._free_at = 0, 0.0
        super().__init__((settings.host, settings.port), _Handler)

    def rest_s(self) -> float:
        """How long to wait before the next client, so as to stay within a share of one core."""
        return max(0.0, self._free_at - time.monotonic())

    def wake(self, stop: threading.Event) -> None:
        """Ends the wait for a client as soon as `stop` is set."""
        stop.wait()
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)

    def handle_request(self) -> None:
        if self._clients < MAX_CLIENTS:
            super().handle_request()
        else:
            time.sleep(0.01)

    def process_request(self, request: Any, client_address: Any) -> None:
        with self._lock:
            self._clients += 1
        super().process_request(request, client_address)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            with self._lock:
                self._clients -= 1
                earliest = max(self._free_at, time.monotonic() - 1)
                self._free_at = earliest + time.thread_time() / CPU_SHARE


def _from_numpy(value: Any) -> Any:
    """The estimator's numbers and truth values may be numpy's, which `json` does not know."""
    return value.tolist()


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = PATIENCE_S
    default_request_version = "HTTP/1.0"

    def handle(self) -> None:
        """Takes the request's head in first, so that neither its size nor its pace is unbounded."""
        head, deadline = b"", time.monotonic() + PATIENCE_S
        try:
            while b"\n\r\n" not in head and b"\n\n" not in head:
                self.connection.settimeout(max(deadline - time.monotonic(), 0.001))
                data = self.connection.recv(MAX_REQUEST_BYTES - len(head))
                if not data or time.monotonic() > deadline:
                    return
                head += data
            self.connection.settimeout(PATIENCE_S)
            self.rfile.close()
            self.rfile = io.BytesIO(head)
            self.handle_one_request()
        except OSError:
            return

    def do_GET(self) -> None:
        try:
            self._reply(*self.server.answerer(self.path))
        except OSError:
            raise
        except Exception as error:  # The client gets an answer, whatever has gone wrong.
            cause = f"The answer could not be made: {type(error).__name__}."
            self._reply(HTTPStatus.INTERNAL_SERVER_ERROR, {"error": cause})

    def do_HEAD(self) -> None:
        self.do_GET()

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        if code == HTTPStatus.NOT_IMPLEMENTED:
            self._reply(HTTPStatus.METHOD_NOT_ALLOWED, {"error": "The endpoint is read-only."})
        else:
            self._reply(HTTPStatus(code), {"error": f"{HTTPStatus(code).phrase}."})

    def version_string(self) -> str:
        return "cagewatch"

    def log_message(self, format: str, *args: Any) -> None:
        """An ROV asks several times a second, which would swamp the journal."""

    def _reply(self, status: HTTPStatus, content: Json) -> None:
        text = json.dumps(content, ensure_ascii=False, separators=(",", ":"), default=_from_numpy)
        body = text.encode() + b"\n"
        self.send_response(status)
        self.send_header("Content-Type", "application/json; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Allow", "GET, HEAD")
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)
