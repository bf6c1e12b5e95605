"""Runs the unit's own command, with the manual's settings. systemd itself is not run."""

import configparser
import re
import shlex
import shutil
import socket
import subprocess

from tests.support import ROOT, wait_for
from tests.tools.pull.boxes import contents, pull
from tests.tools.pull.conftest import skipped_if_missing
from tools.emulators import servers

UNIT = ROOT / "hw/system/cagewatch-tunnel.service"


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_box_is_pulled_through_its_own_tunnel(sshd, log, copy, tmp_path):
    unit = configparser.ConfigParser()
    unit.read(UNIT)
    start = unit["Service"]["ExecStart"].replace("\\\n", " ")
    command = shlex.split(start.replace("/etc/cagewatch/tunnel", str(tmp_path)))
    manual, port = (ROOT / "docs/reference/pull.md").read_text(), servers.free_port()
    limits = re.search(r"Match User tunnel\n(.*?)```", manual, re.DOTALL)[1]
    options = re.search(r'restrict,port-forwarding,permitlisten="2204"', manual)[0]

    with skipped_if_missing(), servers.sshd(limits) as shore:

        def configure(listen):
            (tmp_path / "config").write_text(
                f"Host shore\nHostName 127.0.0.1\nPort {shore.port}\nHostKeyAlias box\n"
                f"IdentityAgent none\nRemoteForward {listen} 127.0.0.1:{sshd.port}\n"
            )

        def refusal():
            done = subprocess.run(command, capture_output=True, text=True, timeout=120)
            assert done.returncode == 255
            return done.stderr

        shutil.copy(shore.new_key(options.replace("2204", str(port))), tmp_path / "key")
        configure(port)
        assert "Host key verification failed" in refusal()
        shutil.copy(shore.folder / "known_hosts", tmp_path)
        with subprocess.Popen(command) as tunnel:
            try:
                wait_for(lambda: listening(port) or tunnel.poll() is not None)
                pull(sshd.login, copy, "--ssh", sshd.ssh(sshd.pull_key(log), port))
                configure(servers.free_port())
                assert "forwarding failed" in refusal()
            finally:
                tunnel.kill()
    assert contents(copy) == contents(log)
