"""What install.sh refuses. The installing itself is tried by trial.sh, in a container."""

import configparser
import hashlib
import os
import platform
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, SITE_TEXT
from tools.commands.serve import serve

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="install.sh is for Linux")


@pytest.fixture
def install(tmp_path):
    """Runs it as an ordinary user would see it, so that nothing can be installed."""

    def run(*arguments, script=ROOT / "install.sh", **answers):
        for command, answer in {"id": "1000", **answers}.items():
            (tmp_path / command).write_text(f"#!/bin/sh\necho {answer}\n")
            (tmp_path / command).chmod(0o755)
        path = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PYTHON": sys.executable}
        return subprocess.run(
            [script, *arguments], capture_output=True, text=True, env=path, cwd=tmp_path
        )

    return run


def test_help(install):
    result = install("--help")
    assert result.returncode == 0 and "--uninstall" in result.stdout


def test_a_32_bit_system_is_told_why_not_even_under_a_64_bit_kernel(install):
    result = install(getconf="32")
    assert result.returncode == 1
    assert "32-bit system" in result.stderr and "numba" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "needs root"),
        (("--uninstall",), "needs root"),
        (("--purge",), "no option --purge"),
        (("--site",), "needs a value"),
        (("--site=my pen.toml",), "my pen.toml: there is no such file"),
        (("--farm", "farm.toml"), "farm.toml: there is no such file"),
        (("--farm", "id", "--site", "id"), "not both"),
        (("--farm", "id", "--uninstall"), "only for installing"),
        (("--serve", "everywhere"), "local, network or off"),
        (("--serve", "local", "--uninstall"), "only for installing"),
        (("--log-pen", "pen4"), "goes with --farm"),
        (("--arch", "x86_64"), "goes with --make-bundle"),
        (("--uninstall", "--make-bundle", "b"), "only one"),
        (("--make-bundle", "b", "--arch", "armv7l"), "aarch64 or x86_64"),
        (("--make-bundle", "b", "--python", "3.11 3.13"), "such as 3.11,3.13"),
        (("--apn", "--ssh"), "needs a value"),
        (("--apn", "internet\n[x]"), "an APN is"),
        (("--apn", "a", "--apn-password", "b\nc"), "no spaces"),
        (("--apn-user", "a"), "goes with --apn"),
        (("--ssh", "--uninstall"), "only for installing"),
        (("--pull-key", "id"), "not one public key"),
        (("--apn", "telenor.smart", "--ssh"), "needs root"),
        (("--make-bundle", "id"), "there already"),
    ],
)
def test_bad_usage(install, arguments, words):
    result = install(*arguments)
    assert result.returncode == 2 and words in result.stderr


@pytest.mark.parametrize(
    ("wheel", "words"), [(b"cut", "damaged"), (b"whole", f"the box has {platform.machine()}")]
)
def test_a_bundle_that_is_damaged_or_for_another_box_is_refused(install, tmp_path, wheel, words):
    (tmp_path / "wheels").mkdir()
    (tmp_path / "wheels" / "a.whl").write_bytes(wheel)
    (tmp_path / "platform").write_text("riscv64, Python 3.11\n")
    (tmp_path / "SHA256SUMS").write_text(f"{hashlib.sha256(b'whole').hexdigest()}  wheels/a.whl\n")
    result = install(script=shutil.copy(ROOT / "install.sh", tmp_path))
    assert result.returncode == 2 and words in result.stderr


def test_a_public_key_saved_on_windows_is_taken_and_two_are_not(install, tmp_path):
    key = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5 office\r\n"
    for text, words in ((f"\ufeff{key}", "needs root"), (key + key, "not one public key")):
        (tmp_path / "pull.pub").write_bytes(text.encode())
        assert words in install("--pull-key", "pull.pub").stderr


def test_serving_the_network_makes_one_password_and_options_that_the_command_takes(tmp_path):
    stubs = 'switch_on() { :; }; put() { cp "${@: -2}"; }'
    command = ["bash", "-ec", f". hw/system/connect.sh; {stubs}; serve_pages"]
    (tmp_path / "scratch").mkdir()
    folders = {"SETTINGS": str(tmp_path), "scratch": str(tmp_path / "scratch")}

    def set_up(where):
        said = subprocess.check_output(
            command, cwd=ROOT, env=os.environ | folders | {"serve": where}
        )
        options = (tmp_path / "serve.env").read_text().removeprefix("SERVE_OPTIONS=").split()
        return said.split()[-1].decode(), serve.make_context("serve", options).params

    (password, options), (again, _) = set_up("network"), set_up("network")
    assert password == again == options["password_file"].read_text().strip() and len(password) == 20
    assert (options["host"], set_up("local")[1]["host"]) == ("0.0.0.0", "127.0.0.1")


def test_the_connection_never_gives_up_and_keeps_a_password_as_typed():
    options = {"apn": "m2m.example", "apn_user": "", "apn_password": "a\\b$c`d`"}
    command = ["bash", "-c", ". hw/system/connect.sh; profile"]
    profile = configparser.ConfigParser()
    profile.read_string(
        subprocess.check_output(command, cwd=ROOT, env=os.environ | options, text=True)
    )
    assert profile["connection"]["autoconnect-retries"] == "0"
    assert dict(profile["gsm"]) == {"apn": "m2m.example", "password": "a\\\\b$c`d`"}


@pytest.mark.parametrize(
    ("text", "words"), [("[cage\n", "pen.toml, line 1"), (SITE_TEXT, "no [[source]]")]
)
def test_a_site_file_that_the_service_would_refuse_is_caught_first(text, words):
    command = [sys.executable, "-m", "tools.precompile", "pen.toml"]
    result = subprocess.run(command, input=text, capture_output=True, text=True, cwd=ROOT)
    assert result.returncode == 2 and words in result.stderr
