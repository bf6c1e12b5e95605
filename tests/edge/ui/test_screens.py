"""Every screen, at two sizes, on each kind of log."""

import re

import pytest

from edge.log.rows import CurrentRow, EventRow, FixRow, GaugeRow, ReadingRow, SensorRow
from edge.log.writer import LogWriter
from edge.site import parse_site
from tests import made_logs as logs
from tests.edge.net.moored.sites import SINGLE_POINT, moored_site
from tests.edge.ui.driving import LARGE, SMALL, driven, holds, opened
from tests.support import cagewatch

sizes = pytest.mark.parametrize("size", [SMALL, LARGE], ids=["small", "large"])
KEYS = ("1 Overview", "2 Current", "3 Sensors", "4 History", "5 Events", "6 3D", "q Quit")
STARTED = EventRow(logs.ms(30), "start", "info", "Started")
FIGURES = re.compile(r"\d m/s to|\d kN|\d m³|74\.5|██|[●○]")


async def every_screen(log, size=SMALL, **options):
    async with opened(log, size, **options) as terminal:
        screens = [await terminal.press(key) for key in "123456"]
    for number, screen in enumerate(screens, 1):
        holds(screen.splitlines()[-1], *KEYS, f"[{number} ")
    return screens


@sizes
@driven
async def test_an_empty_log(tmp_path, size):
    LogWriter(tmp_path / "log.db").close()
    for screen in await every_screen(tmp_path / "log.db", size):
        holds(screen, "EMPTY No monitor has written", "This log holds no")


@sizes
@driven
async def test_a_live_log(tmp_path, size):
    with logs.live(tmp_path, [*logs.tide(), STARTED]) as log:
        screens = await every_screen(log, size)
    overview, current, sensors, history, events, wireframe = screens
    for screen in screens:
        holds(screen, "Demo pen", "SIMULATED", "s old 15 Nov 08:30:", "CET", "OK No alarms")
        assert "LAST KNOWN" not in screen and "…" not in screen
    holds(overview, "Volume 74.5 ± 1.2% 29,800 of 40,000 m³", "▼ falling, from 77% 10 min ago")
    holds(overview, "██", "From the side", "From above", "current ──►", "●L1", "still water")
    assert ("over the last hour" in overview) == (size == LARGE)
    holds(current, "0.0 m 0.51 ± 0.02", "↗ 060° ENE", "32.0 m 0.51 ± 0.32")
    assert [line.split()[0] for line in current.splitlines() if "uncertain" in line] == ["32.0"]
    holds(sensors, "L3 ok <10 s - 95% 0.15 m outlier 10", "D ok", "Disk 20,000 MB free")
    holds(history, "Wed 15 Nov 2023 08:30:00 CET", "Volume, %", "Current, m/s", "Drag, kN", "●L1")
    holds(events, "2023-11-15 08:00:00 CET info Started")
    holds(wireframe, "Volume 74.5 ± 1.2%", "looking NNW", "●L3")


@driven
async def test_a_slow_sensor_is_not_silent_and_what_was_learnt_is_shown(tmp_path):
    gauges = [
        ("sensor.interval_s.L1", 600, None),
        ("sensor.interval_s.L2", 2, None),
        ("installation.locator.bearing_deg.L1", 51.2, "± 1.40"),
        ("installation.transducer.depth_m.A", 2.64, "± 0.20"),
        ("fit.moment", 900, '{"push":[0,0]}'),
    ]
    found = [
        one._replace(age_s=1200) if isinstance(one, SensorRow) else one
        for one in logs.tide()
        if not isinstance(one, ReadingRow)
    ]
    with logs.live(tmp_path, [*found, *(GaugeRow(logs.ms(0), *one) for one in gauges)]) as log:
        async with opened(log, LARGE) as terminal:
            screen = await terminal.press("3")
    holds(screen, "L1 ok 20 min 10 min", "L2 SILENT 20 min 2 s", "L1 51 ±1.40 (45)", "A 2.6 ±0.20")
    assert "push" not in screen and "installation." not in screen


@sizes
@pytest.mark.parametrize(("running", "verdict"), [(True, "NOT UPDATING"), (False, "STOPPED")])
@driven
async def test_a_stale_log(tmp_path, size, running, verdict):
    log = logs.written(tmp_path, logs.tide(), silent_s=7200, running=running)
    screens = await every_screen(log, size)
    for screen in screens:
        holds(screen, verdict, "data 2 h old")
        assert " OK " not in screen
    overview, current, sensors, _, _, wireframe = screens
    assert all("LAST KNOWN" in screen for screen in (overview, current, sensors, wireframe))
    assert "██" not in overview and " ok " not in sensors


@driven
async def test_no_screen_shows_a_blind_estimate(tmp_path):
    load = GaugeRow(logs.ms(0), "mooring.load_n", 42_000, None)
    found = logs.blinded(logs.tide(site=moored_site(SINGLE_POINT)), 5, 0)
    with logs.live(tmp_path, [*found, load]) as log:
        for screen in await every_screen(log):
            holds(screen, "BLIND The net's shape is not known: no usable reading for 3 min")
            assert not FIGURES.search(screen), screen


