"""Devices on loopback. Like a `Terminal`, each can be unplugged and keeps its address."""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from socketserver import BaseRequestHandler, ThreadingTCPServer
from typing import Any, Self

LOOPBACK = "127.0.0.1"


def free_port(kind: socket.SocketKind = socket.SOCK_STREAM) -> int:
    """A loopback port that nothing is using at this moment."""
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


class _Server(ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    block_on_close = False

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Ignores errors, such as a client that hangs up."""


class Listener:
    """A TCP server, which refuses connections while it is unplugged."""

    def __init__(self, handler: Callable[..., BaseRequestHandler]) -> None:
        self.port = 0
        self._handler = handler
        self._server: _Server | None = None
        self.plug()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug(self) -> None:
        self._server = server = _Server((LOOPBACK, self.port), self._handler)
        self.port = server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()

    def unplug(self) -> None:
        server, self._server = self._server, None
        if server:
            server.shutdown()
            server.server_close()


class TcpDevice(Listener):
    """A serial-to-Ethernet adapter: what it is given goes to whoever is connected."""

    def __init__(self) -> None:
        self.clients: list[socket.socket] = []
        clients = self.clients

        class Handler(BaseRequestHandler):
            def handle(self) -> None:
                clients.append(self.request)
                with suppress(OSError):
                    while self.request.recv(4096):
                        pass
                clients.remove(self.request)

        super().__init__(Handler)
        self.url = f"tcp://{LOOPBACK}:{self.port}"

    def write(self, data: bytes) -> None:
        for client in self.clients.copy():
            with suppress(OSError):
                client.sendall(data)

    def unplug(self) -> None:
        super().unplug()
        for client in self.clients.copy():
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)


class UdpDevice:
    """Sends to `url`, where the monitor is to listen."""

    def __init__(self) -> None:
        self._address = (LOOPBACK, free_port(socket.SOCK_DGRAM))
        self._plugged = True
        self.url = f"udp://{LOOPBACK}:{self._address[1]}"

    def plug(self) -> None:
        self._plugged = True

    def unplug(self) -> None:
        self._plugged = False

    def write(self, data: bytes) -> None:
        if self._plugged:
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as channel:
                channel.sendto(data, self._address)


class QuietHandler(BaseHTTPRequestHandler):
    """The base of the emulated web servers."""

    def log_message(self, format: str, *args: Any) -> None:
        """Prints nothing."""

    def answer(self, status: int, body: bytes = b"", kind: str = "application/json") -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


class WebhookReceiver(Listener):
    """Answers with `status`, and keeps the Authorization header and body of what it accepts."""

    def __init__(self) -> None:
        self.status = 204
        self.received: list[tuple[str | None, bytes]] = []
        receiver = self

        class Handler(QuietHandler):
            def do_POST(self) -> None:
                body, status = self.rfile.read(int(self.headers["Content-Length"])), receiver.status
                if status < 300:
                    receiver.received.append((self.headers["Authorization"], body))
                self.answer(status)

        super().__init__(Handler)
        self.url = f"http://{LOOPBACK}:{self.port}/hooks/secret-path"
