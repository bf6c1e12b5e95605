"""The box's data link, as the operating system sees it. Nothing is sent over it."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from edge.site import Site
from tools.doctor.results import Result, fault, ok, unchecked, warning

NAME = "Data link"
ROOT = Path("/")
INSTALL = "sudo /opt/cagewatch/current/install.sh"
PATIENCE_S = 10.0

_UP, _REJECT = 0x1, 0x200  # a route's flags
_SET_UP = f"With the box online, and the APN that the operator gives, run: {INSTALL} --apn APN"


def check_link(site: Site | None) -> Iterator[Result]:
    """It says nothing of a computer that has neither a mobile connection nor a use for a link."""
    listed = _ask("nmcli", "-t", "-f", "TYPE,STATE", "connection", "show")
    states = [one.partition(":")[2] for one in listed or () if one.startswith("gsm:")]
    route = _default_route()
    others = f"Traffic goes through {route}." if route else "The box has no way out."
    if "activated" in states:
        if route:
            yield ok(NAME, f"the mobile connection is up. {others}")
        else:
            cure = "Check the APN, and ask the operator whether the subscription has data."
            yield fault(NAME, "the mobile connection is up, but gave no route.", cure)
    elif states:
        cause, cure = _why_down()
        yield fault(NAME, f"the mobile connection is down: {cause}. {others}", cure)
    elif site and site.modem and listed is None and shutil.which("nmcli"):
        cure = "If it is to run the modem's link: sudo systemctl enable --now NetworkManager"
        yield unchecked(NAME, f"NetworkManager does not answer. {others}", cure, "the data link")
    elif site and site.modem:
        yield warning(NAME, f"no mobile connection is set up. SMS needs none. {others}", _SET_UP)
    elif site and (site.webhooks or site.notifies):
        cure = f"Plug in a network, or fit a modem. {_SET_UP}"
        yield ok(NAME, others) if route else warning(NAME, others, cure)
    if states and "active" not in (_ask("systemctl", "is-active", "ssh", "ssh.socket") or ()):
        yield warning(NAME, "sshd is off, so shore cannot pull the log.", f"Run: {INSTALL} --ssh")


def check_sharing(port: str) -> Iterator[Result]:
    """ModemManager locks each port that udev offers it, whoever else is using it."""
    try:
        device = Path(port).stat().st_rdev
        record = ROOT / f"run/udev/data/c{os.major(device)}:{os.minor(device)}"
        facts = record.read_text("latin-1").splitlines()
    except (OSError, ValueError):
        return
    ignored = {"E:ID_MM_PORT_IGNORE=1", "E:ID_MM_DEVICE_IGNORE=1"} & set(facts)
    if "E:ID_MM_CANDIDATE=1" in facts and not ignored:
        yield warning(
            "Modem",
            f"ModemManager may take {port} for itself.",
            'Write port = "/dev/cagewatch-modem", which install.sh --apn keeps free on a Quectel '
            "or a SIMCom. For another make, see docs/reference/modem.md.",
        )


def _why_down() -> tuple[str, str]:
    if _ask("nmcli", "-t", "radio", "wwan") == ["disabled"]:
        return "mobile data is turned off", "Run: sudo nmcli radio wwan on"
    if _ask("systemctl", "is-active", "ModemManager") != ["active"]:
        return "ModemManager is not running", "Run: sudo systemctl enable --now ModemManager"
    if "gsm" not in (_ask("nmcli", "-t", "-f", "TYPE", "device") or ()):
        return (
            "ModemManager finds no modem",
            "Check its USB cable and its power, and wait a minute.",
        )
    return "the modem has not connected", (
        "Put any fault of the modem right first. Then check the APN, that the subscription has "
        "data, and that the SIM's PIN is off. journalctl -u NetworkManager gives the reason."
    )


def _default_route() -> str | None:
    """The interface of the default route that has the lowest metric, by IPv4 or else IPv6."""
    four = [
        (int(row[6]), row[0], int(row[3], 16)) for row in _table("route") if row[7] == "00000000"
    ]
    six = [
        (int(row[5], 16), row[9], int(row[8], 16)) for row in _table("ipv6_route") if row[1] == "00"
    ]
    usable = (
        name for _, name, flags in sorted(four) + sorted(six) if flags & (_UP | _REJECT) == _UP
    )
    return next(usable, None)


def _table(name: str) -> list[list[str]]:
    try:
        lines = (ROOT / "proc/net" / name).read_text("latin-1").splitlines()
    except OSError:
        return []
    return [row for row in map(str.split, lines) if len(row) >= 10]


def _ask(*command: str) -> list[str] | None:
    """A program's lines, or `None` if it is missing, stuck, or fails with nothing to show."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PATIENCE_S,
            env=os.environ | {"LC_ALL": "C"},
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout.splitlines() if done.stdout or not done.returncode else None
