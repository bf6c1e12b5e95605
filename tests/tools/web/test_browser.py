"""The real server in a real browser, on a real monitor with an emulated SBL."""

import json
import re
import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from edge.clock import Clock
from edge.monitor import Monitor
from edge.net.current import Current
from edge.service import Service
from edge.site import parse_site
from tests.support import SITE_TEXT, cagewatch, query, wait_for
from tests.tools.web import served
from tools.emulators.sbl import sbl_readings, transmit
from tools.emulators.sea import Sea
from tools.emulators.terminal import Terminal

NAME = '<img src=x onerror=alert(1)> & "4"\''
NOTE = "</p><script>alert(2)</script> diving"
FLAGS = "gpu quic background-networking component-update sync"
PATIENCE_MS = 120_000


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
    """It runs 30 times as fast as the clock. The current rises once `gale` is set."""
    speed = 0.2

    def current(_):
        nonlocal speed
        speed = min(speed + 0.1 * gale.is_set(), 0.75)
        return Current.uniform(speed, 90)

    with Terminal(folder / "sbl") as port:
        text = SITE_TEXT.replace('"Demo pen"', json.dumps(NAME)) + "[alarms]\nhold_s = 20\n"
        site = parse_site(f'{text}[[source]]\nport = "{port.path}"\n')
        sea, estimator = Sea(site, current, step_s=15), Monitor(site)
        sea.points(0)
        clock, log = Clock(30), folder / "cagewatch.db"
        service = Service(estimator, log, clock, simulated=True)
        readings = sbl_readings(site, sea.points, clock.now(), every_s=3)
        threads = [
            threading.Thread(target=transmit, args=(readings, port, clock, service.stop)),
            threading.Thread(target=service.run),
        ]
        for thread in threads:
            thread.start()
        try:
            wait_for(lambda: query(log, "select 1 from state where quality = 'good'"))
            yield log, service.stop.set
        finally:
            service.stop.set()
            for thread in threads:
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
