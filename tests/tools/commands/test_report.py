import html
import itertools
import re
import sqlite3
from contextlib import closing
from html.parser import HTMLParser

import pytest

from edge.log.orders import Order
from edge.log.rows import ClockRow, EventRow, FixRow, GaugeRow, SensorRow
from edge.site import parse_site
from edge.site.biomass import with_biomass
from tests import made_logs as logs
from tests.edge.ui.driving import holds
from tests.support import cagewatch
from tools.reporting import svg


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.found.append((tag, dict(attrs)))


def report(log, *flags):
    """The page, and its words."""
    result = cagewatch("report", "--db", log, "--zone", "+01:00", "-o", "-", *flags)
    assert result.exit_code == 0, result.stderr
    return result.stdout, html.unescape(re.sub("<[^>]*>", " ", result.stdout.split("</style>")[1]))


def six_hours(site=logs.SITE):
    """At 95%, but for 90 min at 65%, of which 30 are blind and 30 degraded, and an hour's gap."""
    found = logs.changed(logs.tide(360, site), 360, 0, volume_fraction=0.95)
    found = logs.changed(found, 300, 210.1, volume_fraction=0.65)
    found = logs.changed(found, 280, 280, volume_fraction=0.61)
    found = logs.changed(found, 270, 240.1, quality="degraded", reason="no fix from L2")
    found = logs.changed(logs.blinded(found, 240, 210.1), 220, 220, volume_fraction=0.1)
    found += [*logs.alarm(298, "volume", "Low volume"), *logs.alarm(200, "volume", "Back", False)]
    return logs.with_gap(found, 120, 60.1)


@pytest.mark.parametrize("thin", [lambda log: log, logs.summarised], ids=["whole", "summary"])
def test_the_figures_count_only_measured_time(tmp_path, thin):
    page, words = report(thin(logs.written(tmp_path, six_hours())))
    holds(words, "Simulated:", "Lowest volume 61% 2023-11-15 03:50", "Mean volume 88%")
    holds(words, "Measured 75.0% blind 30 min, no data 60 min, degraded 30 min")
    holds(words, "Volume under 70% (alarm limit) 1.0 22.2% 0.50 1.0", "Volume under 60% 0 0%")
    holds(words, "the volume was 61.0 ± 1.2%", "L1 locator 100% 95.0% 0.15 m outlier 5.0%")
    holds(words, "2023-11-15 03:32 UTC+01:00 2023-11-15 05:10 UTC+01:00 98 min 61.0% Low volume")
    charts = [attrs["aria-label"] for tag, attrs in Tags(page).found if tag == "svg"]
    assert {"Current rose", "Volume against current", "The net from the side"} < set(charts)
    assert page.split("</svg>")[0].count('<path class="mean"') == 3, (
        "no line crosses what is missing"
    )


def test_a_period_leaves_out_the_rest_but_keeps_an_alarm_from_before(tmp_path):
    log = logs.written(tmp_path, six_hours())
    _, words = report(log, "--from", "2023-11-15T04:00", "--to", "2023-11-15T03:30Z")
    holds(words, "Lowest volume 65%", "Measured 100%", "1 active at the end", "still active")
    holds(report(log, "--last", "30min")[1], "Lowest volume 95%", "No alarm was active")


def test_uptime_is_the_share_of_minutes_with_a_good_reading(tmp_path):
    found = logs.changed(logs.tide(39), 9, 0, SensorRow, good=0)
    holds(report(logs.written(tmp_path, found))[1], "L2 locator 75.0%")


def test_a_clock_in_doubt_is_noted_for_the_time_that_it_was(tmp_path):
    clocks = [ClockRow(logs.ms(30), "unverified", 0, 0), ClockRow(logs.ms(20), "set", 0, 0)]
    log = logs.written(tmp_path, [*logs.tide(), *clocks])
    assert "times may be wrong" in report(log, "--last", "25min")[1]
    assert "times may be wrong" not in report(log, "--last", "15min")[1]


def test_a_blind_period_has_no_figures(tmp_path):
    page, words = report(logs.written(tmp_path, logs.blinded(logs.tide(), 30, 0)))
    holds(words, "blind throughout", "Measured 0%")
    assert (
        "Lowest" not in words and "worst moment" not in words and '<path class="mean"' not in page
    )


