"""Gives an order to the monitor that is running on this box."""

import getpass
import os
from pathlib import Path

import click

from edge.errors import CagewatchError, InputError
from edge.messages.control_socket import ask, socket_path
from edge.site.farm import load_farm


def give_order(db: Path, *words: str, farm: Path | None = None) -> None:
    """The words are those of the SMS that does the same. With a `farm` file, `db` is not used."""
    if farm:
        db = load_farm(farm).stem
        if os.access(db.parent, os.X_OK) and not socket_path(db).exists():
            raise CagewatchError(f"{farm}: no monitor is running on this farm. Start it first.")
    done, reply = ask(db, " ".join(filter(None, words)), _user())
    if done is False:
        raise InputError(reply)
    click.echo(reply)
    if done is None:
        raise CagewatchError("The order is in force, but it is not saved. Check the disk.")


def _user() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"
