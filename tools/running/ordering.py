"""Gives an order to the monitor that is running on this box."""

import getpass
import os
from pathlib import Path

import click

from edge.errors import InputError
from edge.messages.control_socket import ask


def give_order(db: Path, *words: str) -> None:
    """The words are those of the SMS that does the same."""
    done, reply = ask(db, " ".join(words), _user())
    if not done:
        raise InputError(reply)
    click.echo(reply)


def _user() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"
