"""Where a log is: `[user@]host[:path]` or a local path, and the command that reaches it."""

import os
import re
import shlex
import sys
from dataclasses import dataclass

from edge.errors import InputError

CONNECT_S = 20

_REMOTE = re.compile(
    r"(?:(?P<user>\w[\w.@-]*)@)?(?:(?P<host>\w[\w.-]*)|\[(?P<address>[\w:.%]+)\])(?::(?P<path>.*))?",
    re.ASCII | re.DOTALL,
)
_LOG_NAME = re.compile(r"[^@:]*\.(db|sqlite3?)", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """With no `host` the log is on this machine. With no `path` it is the box's usual one."""

    text: str
    host: str | None
    path: str | None

    @classmethod
    def parse(cls, text: str, folder: str = "") -> "Source":
        """A relative local path starts from `folder`."""
        local = os.path.join(folder, os.path.expanduser(text))  # noqa: PTH111, PTH118
        if "://" not in text and (
            os.path.isfile(local)  # noqa: PTH113 (Path's raises for a name that is too long)
            or "/" in text.partition(":")[0]
            or _LOG_NAME.fullmatch(text)
        ):
            return cls(text, None, local)
        found = None if "://" in text else _REMOTE.fullmatch(text)
        if not found:
            raise InputError(
                f"{text!r} is neither a file nor [user@]host[:path]. "
                "A port goes in ~/.ssh/config, or in --ssh 'ssh -p PORT'."
            )
        user = f"{found['user']}@" if found["user"] else ""
        return cls(text, user + (found["host"] or found["address"]), found["path"] or None)


@dataclass(frozen=True)
class Route:
    """How to reach a box."""

    ssh: str = "ssh"
    remote_command: str = "cagewatch"
    timeout_s: float = 60.0
    prompts: bool = False  # whether ssh may ask for a password, or about a new host

    def command(self, source: Source) -> list[str]:
        """The command that starts the sender. The log's path is sent later, so no shell sees it."""
        if not source.host:
            return [sys.executable, "-P", "-m", "tools.cli", "sendlog"]
        # ssh keeps the first value that it is given, so the user's own options win over these.
        settings = [
            f"ConnectTimeout={min(CONNECT_S, max(1, round(self.timeout_s)))}",
            "ClearAllForwardings=yes",
            "RemoteCommand=none",
            *([] if self.prompts else ["BatchMode=yes"]),
        ]
        options = [word for setting in settings for word in ("-o", setting)]
        remote = f"{self.remote_command} sendlog"
        return [*ssh_words(self.ssh), "-T", "-a", "-x", *options, "--", source.host, remote]


def ssh_words(command: str) -> list[str]:
    """Split as a shell would, with `~` but no other expansion."""
    try:
        return list(map(os.path.expanduser, shlex.split(command))) or ["ssh"]
    except ValueError as error:
        raise InputError(f"The ssh command {command!r} cannot be read: {error}.") from None
