"""One HTTP request, bounded in time and size. It follows no redirect and uses no proxy."""

import http.client
import socket
import threading
from collections.abc import Mapping
from contextlib import closing, suppress
from typing import NamedTuple
from urllib.parse import urlsplit

from hw.ports import cause_of

MAX_BODY_BYTES = 65_536


class WebError(Exception):
    """No complete answer came.

    The message says why, and omits the URL's path, which may be secret.
    """


class Answer(NamedTuple):
    status: int
    body: bytes  # cut at `MAX_BODY_BYTES`


def request(
    url: str,
    timeout_s: float,
    body: bytes | None = None,
    headers: Mapping[str, str] | None = None,
    method: str | None = None,
) -> Answer:
    """By default a GET, or a POST of a body. Connecting and answering each get `timeout_s`."""
    method = method or ("GET" if body is None else "POST")
    parts = urlsplit(url)
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    late = threading.Event()
    try:
        with closing(kind(parts.netloc, timeout=timeout_s)) as connection:
            connection.connect()
            # The socket's timeout restarts with every byte, so a slow answer needs its own timer.
            timer = threading.Timer(timeout_s, _cut, (connection.sock, late))
            timer.daemon = True
            timer.start()
            try:
                connection.request(method, target, body, headers or {})
                with connection.getresponse() as response:
                    answer = Answer(response.status, response.read(MAX_BODY_BYTES))
            finally:
                timer.cancel()
    except TimeoutError:
        late.set()
    except (OSError, ValueError, http.client.HTTPException) as error:
        if not late.is_set():
            cause = cause_of(error) if isinstance(error, OSError) else "The answer is not HTTP"
            raise WebError(cause) from None
    if late.is_set():
        raise WebError(f"No answer in {timeout_s:g} s")
    return answer


def _cut(channel: socket.socket, late: threading.Event) -> None:
    late.set()
    with suppress(OSError):
        channel.shutdown(socket.SHUT_RDWR)
