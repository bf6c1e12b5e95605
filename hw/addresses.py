"""Network addresses as a site file writes them."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit


class Endpoint(NamedTuple):
    """A TCP server to connect to, or a UDP port to listen on."""

    udp: bool
    host: str
    port: int


def endpoint(url: str) -> Endpoint | None:
    """Parses a TCP or UDP address. Returns `None` for any other port, which pyserial opens.

    Raises `ValueError` for a faulty TCP or UDP address.
    """
    if not re.match(r"(tcp|udp)://|socket://[^?]*$", url, re.IGNORECASE):
        return None
    parts = urlsplit(url)
    udp = parts.scheme == "udp"
    if not parts.port or not (parts.hostname or udp) or "@" in parts.netloc:
        raise ValueError("no host or no port")
    return Endpoint(udp, parts.hostname or "", parts.port)


def is_web_address(url: str) -> bool:
    """Whether `url` is an HTTP address that `hw.web.request` can use."""
    try:
        parts = urlsplit(url)
        named = bool(parts.hostname) and parts.port != 0 and "@" not in parts.netloc
    except ValueError:
        return False
    return named and parts.scheme in ("http", "https") and bool(re.fullmatch("[!-~]+", url))
