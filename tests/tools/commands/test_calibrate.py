import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from edge.site import load_site
from tests.support import SITE, SITE_TEXT, START, cagewatch
from tools.emulators.recordings import write_ranges
from tools.emulators.sbl import sbl_readings
from tools.emulators.sea import Sea, Tide

WRONG = (
    SITE_TEXT.replace("diameter_m = 50", "diameter_m = 52")
    .replace("bearing_deg = 45", "bearing_deg = 52")
    .replace("rest_depth_m = 6\n", "rest_depth_m = 7.5  # by the diver\n")
)


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """A quick tide of four hours, heard every 20 s by a monitor with a wrong site file."""
    folder = tmp_path_factory.mktemp("tide")
    sea, readings = Sea(SITE, Tide(0.35, period_s=14_400), step_s=300), []
    for one in sbl_readings(SITE, sea.points, START):
        if one.time > START + 14_400:
            break
        if (one.time - START) % 20 < 1:
            readings.append(one)
    write_ranges(folder / "ranges.csv", SITE, readings)
    (folder / "site.toml").write_text(WRONG)
    files = ["--site", folder / "site.toml", "--db", folder / "log.db"]
    assert cagewatch("replay", folder / "ranges.csv", *files, "--estimator", "pid").exit_code == 0
    return folder / "log.db"


def test_a_site_file_that_is_right_is_left_alone(site_file, log):
    result = cagewatch("calibrate", "--site", site_file, "--db", log, "--write", "--json")
    findings = json.loads(result.stdout)
    assert len(findings) >= 5 and not any(one["proposed"] for one in findings)
    assert site_file.read_text() == SITE_TEXT


def test_a_wrong_one_is_corrected_only_when_asked(site_file, log):
    site_file.write_text(WRONG)
    result = cagewatch("calibrate", "--site", site_file, "--db", log)
    assert (result.stdout.count("change"), site_file.read_text()) == (3, WRONG)

    assert cagewatch("calibrate", "--site", site_file, "--db", log, "--write").exit_code == 0
    site = load_site(site_file)
    assert site.cage.diameter_m == pytest.approx(50, abs=0.4)
    assert site.locators[0].bearing_deg == pytest.approx(45, abs=1)
    assert site.locators[0].rest_depth_m == pytest.approx(6, abs=0.2)
    assert "# by the diver" in site.text
    assert site_file.with_name("site.toml.1.old").read_text() == WRONG


def test_a_short_log_is_refused(site_file, replayed_log):
    result = cagewatch("calibrate", "--site", site_file, "--db", replayed_log)
    assert (result.exit_code, "3 h are needed" in result.stderr) == (2, True)


def test_a_log_of_an_earlier_release_is_calibrated_from_its_averages(site_file, log, tmp_path):
    with closing(sqlite3.connect(shutil.copy(log, tmp_path / "old.db"))) as db, db:
        db.execute("delete from gauge_row where name = 'fit.moment'")
    site_file.write_text(WRONG)
    result = cagewatch("calibrate", "--site", site_file, "--db", tmp_path / "old.db", "--json")
    found = {(one["locator"], one["key"]): one for one in json.loads(result.stdout)}
    assert found["L1", "rest_depth_m"]["proposed"]
    assert found["L1", "rest_depth_m"]["found"] == pytest.approx(6, abs=0.4)
    assert not any(one["transducer"] for one in found.values())
