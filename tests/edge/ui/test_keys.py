"""What the keys do."""

import re

from edge.log.rows import EventRow
from tests import made_logs as logs
from tests.edge.ui.driving import driven, holds, opened


def picture(screen):
    return re.findall("[⠁-⣿]", "\n".join(line[52:] for line in screen.splitlines()))


@driven
async def test_tab_a_click_and_q(tmp_path):
    async with opened(logs.written(tmp_path, logs.tide(2))) as terminal:
        holds(await terminal.press("tab", "tab"), "[3 Sensors]")
        holds(await terminal.press(*["shift+tab"] * 3), "[7 Forecast]")
        await terminal.pilot.click(offset=(16, 23))
        holds(await terminal.press(), "[2 Current]")
        await terminal.pilot.press("q")
        assert terminal.app.return_code == 0


@driven
async def test_the_wireframe_turns_and_comes_back(tmp_path):
    async with opened(logs.written(tmp_path, logs.tide(2), running=False)) as terminal:
        first = await terminal.press("6")
        turned = await terminal.press("left", "left", "up")
        holds(turned, "looking N, 30 degrees down")
        assert picture(turned) != picture(first) == picture(await terminal.press("home"))


@driven
async def test_the_cursor_scrubs_through_gaps_and_blind_spells(tmp_path):
    found = logs.with_gap(logs.blinded(logs.tide(240), 5, 3), 40, 20)
    found = logs.changed(found, 200, 200, volume_fraction=0.31)
    async with opened(logs.written(tmp_path, found)) as terminal:
        latest = await terminal.press("4")
        strip = next(line for line in latest.splitlines() if "▲" in line)
        assert re.search(r"━{14,} {13,15}━+x+━+▲", strip)
        gap = strip.index("━ ") + 2
        charts = [line for line in latest.splitlines() if line[5] in "│┤"]
        assert len(charts) > 9 and not "".join(line[gap : gap + 11] for line in charts).strip()

        holds(await terminal.press("comma"), "08:29:00 CET", "74.8 ± 1.2%")
        holds(await terminal.press("left", "left"), "BLIND: no usable", "shape not known")
        await terminal.pilot.click(offset=(gap + 5, 8))
        holds(await terminal.press(), "GAP: nothing was logged")
        first = await terminal.press("home")
        holds(first, "04:30:00 CET", "●L1")
        assert picture(first) != picture(latest)
        holds(await terminal.press("end", "down"), "08:30:00 CET", "showing 6 hours")
        await terminal.press("l")
        holds(await terminal.until("05:10:00 CET"), "31.0 ± 1.2%")
        holds(await terminal.press(*["down"] * 4), "showing 30 days", "05:10:00 CET")


@driven
async def test_events_are_filtered_by_words_and_by_severity(tmp_path):
    found = [*logs.tide(), *logs.alarm(9, "volume", "Low volume")]
    found += logs.alarm(5, "volume", "Back at 80%", False)
    found.append(EventRow(logs.ms(4), "device", "warning", "USB1: unplugged"))
    found += [EventRow(logs.ms(20) + at, "start", "info", f"Started {at}") for at in range(40)]
    async with opened(logs.written(tmp_path, found)) as terminal:
        screen = await terminal.press("5")
        holds(screen, "everything: 43", "cleared Back at 80%", "ALARM Low volume", "1-19 of 43")
        assert screen.index("unplugged") < screen.index("Back at") < screen.index("Low volume")
        holds(await terminal.press("end"), "Started 0", "25-43 of 43")
        holds(await terminal.press("s"), "warnings and alarms: 3")
        holds(await terminal.press("s"), "alarms: 2")
        holds(await terminal.press("escape", "slash", *"usb1"), "everything: 1", "[5 Events]")
        holds(await terminal.press("q", "enter"), "No event matches")
        holds(await terminal.press("1"), "[1 Overview]")
