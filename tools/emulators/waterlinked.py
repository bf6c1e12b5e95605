"""An emulated Water Linked Underwater GPS on loopback."""

import json
import math
import time
from collections.abc import Collection, Sequence
from typing import Literal

from hw import waterlinked
from hw.waterlinked import Point
from tools.emulators.network import LOOPBACK, Listener, QuietHandler

Fault = Literal["not json", "trickle", "endless"]


class UnderwaterGps(Listener):
    """Points are on the unit's own axes. It repeats a solution until it is given another.

    With a `locator_type` of `a1` it has none until it is sent a depth, which it then gives as z.
    """

    def __init__(self, receivers: Sequence[Point]) -> None:
        self.fault: Fault | None = None
        self.sound_speed_m_s = 1490
        self.locator_type: str | None = None
        self.sent_depth_m: float | None = None
        self.requests: list[str] = []
        self._receivers = receivers
        self._solution: dict[str, object] | None = None
        unit = self

        class Handler(QuietHandler):
            def parse_request(self) -> bool:
                valid = super().parse_request()
                unit.requests[:-1000] = []
                unit.requests.append(f"{self.command} {self.path}")
                return valid

            def do_GET(self) -> None:
                unit._serve(self)

            def do_PUT(self) -> None:
                sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if self.path != waterlinked.DEPTH_PATH or set(sent) != {"depth", "temp"}:
                    self.answer(400)
                    return
                unit.sent_depth_m = sent["depth"]
                self.answer(200, b'{"success": true}')

        super().__init__(Handler)
        self.url = f"http://{LOOPBACK}:{self.port}"

    def hear(self, point: Point | None, deaf: Collection[int] = ()) -> None:
        """A new solution, or none. A `deaf` receiver is marked invalid, but has a distance."""
        if point is None:
            self._solution = None
            return
        distances = [math.dist(point, one) for one in self._receivers]
        self._solution = dict(zip("xyz", point, strict=True)) | {
            "position_valid": len(distances) - len(deaf) >= 3,
            "std": 0.4,
            "receiver_distance": [99.0 if at in deaf else one for at, one in enumerate(distances)],
            "receiver_valid": [int(at not in deaf) for at in range(len(distances))],
            "receiver_rssi": [-40.0] * len(distances),
            "receiver_nsd": [-90.0] * len(distances),
        }

    def _serve(self, handler: QuietHandler) -> None:
        if self.fault in ("trickle", "endless"):
            slow = self.fault == "trickle"
            handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
            while self.fault:
                handler.wfile.write(b" " if slow else b"[" * 65_536)
                time.sleep(0.1 if slow else 0)
            return
        solution = self._solution
        if solution and self.locator_type == "a1":
            solution = None if self.sent_depth_m is None else solution | {"z": self.sent_depth_m}
        answers: dict[str, object] = {
            waterlinked.VERSIONS_PATH: {"versions": ["v1"]},
            waterlinked.RAW_PATH: solution,
            waterlinked.SETTINGS_PATH: {
                "channel": 1,
                "speed_of_sound": self.sound_speed_m_s,
                "locator_type": self.locator_type,
            },
            waterlinked.RECEIVERS_PATH: [
                {"id": at, "x": x, "y": y, "z": z} for at, (x, y, z) in enumerate(self._receivers)
            ],
        }
        content = answers.get(handler.path)
        if self.fault:
            handler.answer(200, b"<html>Please log in</html>", "text/html")
        elif content is None:
            handler.answer(waterlinked.NO_POSITION if handler.path in answers else 404)
        else:
            kind = "application/vnd.waterlinked.accoustic.position+json"
            handler.answer(200, json.dumps(content).encode(), kind)
