"""The real server in a real browser, on a real monitor with an emulated SBL."""

import json
import re
import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from edge.monitor import Monitor
from edge.net.current import Current
from edge.service import Service
from edge.site import parse_site
from hw.nmea.cagewatch import encode_ranges
from tests.edge.box import patient_orders
from tests.rig import ManualClock, said
from tests.support import SITE_TEXT, START, cagewatch, query, wait_for
from tests.tools.web import served
from tools.emulators.sbl import sbl_readings
from tools.emulators.sea import Sea
from tools.emulators.terminal import Terminal

NAME = '<img src=x onerror=alert(1)> & "4"\''
NOTE = "</p><script>alert(2)</script> diving"
FLAGS = "gpu quic background-networking component-update sync"
PATIENCE_MS = 120_000
GOOD_IN_ALARM = "select 1 from state s, alarm a where quality = 'good' and s.time > a.time"


@pytest.fixture
def page():
    flags = ["--no-first-run", *(f"--disable-{one}" for one in FLAGS.split())]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=served.program("chromium"), args=flags)
        expect.set_options(timeout=PATIENCE_MS)
        yield browser.new_page(viewport={"width": 390, "height": 800})
        browser.close()


@contextmanager
def monitor(folder, gale):
    """The current rises once `gale` is set. Time moves with the readings, so none is ever late."""
    speed = 0.2

    def current(_):
        nonlocal speed
        speed = min(speed + 0.1 * gale.is_set(), 0.75)
        return Current.uniform(speed, 90)

    def transmit():
        for reading in sbl_readings(site, sea.points, START, every_s=3):
            if service.stop.wait(0.03):
                return
            port.write(encode_ranges(reading), patience_s=60)

    with patient_orders(), Terminal(folder / "sbl") as port:
        text = SITE_TEXT.replace('"Demo pen"', json.dumps(NAME)) + "[alarms]\nhold_s = 20\n"
        site = parse_site(f'{text}[[source]]\nport = "{port.path}"\n')
        sea, estimator = Sea(site, current, step_s=15), Monitor(site)
        sea.points(0)
        log, notices = folder / "cagewatch.db", []
        service = Service(estimator, log, ManualClock(30), notices.append, simulated=True)
        threads = [threading.Thread(target=one) for one in (service.run, transmit)]
        threads[0].start()
        try:
            wait_for(lambda: said(notices, "sbl: connected"))
            threads[1].start()
            wait_for(lambda: query(log, "select 1 from state where quality = 'good'"))
            yield log, service.stop.set
        finally:
            service.stop.set()
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()


def test_the_page_follows_a_gale_a_stopped_monitor_and_a_lost_server(tmp_path, page):
    gale, asked, surprises = threading.Event(), [], []
    page.on("request", lambda request: asked.append(request.url))
    for event in ("dialog", "pageerror"):
        page.on(event, lambda one: surprises.append(one))
    tile = page.locator(".tile")
    with monitor(tmp_path, gale) as (log, stop), served.server("--db", log) as (server, url):
        page.goto(url)
        expect(page.locator(".verdict")).to_contain_text("No alarms")
        gale.set()
        expect(page.locator(".tile.alarm")).to_contain_text("Low volume")
        expect(page.locator(".verdict")).to_contain_text(f"Alarm in {NAME}")
        expect(tile.locator("b")).to_have_text(re.compile("^[1-6][0-9]%$"))
        wait_for(lambda: query(log, GOOD_IN_ALARM))
        assert cagewatch("work", "3h", NOTE, "--db", log).exit_code == 0
        stop()
        expect(tile).to_contain_text("The monitor has been stopped")
        expect(tile.locator("b")).to_have_text("–")
        expect(tile).to_contain_text(NOTE)
        assert page.title() == NAME and asked.count(url) == 1, "it never reloaded"
        assert not page.locator("body img, body script").count()
        assert page.evaluate("document.documentElement.scrollWidth") == 390

        tile.get_by_role("link").click()
        (first,), *_, (last,) = query(log, "select time from state where quality = 'good'")
        page.goto(f"{page.url}&from={first}&to={last}")
        moment = page.locator("#moment")
        expect(moment).to_contain_text("Alarm since")
        page.locator("[data-axis]:visible svg").first.click(position={"x": 46, "y": 80})
        expect(moment).to_contain_text("the volume was 9")
        assert "at=" in page.url and page.locator(".cursor").count()
        page.get_by_label("type a time").fill(last)
        page.keyboard.press("Enter")
        expect(moment).to_contain_text("Alarm since")
        assert not page.locator("body img, body script").count()
        assert page.evaluate("document.documentElement.scrollWidth") == 390

        expect(page.locator("#gone")).to_be_hidden()
        server.kill()
        expect(page.locator("#gone")).to_contain_text("No contact with the server")
    assert surprises == [] and all(one.startswith(url) for one in asked)
