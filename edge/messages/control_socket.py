"""A Unix socket beside the log, through which the box's commands reach the running monitor.

Only the monitor's own user and root can open it. A request and its reply are a line of JSON each.
On a read-only or full disk the socket has no file, but a name in Linux's abstract namespace. Any
user can reach such a name, so each end then checks who the other is.
"""

import hashlib
import json
import os
import socket
import struct
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from edge.errors import CagewatchError
from edge.files.sockets import socket_address
from edge.sources.context import Context
from hw.readings import Item, Notice

SMS_TEST = "TEST SMS "  # `doctor`'s request, before the text to send
MAX_BYTES = 16_384
ASKING_S, ANSWERING_S = 2.0, 15.0
_POLL_S, _AGAIN_S = 0.2, 60.0

# Given a command's text and who gave it, it says whether that was done, and the reply.
# The first is None for an order that is in force, but that the log cannot keep.
Answerer = Callable[[str, str], tuple[bool | None, str]]


def socket_path(log: Path) -> Path:
    return Path(f"{os.path.realpath(log)}.sock")


def ask(log: Path, text: str, by: str) -> tuple[bool | None, str]:
    """Raises `CagewatchError` if the monitor cannot be reached."""
    try:
        with socket.socket(socket.AF_UNIX) as channel:
            channel.settimeout(ANSWERING_S)
            _connect(channel, socket_path(log))
            channel.sendall(json.dumps([text[:1000], by]).encode() + b"\n")
            done, reply = json.loads(channel.makefile("rb").readline(MAX_BYTES))
    except PermissionError:
        raise CagewatchError("Only the box's administrators may do this. Use sudo.") from None
    except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
        raise CagewatchError(
            f"{log}: no monitor is running on this log. Start it, or name its log with --db."
        ) from None
    except (OSError, ValueError):
        raise CagewatchError(
            f"{log}: the monitor did not answer. See `cagewatch status` before you try again."
        ) from None
    return done, reply


def control_socket_items(log: Path, context: Context, answer: Answerer) -> Iterator[Item]:
    """Answers until `stop` is set. The caller holds the log's lock, so any old socket is dead."""
    path, told = socket_path(log), False
    while not context.stop.is_set():
        try:
            _serve(path, context, answer)
        except OSError as error:
            if not (told or context.stop.is_set()):
                text = f"{path}: {error.strerror or error}. Commands on the box will not be heard."
                yield Notice(context.clock.now(), "commands", "warning", text)
            told = True
            context.stop.wait(_AGAIN_S)


def _connect(channel: socket.socket, path: Path) -> None:
    try:
        with socket_address(path) as address:
            channel.connect(address)
    except (FileNotFoundError, ConnectionRefusedError):
        channel.connect(_abstract_name(path))
        monitor = _peer_uid(channel)
        if monitor not in (0, os.geteuid(), path.parent.stat().st_uid):
            raise ConnectionRefusedError from None
        if os.geteuid() not in (0, monitor):
            raise PermissionError from None


def _wake(server: socket.socket, stop: threading.Event) -> None:
    """On Linux this ends a blocking `accept`, so that a large farm's sockets need no polling."""
    stop.wait()
    with suppress(OSError):
        server.shutdown(socket.SHUT_RDWR)


def _serve(path: Path, context: Context, answer: Answerer) -> None:
    with socket.socket(socket.AF_UNIX) as server:
        has_file = _bind(server, path)
        try:
            if has_file:
                path.chmod(0o600)  # Nobody can connect until it listens.
            server.listen()
            server.settimeout(None if sys.platform == "linux" else _POLL_S)
            threading.Thread(target=_wake, args=(server, context.stop), daemon=True).start()
            while not context.stop.is_set():
                with suppress(TimeoutError), server.accept()[0] as channel:
                    if has_file or _peer_uid(channel) in (0, os.geteuid()):
                        _converse(channel, answer)
        finally:
            if has_file:
                path.unlink(missing_ok=True)


def _bind(server: socket.socket, path: Path) -> bool:
    """Returns whether the socket has a file."""
    try:
        if path.is_socket():
            path.unlink()
        with socket_address(path) as address:
            server.bind(address)
    except OSError:
        if sys.platform != "linux":
            raise
        server.bind(_abstract_name(path))
        return False
    return True


def _abstract_name(path: Path) -> str:
    return f"\0cagewatch-{hashlib.sha256(os.fsencode(path)).hexdigest()[:32]}"


def _peer_uid(channel: socket.socket) -> int:
    credentials = channel.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("iII"))
    return int(struct.unpack("iII", credentials)[1])


def _converse(channel: socket.socket, answer: Answerer) -> None:
    channel.settimeout(ASKING_S)
    with suppress(OSError, ValueError, RecursionError), channel.makefile("rb") as lines:
        match json.loads(lines.readline(MAX_BYTES)):
            case [str(text), str(by)]:
                channel.sendall(json.dumps(answer(text, by)).encode() + b"\n")
