"""A fleet in PostgreSQL, as `serve` and a dashboard read it."""

import psycopg
import pytest

from edge.log.rows import AlarmRow, StateRow
from edge.site.biomass import with_biomass
from tests import made_logs as logs
from tests.support import cagewatch, wait_for
from tests.tools.web import served
from tools.web import pens, rosters

pytestmark = pytest.mark.usefixtures("short_link")


def test_the_page_follows_postgres_and_the_manuals_queries_work(tmp_path, url, monkeypatch):
    monkeypatch.setattr(rosters, "MIRROR_EVERY_S", 0.2)
    for name in ("REFRESH_S", "_LIST_AGAIN_S"):
        monkeypatch.setattr(pens, name, 0)
    fleet = tmp_path / "fleet.toml"
    fleet.write_text(f'[fleet]\ninto = "{url}"\n[[box]]\nname = "pen"\nsource = "pen.db"\n')

    def log_and_pull(found, volume_m3):
        steady = {"volume_m3": volume_m3, "volume_fraction": volume_m3 / 40_000}
        found = [one._replace(**steady) if isinstance(one, StateRow) else one for one in found]
        served.write(tmp_path, "pen", found)
        assert cagewatch("fleet", "pull", fleet).exit_code == 0

    log_and_pull(served.lately(5, ago_s=400), 40_000)
    with rosters.of_fleet(fleet) as roster, served.client(roster) as web:
        assert "100 % volume ± 1 15.0 kg/m³" in served.words(web.get("/"))
        later = served.lately(5, with_biomass(logs.SITE, 800_000))
        log_and_pull([*later, AlarmRow(later[-1].ms, "density", 1, "Crowded")], 25_000)
        wait_for(lambda: "32.0 kg/m³" in served.words(web.get("/now")))
        assert "Crowded" in served.words(web.get("/pen"))
    with psycopg.connect(url) as db:
        volume, density, alarms = (db.execute(q).fetchall() for q in served.manual_queries("sql"))
    assert min(row[2] for row in volume) == 62.5 and density[-1][1:] == ("pen", 32)
    assert [(row[0], row[2]) for row in alarms] == [("pen", "Crowded")]
