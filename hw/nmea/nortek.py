"""Nortek current profilers, in the AWAC's NMEA format (DF=100 on a Signature).

$PNORI,type,head,beams,cells,blanking_m,cell_m,axes
$PNORS,MMDDYY,HHMMSS,error,status,volts,sound,heading,pitch,roll,dbar,celsius,...
$PNORC,MMDDYY,HHMMSS,cell,v1,v2,v3[,v4],speed,direction,unit,amplitudes...,correlations...
"""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

from hw._advice import Advice
from hw.mount import turned
from hw.nmea.depth import METRES_PER_BAR
from hw.nmea.fields import Decoded, SentenceError, day, number, seconds_of_day
from hw.nmea.setup import Profiler
from hw.readings import Flow

# Bad cells are marked -32.77, -9, -99 and so on. A real current at a cage is never this fast.
MAX_SPEED_M_S = 5.0
# When the profiler looks up, side-lobe echoes from the surface spoil this share of its range.
SURFACE_SHARE = 0.1
BAD_CELL = "a bad cell"

_NOT_ENU = Advice("The profiler's cells are ignored", "Set its coordinate system to ENU")
_NO_LAYOUT = Advice(
    "The profiler's cells are ignored, since no $PNORI says where they are", "Turn it on"
)
_WEAK = Advice(
    "The profiler's nearest cell has a low correlation, and such cells are ignored",
    "Clean its head, or lower the source's min_correlation",
)
_NO_DEPTH = Advice(
    "The profiler's depth is not known, and its cells are ignored",
    "Give the source a profiler_depth_m",
)
_ON_ITS_SIDE = Advice(
    "The profiler says that it lies on its side, and its cells are ignored", "Hang it upright"
)
_CONTRADICTED = Advice(
    "The profiler says that it looks {}, and the site file says otherwise",
    "Correct profiler_looks, or leave it out",
)
_OFF_THE_NET = Advice(
    "The profiler looks {} and all its cells lie {} the net, so they say nothing of the "
    "current there",
    "Check the source's profiler_looks and profiler_depth_m, and the cells' size and number",
)

_Facing = Literal["up", "down", "sideways"]
_HEX = re.compile(r"[0-9A-Fa-f]{1,8}")
_OLDER_TYPES = ("0", "2", "3")  # Aquadopp, Aquadopp Profiler and AWAC
_Z_UP, _Z_DOWN, _AHRS = 4, 5, 7


@dataclass(frozen=True)
class _Layout:
    head: str
    cells: float
    blanking_m: float
    cell_m: float
    east_north_up: bool
    older: bool