def test_the_page_is_self_contained_and_users_text_stays_text(tmp_path):
    name = "<script>alert(1)</script>"
    site = parse_site(logs.SITE_TEXT.replace("Demo pen", name).replace("L1", "<img src=x>"))
    found = [*logs.tide(site=site), *logs.alarm(5, "volume", '"><a href=x>')]
    page, words = report(logs.written(tmp_path, found))
    holds(words, name, '"><a href=x>', "<img src=x> locator")
    for tag, attrs in Tags(page).found:
        assert tag not in ("script", "img", "a", "link") and not attrs.keys() & {"src", "href"}
    assert "url(" not in page and "nan" not in page


def test_a_submerged_nets_limit_and_drawing_start_at_its_collar(tmp_path):
    site = parse_site(logs.SITE_TEXT.replace("[cage]", "[cage]\ncollar_depth_m = 60"))
    page, words = report(logs.written(tmp_path, logs.tide(site=site)))
    holds(words, "Net's bottom above 79.2 m", "60 m 70 m 80 m 90 m")
    heights = [
        float(attrs["cy"]) for _, attrs in Tags(page).found if attrs.get("class") == "measured"
    ]
    assert len(heights) == 6 and all(0 < one < 340 for one in heights)


def test_a_real_replay_is_reported_as_one(replayed_log):
    holds(report(replayed_log)[1], "Replay:", "The worst moment", "D transducer")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--from", "2024-01-01"], "The log runs from 2023-11-15"),
        (["--from", "01/02/2023"], "Write it as 2019-01-22"),
        (["--from", "2023-11-16", "--to", "2023-11-14"], "ends before it starts"),
        (["--from", "2023-11-15", "--last", "1d"], "not both"),
        (["--last", "1month"], "not a span"),
        (["--last", "1dog"], "not a span"),
        (["--zone", "Mars/Olympus"], "not a zone"),
    ],
)
def test_a_wrong_period_is_refused(tmp_path, flags, cause):
    log, page = logs.written(tmp_path, logs.tide(1)), tmp_path / "report.html"
    result = cagewatch("report", "--db", log, "-o", page, *flags)
    assert (result.exit_code, page.exists()) == (2, False)
    assert cause in result.stderr


def test_a_damaged_row_is_named_as_the_cause(tmp_path):
    log = logs.written(tmp_path, logs.tide(2))
    with closing(sqlite3.connect(log)) as db, db:
        db.execute("update sensor_row set reasons = '{'")
    result = cagewatch("report", "--db", log, "-o", "-")
    assert result.exit_code == 2 and "damaged row" in result.stderr


@pytest.mark.parametrize("command", ["report", "export"])
def test_a_file_is_replaced_only_on_request_and_a_log_never(tmp_path, command):
    log, output = logs.written(tmp_path, logs.tide(1)), tmp_path / "mine"
    before = log.read_bytes()
    output.write_text("mine")
    assert cagewatch(command, "--db", log, "-o", output).exit_code == 2
    assert cagewatch(command, "--db", log, "-o", log, "--replace").exit_code == 2
    assert (output.read_text(), log.read_bytes()) == ("mine", before)
    assert cagewatch(command, "--db", log, "-o", output, "--replace").exit_code == 0
    assert "2023-11-15" in output.read_text()


def test_work_hauling_and_damage_are_marked(tmp_path):
    work = Order(logs.ms(300) / 1000, "work", "anna", 60, "<b>delousing").notice()
    found = [
        *six_hours(),
        EventRow(logs.ms(300), work.kind, work.severity, work.message),
        EventRow(logs.ms(290), "haul", "info", "The tube is up by 7 m"),
        EventRow(logs.ms(250), "haul", "info", "The net is down again"),
        *logs.alarm(30, "damage:weight", "A weight may be lost"),
    ]
    page, words = report(logs.written(tmp_path, found))
    holds(words, "60 min work <b>delousing", "40 min hauling The tube is up", "damage A weight")
    holds(words, "Lowest volume 61% 2023-11-15 03:50 UTC+01:00, during hauling and work")
    assert all(f'<rect class="{kind}"' in page for kind in ("work", "hauling", "damage"))


@pytest.mark.parametrize("thin", [lambda log: log, logs.summarised], ids=["whole", "summary"])
def test_a_slow_sensor_is_up_while_its_readings_come_when_due(tmp_path, thin):
    found = [row for row in logs.tide(199) if not isinstance(row, SensorRow)]
    for minute in range(200):
        at, since = logs.ms(199 - minute), (minute - 3) % 10 if minute < 153 else minute - 143
        found.append(SensorRow(at, "L1", "locator", not since, not since, 0.1, 60.0 * since, None))
        found.append(GaugeRow(at, "sensor.interval_s.L1", 600, None))
    uptime = re.search(r"L1\s+locator\s+([\d.]+)%", report(thin(logs.written(tmp_path, found)))[1])
    assert float(uptime[1]) == pytest.approx(80, abs=10 if thin is logs.summarised else 2)


