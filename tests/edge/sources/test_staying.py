"""The instruments that can stay in the sea, live and before `doctor`."""

import math
from functools import partial

import pytest

from edge.clock import Clock
from edge.errors import InputError
from edge.site import parse_site
from edge.sources.nmea import nmea_items
from edge.sources.waterlinked import waterlinked_items
from hw.mount import Compass
from hw.nmea.fields import frame
from hw.readings import Corrupt, Gauge, Ranges
from tests.rig import ManualClock, driven, said, sending_to_doctor
from tests.support import SITE_TEXT, START, wait_for
from tools.doctor.listening import listen
from tools.doctor.waterlinked import poll
from tools.emulators.tblive import TbLiveReceiver
from tools.emulators.terminal import Terminal
from tools.emulators.waterlinked import UnderwaterGps

RECEIVERS = [(0, 26, 2), (26, 0, 2), (-26, 0, 2), (0, -26, 2)]
TAG = '[[locator]]\nid = "tag"\ncode = "21"\nbearing_deg = 9\nrest_depth_m = 12\n'
TAG += "slope_m_per_count = 0.2\n"


def on_port(port):
    return parse_site(f'{SITE_TEXT}\n{TAG}[[source]]\nport = "{port.path}"\nbaud = 9600\n')


def on_unit(unit, keys=""):
    source = f'[[source]]\nkind = "waterlinked"\nurl = "{unit.url}"\nlocator = "tag"\n{keys}'
    return parse_site(f"{SITE_TEXT}\n{TAG}{source}")


def of(kind, items):
    return [one for one in items.copy() if isinstance(one, kind)]


def verdict(heard):
    return " ".join(f"{one.level}: {one.message} {one.fix}" for one in heard.results)


@pytest.mark.parametrize("firmware", [{}, {"numbered": False, "powered_at": START - 70}])
def test_a_tb_live_gives_depths_on_the_box_s_clock(tmp_path, firmware):
    with TbLiveReceiver(tmp_path / "port", **firmware) as receiver:
        site, clock = on_port(receiver), ManualClock()
        with driven(partial(nmea_items, site.sources[0]), site, clock) as items:
            wait_for(lambda: said(items, "connected"))
            receiver.report(START)
            for tag, depth_m in ((5, None), (6, 3.0), (21, 11.75)):
                receiver.hear(START, tag, depth_m)
            wait_for(lambda: of(Ranges, items))
            clock.elapsed = 90
            receiver.hear(START + 90, 21, 9.0)
            wait_for(lambda: of(Ranges, items)[1:])
    assert of(Ranges, items) == [Ranges(START, "tag", (), 11.8), Ranges(START + 90, "tag", (), 9)]
    assert said(items, "tag 6")
    assert not of(Corrupt, items)


def test_a_turn_reaches_the_loop_within_seconds(tmp_path):
    with Terminal(tmp_path / "port") as port:
        site, clock = on_port(port), ManualClock()
        with driven(partial(nmea_items, site.sources[0]), site, clock) as items:
            wait_for(lambda: said(items, "connected"))
            for count, (clock.elapsed, heading) in enumerate([(0, 30), (4, 30.2), (5, 31)]):
                port.write(frame(f"GNTHS,{heading},A") + frame("YXXDR,D,5,M,21"))
                wait_for(lambda count=count: of(Ranges, items)[count:])
    assert [(one.time - START, one.value) for one in of(Gauge, items)] == [(0, 30), (5, 31)]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"$1000042,1741942800,0,S256,21,60,24,69,1\r", "ok: "),
        (b"$1000042,1741942800,TBR Sensor,130,3,8,69,7\r", "no tag is heard"),
        (b"T=8.1 P=1.204\r\n", "clean text of a kind that is not read, such as 'T=8.1 P=1.204'"),
        (b"$GPZDA,090000.00,14,03,2025,00,00*00\r\n", "wrong checksum"),
        (b"!" + frame("AIVDM,1,1,,A,10000,0")[1:], "!AIVDM, and none of these is a reading"),
        (b"\xe6\x98\x80x\xf8\x00f", "Set baud"),
    ],
)
def test_doctor_blames_the_baud_rate_only_for_garbled_bytes(tmp_path, data, words):
    with Terminal(tmp_path / "port") as port, sending_to_doctor(lambda: port.write(data, 0), 0.02):
        site = on_port(port)
        found = verdict(listen(site.sources[0], site, 0.4, Compass()))
    assert words in found
    assert ("baud" in found) == ("baud" in words)


def test_an_a1_is_sent_its_depth_and_that_is_never_a_measurement():
    with UnderwaterGps(RECEIVERS) as unit:
        unit.locator_type, site = "a1", on_unit(unit, "send_depth = true\ndepth_m = 2")
        with driven(partial(waterlinked_items, site.sources[0]), site, Clock(100)) as items:
            wait_for(lambda: len(unit.requests) > 5)
            unit.hear((5, 9, 6))
            wait_for(lambda: of(Ranges, items))
        with pytest.raises(InputError, match='send_depth needs use = "ranges"'):
            on_unit(unit, 'send_depth = true\nuse = "positions"\nheading_deg = 0')
    [reading] = of(Ranges, items)
    assert (unit.sent_depth_m, reading.depth_m) == (10, None)
    assert reading.ranges_m == tuple(math.dist((5, 9, 6), one) for one in RECEIVERS)
    assert not said(items, "A1")


@pytest.mark.parametrize(
    ("kind", "words"), [("a1", "send_depth = true"), ("u1", "six hours"), ("d1", "six hours")]
)
def test_a_locator_that_will_not_do_is_warned_of_and_nothing_is_sent(kind, words):
    with UnderwaterGps(RECEIVERS) as unit:
        unit.locator_type, site = kind, on_unit(unit)
        with driven(partial(waterlinked_items, site.sources[0]), site, Clock(100)) as items:
            wait_for(lambda: said(items, words))
        assert words in verdict(poll(site.sources[0], site, 0))
    assert {one.split()[0] for one in unit.requests} == {"GET"}