class Nortek:
    """Decodes a profiler's cells. The last `$PNORI` and `$PNORS` give each cell's depth."""

    def __init__(self, profiler: Profiler) -> None:
        self._profiler = profiler
        self._layout: _Layout | None = None
        self._sensed_depth_m: float | None = None
        self._facing: _Facing | None = None
        self._unplaced_profiles = 0

    def information(self, fields: list[str]) -> Decoded:
        if len(fields) != 7:
            raise SentenceError(f"$PNORI has {len(fields)} fields, and needs 7")
        cells, blanking, size = (number(text, "a cell's count or size") for text in fields[3:6])
        if not (cells and size and blanking is not None and blanking >= 0 and size > 0):
            raise SentenceError("$PNORI has an impossible count or size")
        head = "".join(filter(str.isprintable, fields[1])).strip()[:40] or "nortek"
        enu, older = fields[6].strip() in ("0", "ENU"), fields[0].strip() in _OLDER_TYPES
        self._layout = _Layout(head, cells, blanking, size, enu, older)
        return Decoded()

    def sensors(self, fields: list[str]) -> Decoded:
        if len(fields) < 11:
            raise SentenceError(f"$PNORS has {len(fields)} fields, and needs 11 or more")
        dbar = number(fields[9], "the pressure")
        usable = dbar is not None and dbar > -1
        self._sensed_depth_m = max(dbar or 0.0, 0.0) * METRES_PER_BAR / 10 if usable else None
        older = bool(self._layout and self._layout.older)
        self._facing = _facing(fields[3].strip(), number(fields[8], "the roll"), older)
        return _dated(fields)

    def cell(self, fields: list[str]) -> Decoded:
        if len(fields) not in (15, 18):
            raise SentenceError(f"$PNORC has {len(fields)} fields, and needs 15 or 18")
        dated, layout, profiler = _dated(fields), self._layout, self._profiler
        index = number(fields[2], "the cell")
        velocity = [number(text, "a velocity") for text in fields[3:6]]
        beams = (len(fields) - 6) // 3
        correlations = [number(text, "a correlation") for text in fields[-beams:]]
        if layout is None:
            self._unplaced_profiles += index == 1
            advice = _NO_LAYOUT if self._unplaced_profiles > 1 else None
            return replace(dated, skipped="a cell before the first $PNORI", advice=advice)
        if not index or not 1 <= index <= layout.cells:
            raise SentenceError("$PNORC names a cell that $PNORI does not have")
        if not layout.east_north_up:
            return replace(dated, skipped="a cell that is not in ENU", advice=_NOT_ENU)
        head_m = self._sensed_depth_m if profiler.depth_m is None else profiler.depth_m
        if head_m is None:
            return replace(dated, skipped="a cell of unknown depth", advice=_NO_DEPTH)
        east, north, up = velocity
        if east is None or north is None or math.hypot(east, north, up or 0) > MAX_SPEED_M_S:
            return replace(dated, skipped=BAD_CELL)
        if any(one is not None and one < profiler.min_correlation for one in correlations[:3]):
            advice = _WEAK if index == 1 else None
            return replace(dated, skipped="a cell with low correlation", advice=advice)
        if self._facing == "sideways" and profiler.looks_up is None:
            return replace(dated, skipped="a cell of a profiler on its side", advice=_ON_ITS_SIDE)
        looks_up = self._facing == "up" if profiler.looks_up is None else profiler.looks_up
        dated = replace(dated, advice=self._setup_advice(layout, head_m, looks_up))
        reach_m = layout.blanking_m + index * layout.cell_m
        if looks_up and reach_m > (1 - SURFACE_SHARE) * head_m:
            return replace(dated, skipped="a cell at or above the surface")
        depth_m = head_m - reach_m if looks_up else head_m + reach_m
        north, east = turned(north, east, profiler.declination_deg)
        flow = Flow(math.nan, layout.head, round(depth_m, 2), round(north, 4), round(east, 4))
        return replace(dated, readings=(flow,))

    def _setup_advice(self, layout: _Layout, head_m: float, looks_up: bool) -> Advice | None:
        """Advice for the user if the profiler faces the wrong way or its cells all miss the net."""
        looks = "up" if looks_up else "down"
        if self._facing not in (None, looks):
            return _CONTRADICTED.naming(self._facing)
        if self._profiler.net_m is None:
            return None
        near, far = (layout.blanking_m + n * layout.cell_m for n in (0.5, layout.cells + 0.5))
        first, last = (head_m - far, head_m - near) if looks_up else (head_m + near, head_m + far)
        top, bottom = self._profiler.net_m
        if first < bottom and last > top:
            return None
        return _OFF_THE_NET.naming(looks, "below" if first >= bottom else "above")


def _facing(status: str, roll_deg: float | None, older: bool) -> _Facing | None:
    """Which way the profiler faces, from its status field.

    An older instrument gives this in bit 0 of one byte. A Signature gives it in bits 25 to 27.
    """
    if not _HEX.fullmatch(status):
        return None
    bits = int(status, 16)
    if bits <= 0xFF:
        return ("down" if bits & 1 else "up") if older else None
    axis = bits >> 25 & 7
    if axis == _AHRS and roll_deg is not None:  # An AHRS sensor gives the roll in any orientation.
        tilt = abs((roll_deg + 180) % 360 - 180)
        return "up" if tilt < 45 else "down" if tilt > 135 else "sideways"
    if axis in (_Z_UP, _Z_DOWN):
        return "up" if axis == _Z_UP else "down"
    return "sideways" if axis < _Z_UP and len(status) == 8 else None


def _dated(fields: list[str]) -> Decoded:
    text = fields[0]
    return Decoded((), seconds_of_day(fields[1]), day(text[4:], text[:2], text[2:4]))