def test_a_guessed_direction_makes_no_rose(tmp_path):
    guesses = [GaugeRow(logs.ms(minute), "fit.direction_known", 0, None) for minute in range(31)]
    page, words = report(logs.written(tmp_path, [*logs.tide(), *guesses]))
    holds(words, "estimated, direction not known", "m/s, direction not known", "not which way")
    assert 'aria-label="Current rose"' not in page


def restocked():
    """400 t for an hour, and then the crew's 800 t. The volume is 32,000 m3 for 30 min of each."""
    order = Order(logs.ms(60) / 1000, "biomass", "Kari", 800_000).notice()
    found = [
        *logs.tide(60, with_biomass(logs.SITE, 400_000), logs.END - 3610),
        EventRow(logs.ms(60), order.kind, order.severity, order.message),
        *logs.tide(60, with_biomass(logs.SITE, 800_000)),
    ]
    found = logs.changed(found, 121, 0, volume_m3=40_000, volume_fraction=1)
    for start in (100, 40):
        found = logs.changed(found, start, start - 29.9, volume_m3=31_600, volume_fraction=0.79)
    found = logs.changed(found, 30, 30, volume_m3=28_000, volume_fraction=0.7)
    found = logs.changed(logs.blinded(found, 6, 0.1), 3, 3, volume_m3=100)
    return [*found, *logs.alarm(38, "density", "High"), *logs.alarm(8, "density", "Back", False)]


@pytest.mark.parametrize("thin", [lambda log: log, logs.summarised], ids=["whole", "summary"])
def test_the_density_is_documented_with_each_biomass(tmp_path, thin):
    page, words = report(thin(logs.written(tmp_path, restocked())))
    holds(words, "Peak density 28.6", "peaked at 28.6 ± 0.5 kg/m³ on 2023-11-15 08:00")
    holds(words, "over the limit for 0.50 h", "30 min 28.6 kg/m³ High")
    assert re.search(r"the time over the limit is from (<0.01|0.02) to 0.50 h", words)
    holds(words, "400 t in the site file, before 2023-11-15 06:29 UTC+01:00 over 60 min 12.7 ± 0.2")
    holds(words, "800 t by Kari, 2023-11-15 07:30 UTC+01:00 60 min 28.6 ± 0.5 25")
    holds(words, "More fish. The stated biomass rose from 400 t to 800 t")
    holds(words, "round, 50 m across, 157 m in circumference", "does not state compliance")
    holds(words, "volume at which the density passes its limit", "± 2 standard deviations")
    assert 'aria-label="Stocking density, kg/m³"' in page


def test_a_biomass_from_before_the_period_has_its_age_through_a_restart(tmp_path):
    site = with_biomass(logs.SITE, 500_000)
    found = [*logs.tide(1, end=logs.END - 10 * 86_400), *logs.tide(1, site, logs.END - 9 * 86_400)]
    log = logs.written(tmp_path, [*found, *logs.tide(5, site)])
    holds(report(log, "--last", "1h")[1], "in the site file, 2023-11-06 08:29 UTC+01:00 9 days")
    holds(report(log, "--to", "2023-11-05")[1], "No biomass was stated")


def test_with_no_direction_the_view_from_above_shows_where_the_bottom_may_be(tmp_path):
    found = logs.changed(logs.tide(5), 5, 0, FixRow, north_m=None, east_m=None)
    found += [GaugeRow(logs.ms(minute), "fit.direction_known", 0, None) for minute in range(6)]
    page, words = report(logs.written(tmp_path, found))
    assert 'class="somewhere"' in page and "North is up" not in words


def test_labels_of_sensors_at_one_place_do_not_overprint():
    names = ["T1", "T2", "T3", "T4", "T5", "T6"]
    drawn = "".join(svg.labels([(200, 100 + one) for one in range(6)], names, 440))
    texts = [(one["class"], float(one["y"])) for tag, one in Tags(drawn).found if tag == "text"]
    assert len(texts) == 6
    assert all(a != b or abs(y - z) >= 14 for (a, y), (b, z) in itertools.combinations(texts, 2))
