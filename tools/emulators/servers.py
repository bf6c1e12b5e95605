"""A real sshd and a real PostgreSQL on loopback, for tests and benchmarks, as root or any user.

Each has its own port, keys and folder, and reads nothing of the machine's or the user's set-up.
"""

import contextlib
import os
import pwd
import secrets
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge.errors import CagewatchError
from tools.emulators.relay import LOOPBACK

CAGEWATCH = shlex.join([sys.executable, "-P", "-m", "tools.cli"])
_START_S = 120


class Unavailable(CagewatchError):
    """A server cannot be run on this machine."""


@dataclass(frozen=True)
class Sshd:
    folder: Path
    port: int

    @property
    def login(self) -> str:
        return f"{pwd.getpwuid(os.getuid()).pw_name}@{LOOPBACK}"

    def new_key(self, options: str = "") -> Path:
        """A key that may log in, with these options of authorized_keys."""
        key = _keygen(self.folder / f"key-{secrets.token_hex(4)}")
        with (self.folder / "authorized_keys").open("a") as file:
            file.write(f"{options} {key.with_suffix('.pub').read_text()}")
        return key

    def pull_key(self, log: Path) -> Path:
        """A key that can only pull, restricted as the manual describes."""
        only = shlex.quote(str(log))
        return self.new_key(f'restrict,command="{CAGEWATCH} sendlog --only {only}"')

    def ssh(self, key: Path, port: int | None = None) -> str:
        """The command that logs in with a key, perhaps by way of another port."""
        config = self.folder / "ssh_config"
        return shlex.join(["ssh", "-F", str(config), "-i", str(key), "-p", str(port or self.port)])


@contextlib.contextmanager
def sshd(settings: str = "") -> Iterator[Sshd]:
    """`settings` are further lines of sshd_config."""
    program = _find("sshd", "openssh-server", [Path("/usr/sbin"), Path("/usr/local/sbin")])
    _find("ssh", "openssh-client", [])
    if Path(pwd.getpwuid(os.getuid()).pw_shell).name in ("nologin", "false"):
        raise Unavailable("sshd will not let this user in, since it has no login shell")
    if os.getuid() == 0:
        Path("/run/sshd").mkdir(0o755, exist_ok=True)  # As root, sshd needs this folder.
    with tempfile.TemporaryDirectory(prefix="sshd-") as name:
        folder, port = Path(name), free_port()
        host_key = _keygen(folder / "host_key")
        (folder / "known_hosts").write_text(f"box {host_key.with_suffix('.pub').read_text()}")
        (folder / "ssh_config").write_text(
            f"HostKeyAlias box\nUserKnownHostsFile {folder}/known_hosts\nBatchMode yes\n"
            "StrictHostKeyChecking yes\nIdentitiesOnly yes\nIdentityAgent none\n"
        )
        (folder / "sshd_config").write_text(
            f"ListenAddress {LOOPBACK}:{port}\nHostKey {host_key}\nPidFile none\n"
            f"AuthorizedKeysFile {folder}/authorized_keys\nAuthenticationMethods publickey\n"
            f"StrictModes no\nPermitUserRC no\nMaxStartups 200\nSetEnv HOME={folder}\n{settings}\n"
        )
        with _running([program, "-D", "-e", "-f", folder / "sshd_config"], "Server listening"):
            yield Sshd(folder, port)


@dataclass(frozen=True)
class Postgres:
    port: int
    password: str

    def url(self) -> str:
        return f"postgresql://shore:{self.password}@{LOOPBACK}:{self.port}/postgres"


@contextlib.contextmanager
def postgres(*, durable: bool = True) -> Iterator[Postgres]:
    versions = Path("/usr/lib/postgresql").glob("*/bin")
    newest = sorted(versions, key=lambda path: float(path.parent.name), reverse=True)
    initdb = _find("initdb", "postgresql", newest).resolve()
    with tempfile.TemporaryDirectory(prefix="postgres-") as name:
        folder, server = Path(name), Postgres(free_port(), secrets.token_hex(8))
        (folder / "password").write_text(server.password)
        options: dict[str, Any] = {"cwd": folder}
        if os.getuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (folder, folder / "password"):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        create = "-D data -U shore -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync"
        subprocess.run([initdb, *create.split()], check=True, stdout=subprocess.DEVNULL, **options)
        serve = ["-D", "data", "-h", LOOPBACK, "-p", str(server.port), "-k", ""]
        serve += [] if durable else ["-F"]
        with _running([initdb.with_name("postgres"), *serve], "ready to accept", **options):
            yield server


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


def _find(program: str, package: str, folders: list[Path]) -> Path:
    found = shutil.which(program, path=os.pathsep.join([*os.get_exec_path(), *map(str, folders)]))
    if not found:
        raise Unavailable(f"{program} is not installed. On Debian: apt-get install {package}")
    return Path(found)


def _keygen(path: Path) -> Path:
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", path], check=True)
    return path


@contextlib.contextmanager
def _running(command: list[str | Path], ready: str, **options: Any) -> Iterator[None]:
    """Enters once the server has written the words `ready`."""
    with (
        tempfile.NamedTemporaryFile() as said,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=said, **options) as process,
    ):
        try:
            deadline = time.monotonic() + _START_S
            while ready not in (words := Path(said.name).read_text(errors="replace")):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise CagewatchError(f"{command[0]} did not start: {words}")
                time.sleep(0.02)
            yield
        finally:
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(30)
            process.kill()
