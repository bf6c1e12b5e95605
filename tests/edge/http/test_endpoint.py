"""The endpoint, as a real server on loopback."""

import json
import random
import socket
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from edge.alarms.watch import Change
from edge.http.answers import answer
from edge.http.server import http_items
from edge.messages.latest import Latest, LiveSnapshot
from edge.site.biomass import with_biomass
from edge.site.outputs import Http
from hw.web import request
from tests.rig import ManualClock, driven, said, state
from tests.support import SITE, START, wait_for
from tools.emulators.network import LOOPBACK, free_port


@contextmanager
def serving(latest, port):
    def driver(context):
        return http_items(Http(port=port), context, partial(answer, latest))

    with driven(driver, SITE, latest.clock) as items:
        yield items


@pytest.fixture
def latest():
    alarm = Change(START - 60, "volume", True, "Lav på Frøya")
    return Latest(SITE, ManualClock(), LiveSnapshot(state(START, 0.6), (alarm,)))


@pytest.fixture
def port(latest):
    port = free_port()
    with serving(latest, port) as items:
        wait_for(lambda: said(items, "listening"))
        yield port


def get(port, path, body=None):
    status, content = request(f"http://{LOOPBACK}:{port}{path}", 60, body)
    return status, json.loads(content)


def unsure(direction_known):
    known = state(START, 0.6)
    return replace(known, estimate=replace(known.estimate, direction_known=direction_known))


@pytest.mark.parametrize("path", ["state", "mesh", "distance?north_m=0&east_m=0&depth_m=5"])
def test_numpy_s_own_values_are_answered(latest, port, path):
    latest.moment = LiveSnapshot(unsure(np.False_))
    status, content = get(port, f"/v1/{path}")
    assert (status, content["direction_known"]) == (200, False)


def test_an_answer_that_cannot_be_made_is_an_error_and_not_a_dropped_connection(latest, port):
    latest.moment = LiveSnapshot(unsure(object()))
    assert get(port, "/v1/state")[0] == 500


def test_it_is_on_loopback_unless_told_otherwise():
    assert Http().host == LOOPBACK


def test_the_state_has_the_density_unless_it_is_old(latest):
    latest.site = with_biomass(SITE, 480_000)
    assert answer(latest, "/v1/state")[1]["density_kg_m3"] == 20
    latest.moment = LiveSnapshot(state(START - 3600, 0.6))
    assert answer(latest, "/v1/state")[1]["density_kg_m3"] is None


def test_the_state_and_the_mesh(port):
    status, found = get(port, "/v1/state")
    assert (status, found["time"], found["quality"]) == (200, "2023-11-14T22:14:00Z", "good")
    assert (found["volume_m3"], found["volume_fraction_sd"]) == (24_000, None)
    assert found["current"][0]["east_m_s"] == 0.4
    assert found["alarms"][0]["message"] == "Lav på Frøya"
    assert get(port, "/v1/mesh")[1]["rings"][1][16] == [0, 25, 32]


def test_the_distance_and_direction_to_the_net(port):
    for point, expected in [
        ("north_m=0&east_m=30&depth_m=5", (5, 270, 0, False)),
        ("north_m=28&east_m=0&depth_m=36", (5, 180, -53.1, False)),
        ("north_m=-21&east_m=0&depth_m=5", (3.995, 180, 0, True)),
    ]:
        found = get(port, f"/v1/distance?{point}")[1]
        figures = found["distance_m"], found["dip_deg"], found["inside"]
        assert figures == pytest.approx((expected[0], *expected[2:]), abs=0.01)
        assert found["bearing_deg"] == pytest.approx(expected[1], abs=3)  # The wall has facets.


def test_a_shape_that_is_blind_old_or_absent_is_not_given_out(port, latest):
    for one in (state(START, quality="blind"), state(START - 600), None):
        latest.moment = LiveSnapshot(one)
        assert get(port, "/v1/mesh")[0] == 503
        assert get(port, "/v1/distance?north_m=0&east_m=0&depth_m=1")[0] == 503
        found = get(port, "/v1/state")[1]
        assert (found["quality"], found["volume_m3"], found["points"]) == ("blind", None, {})


def test_a_wrong_request_is_told_why(port):
    assert get(port, "/v1/state", b"")[0] == 405
    assert "/v1/state" in get(port, "/other")[1]["paths"]
    for query in ("", "north_m=nan&east_m=0&depth_m=0", "north_m=1,5&east_m=0&depth_m=0"):
        status, found = get(port, f"/v1/distance?{query}")
        assert (status, "north_m=" in found["error"]) == (400, True)


def test_idle_and_garbled_clients_keep_no_other_waiting(port, capfd):
    chance, sound = random.Random(3), b"GET /v1/distance?north_m=1&east_m=2&depth_m=3 HTTP/1.1\r\n"
    with ExitStack() as stack:
        for _ in range(8):
            stack.enter_context(socket.create_connection((LOOPBACK, port))).sendall(b"GET /")
        for _ in range(100):
            data, at = bytearray(sound), chance.randrange(len(sound))
            data[at : at + 2] = chance.randbytes(chance.choice([0, 2, 30])) * chance.choice(
                [1, 999]
            )
            with (
                socket.create_connection((LOOPBACK, port), 60) as client,
                suppress(ConnectionError),
            ):
                client.sendall(data + b"\r\n\r\n")
                assert not client.recv(100).startswith(b"HTTP/1.0 500")
        assert get(port, "/v1/state")[0] == 200
    assert "Traceback" not in capfd.readouterr().err


def test_a_port_that_is_taken_is_tried_again(latest):
    with (
        socket.create_server((LOOPBACK, 0)) as other,
        serving(latest, other.getsockname()[1]) as items,
    ):
        wait_for(lambda: said(items, "Another program"))
        other.close()
        wait_for(lambda: said(items, "listening"))
