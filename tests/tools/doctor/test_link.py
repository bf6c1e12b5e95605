"""The data link, with scripts that stand in for nmcli and systemctl."""

import os

import pytest

from edge.site import parse_site
from tests.support import SITE_TEXT
from tools.doctor import link

SITE = parse_site(f'{SITE_TEXT}\n[modem]\nport = "/dev/at"\n')
HEAD = "Iface\tDestination\tGateway \tFlags\tRefCnt\tUse\tMetric\tMask\t\tMTU\tWindow\tIRTT\n"
LOCAL = "eth0\t0002A8C0\t00000000\t0001\t0\t0\t100\t00FFFFFF\t0\t0\t0\n"
MOBILE = "wwan0\t00000000\t0100400A\t0003\t0\t0\t700\t00000000\t0\t0\t0\n"
WIFI = "wlan0\t00000000\t0101A8C0\t0003\t0\t0\t600\t00000000\t0\t0\t0\n"
NOWHERE = f"{'0' * 32} 00 {'0' * 32} 00 {'0' * 32} ffffffff 00000001 00000000 00200200 lo\n"
SOUND = {
    "connection": "802-3-ethernet:activated\ngsm:activated",
    "wwan": "enabled",
    "device": "ethernet\ngsm",
    "ModemManager": "active",
    "ssh": "active\ninactive",
}


@pytest.mark.parametrize(
    ("routes", "answers", "expected"),
    [
        (MOBILE, {}, "ok: the mobile connection is up. Traffic goes through wwan0"),
        (MOBILE + WIFI, {}, "through wlan0"),
        ("", {}, "fault: the mobile connection is up, but gave no route"),
        (MOBILE, {"ssh": "inactive\ninactive"}, "warning: sshd is off"),
        (WIFI, {"connection": "802-11-wireless:activated"}, "--apn APN"),
        ("", {"connection": "gsm:", "wwan": "disabled"}, "turned off. The box has no way out"),
        ("", {"connection": "gsm:", "ModemManager": "inactive"}, "ModemManager is not running"),
        ("", {"connection": "gsm:", "device": "ethernet"}, "finds no modem"),
        ("", {"connection": "gsm:activating"}, "check the APN"),
    ],
)
def test_the_link(tmp_path, monkeypatch, routes, answers, expected):
    cases = "".join(f"*{key}*) echo '{text}';;\n" for key, text in (SOUND | answers).items())
    for name in ("nmcli", "systemctl"):
        (tmp_path / name).write_text(f'#!/bin/sh\ncase "$*" in\n{cases}esac\n')
        (tmp_path / name).chmod(0o755)
    (tmp_path / "proc/net").mkdir(parents=True)
    (tmp_path / "proc/net/route").write_text(HEAD + LOCAL + routes)
    (tmp_path / "proc/net/ipv6_route").write_text(NOWHERE)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(link, "ROOT", tmp_path)
    last = list(link.check_link(SITE))[-1]
    assert expected in f"{last.level}: {last.message} {last.fix}"


@pytest.mark.parametrize(("more", "warnings"), [("", 1), ("E:ID_MM_PORT_IGNORE=1\n", 0)])
def test_a_port_that_modemmanager_is_offered(tmp_path, monkeypatch, more, warnings):
    device = os.stat(os.devnull).st_rdev  # noqa: PTH116
    record = tmp_path / f"run/udev/data/c{os.major(device)}:{os.minor(device)}"
    record.parent.mkdir(parents=True)
    record.write_text(f"E:ID_MM_CANDIDATE=1\n{more}")
    monkeypatch.setattr(link, "ROOT", tmp_path)
    assert len(list(link.check_sharing(os.devnull))) == warnings
