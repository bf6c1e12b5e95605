"""Every screen follows History's cursor."""

from edge.log.rows import FixRow, GaugeRow, SensorRow
from tests import made_logs as logs
from tests.edge.ui.driving import driven, holds, opened
from tests.made_logs import in_oslo  # noqa: F401


def eventful():
    """A dip to 55% from 07:50 to 08:00, when the sensors were poor. An alarm stands now."""
    found = logs.changed(logs.tide(60), 40, 30, volume_fraction=0.55)
    found = logs.changed(found, 50, 30, SensorRow, good=2)
    found += [*logs.alarm(38, "volume", "Low volume"), *logs.alarm(20, "volume", "Back", False)]
    return [*found, *logs.alarm(2, "disk", "The disk is full")]


@driven
async def test_a_typed_time_is_shown_on_every_screen_until_n_is_pressed(tmp_path):
    with logs.live(tmp_path, eventful()) as log:
        async with opened(log) as ui:
            holds(await ui.press("4", "t", *"7:99", "enter"), "Go to 7:99", "Write it as 03:00")
            text = await ui.press("escape", "t", *"07:55", "enter")
            holds(text, "Wed 15 Nov 2023 07:55:00", "PAST As it was at 2023-11-15 07:55 CET")
            holds(text, "NOW: ALARM 08:28 The disk is full", "ALARM 07:52 Low volume")
            holds(await ui.press("6"), "Volume 55.0")
            holds(await ui.press("3"), "POOR", "10%")
            assert "Back" not in await ui.press("5")
            holds(await ui.press("n"), "cleared Back")
            text = await ui.press("1")
            assert "74.5" in text and "PAST" not in text


@driven
async def test_it_can_start_at_a_time_and_says_if_nothing_was_logged_then(tmp_path):
    log = logs.written(tmp_path, logs.with_gap(eventful(), 29, 10), running=False)
    async with opened(log, at_ms=logs.ms(31)) as ui:
        holds(ui.text, "Volume 55.0", "NOW: MONITOR STOPPED")
        assert "LAST KNOWN" not in ui.text
        holds(await ui.press("4", "t", *"08:15", "enter", "1"), "Nothing was logged", "LAST KNOWN")


@driven
async def test_depth_tags_alone_give_a_view_from_above_and_names_that_do_not_overprint(tmp_path):
    found = logs.changed(logs.tide(5), 5, 0, FixRow, north_m=None, east_m=None)
    found += [GaugeRow(logs.ms(minute), "fit.direction_known", 0, None) for minute in range(6)]
    place = {"north_m": 0, "east_m": 0, "depth_m": 10}
    found = logs.changed(found, 5, 0, logs.rows.NetPointRow, **place)
    async with opened(logs.written(tmp_path, found)) as ui:
        holds(ui.text, "L1", "L2", "L3")
        above = "".join(line[45:] for line in ui.text.split("From above")[1].splitlines())
        assert "direction not known" in above and "N↑" not in above
        assert (
            sum("⠁" <= char <= "⣿" and bin(ord(char) - 0x2800).count("1") > 2 for char in above)
            > 15
        )
