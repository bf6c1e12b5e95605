import re

import pytest

from edge.log.rows import GaugeRow
from tests import made_logs as logs
from tests.edge.forecast import seas
from tests.edge.ui.driving import driven, holds, opened


@pytest.mark.parametrize("plain", [False, True])
@driven
async def test_the_overview_has_the_next_low_and_the_screen_the_band(tmp_path, plain):
    log = seas.written(tmp_path, seas.logged(1.2 * seas.tide(3)))
    async with opened(log, plain=plain) as terminal:
        low = re.search(
            r"next low \d+% \(\d+ to \d+\), \w+ \d\d:\d\d", await terminal.until("next low")
        )
        screen = await terminal.press("7")
        holds(screen, f"FORECAST {low[0]}", "1 day ahead", "low volume likely", "trials on this")
        assert screen.isascii() if plain else screen.count("░") > 30
        holds(await terminal.press("down", "right"), "2 days ahead", "Calm 3 h")


@driven
async def test_without_a_tide_there_is_a_band_and_no_curve(tmp_path):
    async with opened(seas.written(tmp_path, seas.logged(seas.wind(4)))) as terminal:
        await terminal.until("no tide drives this net")
        screen = await terminal.press("7")
    ahead = "".join(line[32:] for line in screen.splitlines())
    assert "░░░" in ahead and not re.search("[⠁-⣿]", ahead) and "Calm" not in screen


@driven
async def test_a_guessed_direction_is_not_shown(tmp_path):
    guess = GaugeRow(logs.ms(0), "fit.direction_known", 0, None)
    async with opened(logs.written(tmp_path, [*logs.tide(2), guess])) as terminal:
        holds(terminal.text, "0.51 m/s, direction not known")
        assert "ENE" not in await terminal.press("2")
