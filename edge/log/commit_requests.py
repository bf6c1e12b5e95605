"""How a reader asks the monitor of a large farm to commit a log's waiting rows now.

A request is one datagram with the log's file name, and the reply comes after the commit. Any user
may send one, since it changes nothing but the time of a commit.
"""

import os
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from edge.files.sockets import socket_address

WAIT_S = 1.0
_NAME = ".commit.sock"


def request_commit(log: Path) -> None:
    """Returns when it is done, after `WAIT_S`, or at once if no farm's monitor has the log."""
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.settimeout(WAIT_S)
        channel.bind("")  # Linux then picks an address for the reply.
        with socket_address(log.with_name(_NAME)) as address:
            channel.sendto(os.fsencode(log.name), address)
        channel.recv(1)


class CommitListener:
    """Calls `on_request` with each log's name, in a thread of its own. Raises `OSError`."""

    def __init__(self, folder: Path, on_request: Callable[[str], None]) -> None:
        self._path, self._on_request, self._closed = folder / _NAME, on_request, False
        self._channel = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        try:
            self._path.unlink(missing_ok=True)
            with socket_address(self._path) as address:
                self._channel.bind(address)
            self._path.chmod(0o666)
        except OSError:
            self._channel.close()
            raise
        threading.Thread(target=self._listen, name="commit requests", daemon=True).start()

    def close(self) -> None:
        self._closed = True
        with suppress(OSError):
            self._channel.shutdown(socket.SHUT_RD)
        with suppress(OSError):
            self._path.unlink()

    def _listen(self) -> None:
        with self._channel:
            while not self._closed:
                name, sender = self._channel.recvfrom(256)
                self._on_request(os.fsdecode(name))
                with suppress(OSError, TypeError):  # The reader may have gone.
                    self._channel.sendto(b".", socket.MSG_DONTWAIT, sender)
