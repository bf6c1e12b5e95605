"""The live forecast, from a real log, in its thread."""

from functools import partial

import pytest

from edge.alarms.watch import Change
from edge.delivery.forecasts import forecast_items
from edge.http.answers import answer
from edge.messages.latest import Latest, LiveSnapshot
from edge.messages.outbox import Outbox
from edge.messages.wording import status_text
from edge.site import parse_site
from tests.edge.forecast import seas
from tests.edge.forecast.seas import DAY
from tests.rig import ManualClock, driven, state
from tests.support import START, wait_for
from tools.emulators.logs import write_log

FLOW = 1.2 * seas.tide(4)
# Three hours before the net falls under 70%, on the third day.
NOW = 2 * DAY + 60 + int((seas.volume(FLOW)[2 * DAY + 60 :] < 0.7).argmax()) - 18


def watched(folder, hours, alarms=(), forecasts=1):
    """What the driver has left after so many forecasts, with the clock standing still."""
    site = parse_site(f"{seas.SITE_TEXT}[alarms]\nwarn_hours = {hours}\n")
    log, clock = folder / "log.db", ManualClock(speed=5000)
    if not log.exists():
        write_log(log, seas.logged(FLOW[:NOW], site=site))
    clock.elapsed = seas.ms(NOW - 1) / 1000 + 30 - START
    latest = Latest(site, clock, LiveSnapshot(state(clock.now()), alarms))
    outbox = Outbox(log, ["+4740000000"], 6, clock)
    driver = partial(forecast_items, log=log, latest=latest, outbox=outbox)
    with driven(driver, site, clock) as items:
        for _ in range(forecasts):
            wait_for(partial(lambda before: latest.forecast is not before, latest.forecast))
    write_log(log, [seas.event(one) for one in items] or [seas.rows.GaugeRow(0, "", 0, None)])
    return latest, outbox, items


def test_a_likely_alarm_is_warned_of_once_even_across_a_restart(tmp_path):
    _, outbox, items = watched(tmp_path, 4, forecasts=3)
    assert len(items) == outbox.waiting() == 1
    assert outbox.due("+4740000000").text.startswith("FORECAST Demo pen: low volume is likely")
    assert not watched(tmp_path, 4)[2]


@pytest.mark.parametrize(
    ("hours", "alarms"), [(0, ()), (1, ()), (4, (Change(START, "volume", True, "Low"),))]
)
def test_there_is_no_warning_if_it_is_off_or_early_or_the_alarm_stands(tmp_path, hours, alarms):
    _, outbox, items = watched(tmp_path, hours, alarms)
    assert not items and not outbox.waiting()


def test_the_endpoint_and_the_text_have_it(tmp_path):
    latest, _, _ = watched(tmp_path, 0)
    status, found = answer(latest, "/v1/forecast")
    low = found["forecast"]["next_low"]
    assert status == 200 and len(found["rows"]) > 2 * DAY and found["rows"][0]["points"]["L3"]
    assert f"Forecast low {low['volume_fraction']:.0%} at {low['time'][11:16]}" in status_text(
        latest
    )
    latest.forecast = None
    assert answer(latest, "/v1/forecast")[0] == 503 and "Forecast" not in status_text(latest)
