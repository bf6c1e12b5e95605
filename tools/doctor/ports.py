"""Why a port does not open, and whether its name will last."""

import grp
import os
import pwd
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hw.addresses import endpoint
from hw.ports import IN_USE
from tools.doctor.results import Result, fault, warning

DEVICES = Path("/dev")


def serial_ports() -> list[Path]:
    """The USB serial ports that are plugged in, by a lasting name where they have one."""
    lasting = sorted(DEVICES.glob("serial/by-id/*"))
    named = {one.resolve() for one in lasting}
    return lasting + sorted(one for one in DEVICES.glob("tty[UA][SC][BM]*") if one not in named)


def port_fault(subject: str, port: str, cause: str) -> Result:
    """For a port that failed to open, or was lost, because of `cause`."""
    return fault(subject, f"{cause}.", _cure(port, cause))


def check_name(subject: str, port: str) -> Iterator[Result]:
    if re.fullmatch(r"tty(USB|ACM)\d+", Path(port).name) and os.path.lexists(port):
        same = [one for one in serial_ports() if one.resolve() == Path(port) != one]
        yield warning(
            subject,
            "this name can go to another device after a restart or a replug.",
            f'Write port = "{same[0]}".' if same else "Use its name in /dev/serial/by-path.",
        )


def user_name() -> str:
    try:
        return pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:
        return str(os.geteuid())


def _cure(port: str, cause: str) -> str:
    if address := endpoint(port):
        if address.udp:
            return (
                "A udp:// port is the box's own, where it listens. Leave the host out, as in "
                f'"udp://:{address.port}", and stop any other program that listens there.'
            )
        return (
            f"Check the device's power and cable, and that it is a TCP server at {address.host}, "
            f"port {address.port}. Many take only one client at a time."
        )
    if "://" in port:
        return (
            "Check the address. A port is a path, tcp://host:port, udp://:port or a pyserial URL."
        )
    try:
        status = Path(port).stat()
    except OSError:
        there = ", ".join(map(str, serial_ports())) or "none"
        return f"Plug the device in, or correct the port's name. USB serial ports found: {there}."
    if not stat.S_ISCHR(status.st_mode):
        return "This is not a serial port. To read a recording, use cagewatch replay."
    if not os.access(port, os.R_OK | os.W_OK):
        group = str(status.st_gid)
        with suppress(KeyError):
            group = grp.getgrgid(status.st_gid).gr_name
        if status.st_gid == 0 or not status.st_mode & stat.S_IWGRP:
            return f"Give the port to a group that {user_name()} is in, with a udev rule."
        return f"Run: sudo usermod -aG {group} {user_name()}, and log in again."
    if cause.endswith(IN_USE):
        return (
            f"Stop that program, which may be a running cagewatch. To name it: sudo fuser -v {port}"
        )
    return "Replug the device, and check that it can run at the baud rate in the site file."
