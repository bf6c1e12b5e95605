"""What `simulate` says of the ropes that carry the weights or the tube."""

from typing import Any

import numpy as np

from edge.net.clearance import Clearance
from edge.net.model import Net
from edge.net.structure import Shape


class RopeWatch:
    """Collects the ropes' clearances over a run.

    It reports only ropes that hang outside the net.
    """

    def __init__(self, net: Net) -> None:
        ropes = net.mesh.ropes
        self._ends = ropes.nodes[:, -1] if ropes and ropes.hanging.offset_m else None
        self._clearance, self._samples = Clearance(net.mesh), 0
        count = len(self._clearance.bearings_deg)
        self._least, self._touching = np.full(count, np.inf), np.zeros(count)
        self._places = np.zeros((count, 3))

    def add(self, shape: Shape) -> None:
        if self._ends is not None:
            clearance = self._clearance.at(shape.nodes)
            self._least = np.minimum(self._least, clearance)
            self._touching += clearance < self._clearance.contact_m
            self._places += shape.nodes[self._ends]
            self._samples += 1

    def summary(self, steady: Shape) -> dict[str, Any]:
        """The clearances over the samples, or in the shape `steady` if there were no samples."""
        if self._ends is None:
            return {}
        if not self._samples:
            self.add(steady)
        ropes = [
            {
                "bearing_deg": bearing,
                "clearance_m": float(self._least[index]),
                "contact_fraction": float(self._touching[index] / self._samples),
                "sinker": (self._places[index] / self._samples).tolist(),
            }
            for index, bearing in enumerate(self._clearance.bearings_deg)
        ]
        ropes.sort(key=lambda rope: rope["bearing_deg"])
        return {"min_clearance_m": float(self._least.min()), "ropes": ropes}

    @staticmethod
    def describe(summary: dict[str, Any]) -> list[str]:
        if "ropes" not in summary:
            return []
        lines = ["", "Rope at   Clearance   Sinker's depth"]
        for rope in summary["ropes"]:
            share = rope["contact_fraction"]
            note = "   likely contact" * (share > 0) + f", {share:.0%} of the time" * (
                0 < share < 1
            )
            figures = f"{rope['clearance_m']:13.2f} m{rope['sinker'][2]:15.2f} m"
            lines.append(f"{rope['bearing_deg']:03.0f}°{figures}{note}")
        least = "Each is the least distance from the rope to the netting."
        return [*lines, f"{least} It is modelled, and no measurement has checked it."]
