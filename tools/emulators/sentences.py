"""The sentences of a HiPAP, a depth tag, a barometer, a profiler and a GNSS compass."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Literal

from edge.net.current import Current, speed_and_bearing
from hw.mount import turned
from hw.nmea.fields import frame, time_field

Form = Literal["C,N", "C,E", "C,H", "P,H", "P,N"]


def ssb(
    time: float, code: str, point: Sequence[float], form: Form = "C,N", heading_deg: float = 0.0
) -> bytes:
    """A transponder at `point`, which is north, east and depth from the transceiver."""
    north, east, depth = point
    forward, starboard = turned(north, east, -heading_deg if form.endswith("H") else 0.0)
    if form.startswith("P"):
        x, y = speed_and_bearing(forward, starboard)
    else:
        x, y = (forward, starboard) if form == "C,N" else (starboard, forward)
    place = f"{x:.3f},{y:.3f},{depth:.3f}"
    return frame(f"PSIMSSB,{time_field(time)},{code},A,,{form},M,{place},0.250,N,,")


def ssb_no_reply(time: float, code: str) -> bytes:
    """Both forms of a "no reply" sentence. The second has the status of a good fix."""
    start = f"PSIMSSB,{time_field(time)},{code}"
    return frame(f"{start},V,NRy,C,N,M,,,,,N,,") + frame(
        f"{start},A,NRy,C,N,F,0.000,0.000,0.000,20.000,N,,"
    )


def dpt(depth_m: float | None) -> bytes:
    return frame(f"SDDPT,{'' if depth_m is None else f'{depth_m:.2f}'},0.0,")


def xdr(name: str, depth_m: float) -> bytes:
    return frame(f"YXXDR,C,8.5,C,water,D,{depth_m:.2f},M,{name}")


def mda(pressure_hpa: float) -> bytes:
    """A weather station's sentence, with no humidity or wind."""
    pressure = f"{pressure_hpa / 33.86389:.2f},I,{pressure_hpa / 1000:.4f},B"
    return frame(f"WIMDA,{pressure},6.5,C,,,,,,,,,,,,,,")


def profile(
    time: float, current: Current, cells: int = 8, bad: Sequence[int] = (), head_m: float = 1.0
) -> bytes:
    """One ensemble from a profiler that looks down, with 0.5 m of blanking and cells of 2 m."""
    when = f"{datetime.fromtimestamp(time, UTC):%m%d%y,%H%M%S}"
    dbar = head_m * 1025 * 9.81 / 1e4
    sentences = [
        f"PNORI,4,Emulated500,4,{cells},0.50,2.00,0",
        f"PNORS,{when},00000000,2A4C0000,14.4,1490.0,80.0,1.0,-0.5,{dbar:.3f},8.50,0,0",
    ]
    for cell in range(1, cells + 1):
        north, east = current.at(head_m + 0.5 + 2 * cell).tolist()
        speed, bearing = speed_and_bearing(north, east)
        flow = f"{east:.2f},{north:.2f},0.01,0.00,{speed:.2f},{bearing:.1f}"
        if cell in bad:
            flow = "-32.77,-32.77,-32.77,-32.77,46.34,225.0"
        sentences.append(f"PNORC,{when},{cell},{flow},C,90,91,88,90,95,94,96,93")
    return b"".join(map(frame, sentences))


def gnss(time: float, heading_deg: float | None = None, *, fix: bool = True) -> bytes:
    """`RMC`, `GGA`, `ZDA` and `HDT`. With no fix the receiver is back in 1980, as at power-on."""
    day = datetime.fromtimestamp(math.floor(time) if fix else 315_964_800, UTC)
    clock, place = time_field(time if fix else 12), "6345.0000,N,00830.0000,E" if fix else ",,,"
    sentences = (
        f"GNRMC,{clock},{'A' if fix else 'V'},{place},0.0,,{day:%d%m%y},,,{'A' if fix else 'N'}",
        f"GNGGA,{clock},{place},{int(fix)},09,0.9,2.0,M,42.0,M,,",
        f"GNZDA,{clock},{day:%d,%m,%Y},00,00",
        f"GNHDT,{'' if heading_deg is None or not fix else f'{heading_deg:.1f}'},T",
    )
    return b"".join(map(frame, sentences))
