"""A name for this box that outlasts its logs."""

import hashlib
import os
import socket
from pathlib import Path

_PERMANENT_ADDRESS = "0"  # a network card's `addr_assign_type`


def box_id(root: Path = Path("/")) -> str:
    """`$CAGEWATCH_BOX_ID`, or else a hash of what sets this hardware apart.

    Boxes flashed from one image may share a machine id and a host name. So a board's serial number
    stands alone where there is one, and elsewhere the built-in network cards count too.
    """
    if chosen := os.environ.get("CAGEWATCH_BOX_ID"):
        return chosen
    facts = [_text(root / "sys/firmware/devicetree/base/serial-number")]
    if not facts[0].strip("0"):
        facts = [_text(root / "etc/machine-id") or socket.gethostname(), *_addresses(root)]
    return hashlib.sha256(" ".join(["cagewatch", *facts]).encode()).hexdigest()[:16]


def _addresses(root: Path) -> list[str]:
    """The MAC addresses of built-in network cards. Modems, USB adapters and tunnels may change."""
    return sorted(
        _text(card / "address")
        for card in root.glob("sys/class/net/*")
        if (card / "device").exists()
        and not any(part.startswith("usb") for part in (card / "device").resolve().parts)
        and _text(card / "addr_assign_type") == _PERMANENT_ADDRESS
    )


def _text(path: Path) -> str:
    try:
        return path.read_text("latin-1").strip("\0\n ")
    except OSError:
        return ""
