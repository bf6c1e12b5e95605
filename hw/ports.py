"""Serial ports, TCP connections and UDP ports, opened again whenever they are lost."""

import errno
import os
import socket
import termios
import threading
from collections.abc import Iterator
from dataclasses import dataclass

import serial

from hw.addresses import Endpoint, endpoint

POLL_S = 0.2
RETRY_S = 1.0
CONNECT_S = 5.0
CHUNK_BYTES = 4096
IN_USE = "Another program has it open"

# pyserial lets the errors of termios through.
PORT_ERRORS = (OSError, ValueError, termios.error)
# A peer that loses power does not close its connection. TCP keep-alive detects it in a minute.
_KEEP_ALIVE = {"TCP_KEEPIDLE": 20, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}


@dataclass(frozen=True)
class Link:
    """A port's status. `fault` is None if it has opened, and otherwise says why it is closed."""

    fault: str | None


def read_port(url: str, baud: int, stop: threading.Event) -> Iterator[bytes | Link]:
    """Yields the bytes that arrive, until `stop` is set.

    A poll that gets nothing yields empty bytes. Each attempt to open the port yields a `Link`.
    """
    while not stop.is_set():
        try:
            address = endpoint(url)
            if address is None:
                yield from _serial(url, baud, stop)
            else:
                yield from (_udp if address.udp else _tcp)(address, stop)
        except PORT_ERRORS as error:
            yield Link(cause_of(error))
            stop.wait(RETRY_S)


def cause_of(error: BaseException) -> str:
    """An error in a few words, without the port's name."""
    number = error.args[0] if error.args and isinstance(error.args[0], int) else 0
    if type(error) in (serial.SerialException, OSError, BlockingIOError, termios.error):
        if number in (errno.EAGAIN, errno.EBUSY, errno.EADDRINUSE):
            return IN_USE
        if number > 0:
            return os.strerror(number)
    text = str(getattr(error, "strerror", None) or error) or type(error).__name__
    return "Unplugged, or read by another program" if "returned no data" in text else text


def _serial(url: str, baud: int, stop: threading.Event) -> Iterator[bytes | Link]:
    with serial.serial_for_url(url, baud, timeout=POLL_S, exclusive=True) as port:
        yield Link(None)
        while not stop.is_set():
            data = port.read(1)
            yield data + port.read(min(port.in_waiting, CHUNK_BYTES)) if data else data


def _tcp(address: Endpoint, stop: threading.Event) -> Iterator[bytes | Link]:
    with socket.create_connection((address.host, address.port), CONNECT_S) as channel:
        channel.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEP_ALIVE.items():
            if hasattr(socket, name):
                channel.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        yield Link(None)
        for data in _received(channel, CHUNK_BYTES, stop):
            if data == b"":
                raise ConnectionError("The device closed the connection")
            yield data or b""


def _udp(address: Endpoint, stop: threading.Event) -> Iterator[bytes | Link]:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    with socket.socket(family, socket.SOCK_DGRAM) as channel:
        channel.bind((address.host, address.port))
        yield Link(None)
        for data in _received(channel, 65_535, stop):
            yield data + b"\n" if data else b""  # A datagram always ends a sentence.


def _received(channel: socket.socket, size: int, stop: threading.Event) -> Iterator[bytes | None]:
    """Yields what each poll receives, or None if it timed out."""
    channel.settimeout(POLL_S)
    while not stop.is_set():
        try:
            yield channel.recv(size)
        except TimeoutError as error:
            if error.errno:  # A poll's timeout has no errno, but a failed keep-alive has.
                raise
            yield None
