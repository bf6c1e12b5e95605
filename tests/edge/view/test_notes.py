"""The banner and `status` beside the number that they stand over."""

import pytest

from edge.log.disturbances import HAUL
from edge.log.orders import Order
from edge.log.reader import LogReader
from edge.log.rows import EventRow
from edge.ui import look
from edge.ui.bars import verdicts
from edge.view.present import read_present
from edge.view.status import describe, read_status
from tests import made_logs as logs
from tests.made_logs import in_oslo  # noqa: F401

LOW = logs.alarm(20, "volume", "Low volume: the net keeps 67% of its volume, and the limit is 70%")
UP = [EventRow(logs.ms(5), HAUL, "info", "The net is lifted")]


def shown(tmp_path, more, **fields):
    rows = logs.changed(logs.tide(), 0, 0, **fields)
    with logs.live(tmp_path, rows + more) as log, LogReader(log) as reader:
        return verdicts(read_present(reader)), describe(read_status(reader))


@pytest.mark.parametrize(
    ("more", "share", "sd", "words", "style"),
    [
        (LOW, 0.91, 0.01, "Low volume: was 67%, now 91%, clearing", look.WARN),
        (LOW + UP, 0.91, 0.01, "now 91%, clearing once the net is down", look.WARN),
        (LOW, 0.91, 0.2, "was 67%, now 91%, too uncertain to clear", look.BAD),
        (LOW, 0.72, 0.01, "was 67%, now 72%, near the limit", look.BAD),
        (
            LOW,
            0.55,
            0.01,
            "It was 67% at 08:10, when the alarm was raised",
            look.BAD,
        ),
        ([], 0.65, 0.01, "keeps 65% of its volume", look.WARN),
        ([], 0.698, 0.01, "keeps 69.8% of its volume, and the limit is 70%", look.WARN),
        (logs.alarm(20, "blind", "Not measured"), 0.9, 0.01, "measured again, clearing", look.WARN),
    ],
)
def test_an_alarm_is_set_beside_the_figure_as_it_is_now(tmp_path, more, share, sd, words, style):
    banner, status = shown(tmp_path, more, volume_fraction=share, volume_fraction_sd=sd)
    word, text, colour = banner[-1]
    assert (word.split()[0], words in text, colour) == ("ALARM" if more else "PENDING", True, style)
    assert words in status
    assert "Alarms   none" not in status


def test_a_lift_is_not_shown_at_the_height_that_raised_its_alarm(tmp_path):
    raised = logs.alarm(20, "hauled", "The net is lifted: the cone is up 1.4 m")
    banner, status = shown(tmp_path, raised + UP)
    assert banner[-1][1] == "The net is lifted, with no work announced" and "1.4 m" not in status


@pytest.mark.parametrize(("minutes", "stands"), [(30, True), (5, False)])
def test_work_shows_until_its_time_is_up(tmp_path, minutes, stands):
    notice = Order(logs.ms(10) / 1000, "work", "anna", minutes, logs.HOSTILE).notice()
    banner, status = shown(tmp_path, [EventRow(logs.ms(10), notice.kind, "info", notice.message)])
    assert banner[0][0].startswith("WORK until" if stands else "OK")
    assert ("WORK     [red]<b>x</b>?[2J, until 2023-11-15T07:50:00Z" in status) == stands