@driven
async def test_a_pulled_summary_says_when_its_shape_is_from(tmp_path):
    log = logs.written(tmp_path, logs.tide(60, end=logs.END + 420), silent_s=3600)
    assert cagewatch("pull", log, "--into", tmp_path / "copy.db", "--summary").exit_code == 0
    overview, current, sensors, history, _, _ = await every_screen(tmp_path / "copy.db")
    holds(overview, "PULLED COPY Not the net as it is now. Last state 2023-11-15 08:37 CET")
    holds(cagewatch("status", "--db", tmp_path / "copy.db").stdout, "pulled copy", "last known")
    holds(overview, "LAST KNOWN, at 15 Nov 08:37 CET", "shape at 08:30", "current ──►")
    holds(current, "32.0 m 0.51 ± 0.32")
    holds(sensors, "L1 ? 67 min - 95%", "Disk 20,000 MB free")
    assert "━" * 43 + "▲" in history, "states a minute apart are no gaps"


@driven
async def test_a_plain_console_gets_only_ascii(tmp_path):
    with logs.live(tmp_path, [*logs.tide(), STARTED]) as log:
        screens = await every_screen(log, plain=True)
    assert all(screen.isascii() for screen in screens)
    holds(screens[0], "74.5 +/- 1.2%", "######", "@L1", "current -->")
    holds(screens[3], "Left/Right move", "n now")


@driven
async def test_a_real_replay_is_shown_as_one(replayed_log):
    overview, current, sensors, *_ = await every_screen(replayed_log)
    holds(overview, "REPLAY A recording", "●L1", "→ E")
    holds(current, "Mean over the wall: 0.")
    holds(sensors, "L1 ok", "no reply")


@driven
async def test_users_text_stays_text(tmp_path):
    site = parse_site(logs.SITE_TEXT.replace("Demo pen", "[b]Frøya 鮭[/b]"))
    found = [*logs.tide(site=site), *logs.alarm(1, "volume", logs.HOSTILE)]
    found.append(GaugeRow(logs.ms(0), "modem.operator", None, logs.HOSTILE))
    screens = await every_screen(logs.written(tmp_path, found))
    for screen in screens:
        holds(screen, "[b]Frøya 鮭[/b]", "[red]<b>x</b>?[2J")
        assert "\x1b" not in screen


@driven
async def test_alarms_are_shown_whole_and_many_leave_room_for_the_net(tmp_path):
    long = "The log is not being saved: the disk is full, and rows wait in memory until it is not"
    found = [*logs.tide(), *logs.alarm(9, "disk", long)]
    found += [*logs.alarm(8, "lift", "Lifted"), *logs.alarm(7, "lift", "Down again", False)]
    found += [row for at in "123" for row in logs.alarm(2, f"silent:L{at}", f"L{at} is silent")]
    with logs.live(tmp_path, found) as log:
        async with opened(log) as terminal:
            screen = terminal.text
    holds(screen, f"ALARM 08:21 {long}", "2 MORE ALARMS silent:L2, silent:L3", "●L3")
    assert "Lifted" not in screen and " OK " not in screen


@driven
async def test_the_fish_and_the_mooring_have_a_line_where_the_site_has_them(tmp_path):
    site = moored_site(SINGLE_POINT + "[alarms]\nbiomass_kg = 600000\n")
    found = [*logs.tide(site=site), GaugeRow(logs.ms(0), "mooring.load_n", 42_000, None)]
    found.append(GaugeRow(logs.ms(0), "mooring.tension_n.north", 30_000, None))
    with logs.live(tmp_path, found) as log:
        overview, _, sensors, *_ = await every_screen(log)
    holds(overview, "Fish 20.1 kg/m³, limit 25", "Mooring 42.0 kN, limit 60.0 kN (est.)", "●L3")
    holds(sensors, "Line north (est.) 30.0 kN")


@pytest.mark.parametrize(("collar_m", "surface"), [(10, True), (60, False)])
@driven
async def test_a_submerged_net_is_drawn_at_its_depth(tmp_path, collar_m, surface):
    site = parse_site(logs.SITE_TEXT.replace("[cage]", f"[cage]\ncollar_depth_m = {collar_m}"))
    async with opened(logs.written(tmp_path, logs.tide(site=site)), LARGE) as terminal:
        side = terminal.text.split("From the side")[1].splitlines()[1:]
        holds(await terminal.press("6"), "●L1", "●L3")
    top = next(line for line in side if re.search("[⠁-⣿]", line[:76]))
    assert top.split()[:2] == [str(collar_m), "m"]
    assert any("~~~~" in line for line in side) == surface


@driven
async def test_depth_tags_alone_give_no_direction(tmp_path):
    found = logs.changed(logs.tide(), 30, 0, FixRow, north_m=None, east_m=None)
    found = logs.changed(found, 30, 0, CurrentRow, sd_m_s=None)
    overview, current, _, _, _, wireframe = await every_screen(logs.written(tmp_path, found))
    holds(overview, "0.51 m/s, direction not known", "○ locator, modelled")
    holds(current, "gives no uncertainty")
    holds(wireframe, "which way it leans is not known")
    assert "ENE" not in overview + current
