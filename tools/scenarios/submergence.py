"""A site at other depths, and what each depth saves against the surface."""

from dataclasses import replace
from typing import Any

from edge.errors import InputError
from edge.site import Site
from edge.site.keys import KeyProblem
from tools.scenarios.sea_state import SeaState

MOVE_M_S = 0.1
SHORTEST_MOVE_S = 20.0


def at_depth(site: Site, depth_m: float) -> Site:
    """The site with its collar at `depth_m`. Raises `InputError` if it cannot be there."""
    lowest, seabed = depth_m + site.cage.depth_m, site.place.seabed_depth_m
    refusal = f"The collar cannot be at {depth_m:g} m"
    if seabed is not None and lowest >= seabed:
        raise InputError(
            f"{refusal}: the net would reach {lowest:g} m, and the seabed is at {seabed:g} m."
        )
    try:
        return replace(site, cage=replace(site.cage, collar_depth_m=depth_m))
    except KeyProblem as problem:
        raise InputError(f"{refusal}: {problem.path[-1]} {problem.message}.") from None


def with_time_to_move(site: Site, sea: SeaState, to_depth_m: float) -> SeaState:
    """Checks a change of depth.

    The default duration fits a move at `MOVE_M_S` in its middle third.
    """
    if not site.mooring or site.mooring.collar.fixed:
        raise InputError(
            "--to-depth needs a [mooring] in the site file, and a collar that is free."
        )
    at_depth(site, to_depth_m)
    moving = max(abs(to_depth_m - site.cage.collar_depth_m) / MOVE_M_S, SHORTEST_MOVE_S)
    return replace(sea, duration=sea.duration or max(3 * moving, sea.duration_s or 0))


def compare(summaries: dict[float, dict[str, Any]]) -> list[dict[str, Any]]:
    """A row for each depth's summary from `simulate`. The first is the surface's."""
    rows = [_row(depth, summary) for depth, summary in summaries.items()]
    surface = rows[0]
    rounding_n = 1e-3 * surface["volume_m3"]
    for row in rows:
        for name in ("load", "max_load", "load_range"):
            was = surface[f"{name}_n"]
            saved = 1 - row[f"{name}_n"] / was if was > rounding_n else None
            row[f"{name}_saved_fraction"] = saved
        for name in ("volume", "min_volume"):
            row[f"{name}_saved_m3"] = row[f"{name}_m3"] - surface[f"{name}_m3"]
    return rows


def _row(depth_m: float, summary: dict[str, Any]) -> dict[str, Any]:
    """Without a mooring, the load is the drag of a net on a fixed collar."""
    mooring, drag = summary.get("mooring", {}), summary["drag_n"]
    least = summary.get("min_volume_fraction", summary["volume_fraction"])
    return {
        "depth_m": depth_m,
        "reached_depth_m": summary["collar"]["depth_m"] if mooring else depth_m,
        "max_tilt_deg": summary["collar"]["max_tilt_deg"] if mooring else 0.0,
        "load_n": mooring.get("load_n", drag),
        "max_load_n": mooring.get("max_load_n", summary.get("max_drag_n", drag)),
        "load_range_n": mooring.get("load_range_n", summary.get("drag_range_n", 0.0)),
        "volume_m3": summary["volume_m3"],
        "volume_fraction": summary["volume_fraction"],
        "min_volume_m3": least * summary["still_volume_m3"],
        "min_volume_fraction": least,
        "volume_doubtful": summary.get("volume_doubtful", False),
        "lines": mooring.get("lines", {}),
        "warnings": summary["warnings"],
    }


def describe(rows: list[dict[str, Any]], *, moored: bool, varying: bool) -> str:
    """The comparison as a table, with a column for each depth."""
    from tools.scenarios.simulation import newtons

    def load(title: str, name: str) -> list[list[str]]:
        saved = [row[f"{name}_saved_fraction"] for row in rows[1:]]
        return [
            [title, *(newtons(row[f"{name}_n"]) for row in rows)],
            ["  saved", "", *("-" if one is None else f"{one:z.0%}" for one in saved)],
        ]

    def volume(title: str, name: str) -> list[list[str]]:
        digits = 0 if rows[0]["volume_m3"] > 100 else 2
        return [
            [title, *(f"{row[f'{name}_fraction']:.1%}" for row in rows)],
            ["  saved", "", *(f"{row[f'{name}_saved_m3']:z,.{digits}f} m³" for row in rows[1:])],
        ]

    what = "mooring load" if moored else "drag on the net"
    table = [["Collar at", *map(depth_name, rows)]]
    if moored:
        table.append(["  mean depth", *(f"{row['reached_depth_m']:z.1f} m" for row in rows)])
        table.append(["  greatest tilt", *(f"{row['max_tilt_deg']:.0f}°" for row in rows)])
    table += load(f"Mean {what}", "load")
    if varying:
        table += load(f"Peak {what}", "max_load") + load("Peak to trough", "load_range")
    table += volume("Mean volume", "volume")
    if varying:
        table += volume("Least volume", "min_volume")
    for name in rows[0]["lines"]:
        peaks = (newtons(row["lines"][name]["max_tension_n"]) for row in rows)
        table.append([f"{'Peak in' if varying else 'Tension in'} {name}", *peaks])
    width = max(len(line[0]) for line in table)
    text = "\n".join(
        line[0].ljust(width) + "".join(cell.rjust(12) for cell in line[1:]) for line in table
    )
    return f"{text}\n\n{doubt}" if (doubt := _doubt(rows)) else text


def _doubt(rows: list[dict[str, Any]]) -> str | None:
    """For the table and the picture, which may be passed on without the warnings."""
    depths = ", ".join(depth_name(row) for row in rows if row.get("volume_doubtful"))
    if not depths:
        return None
    return f"The volume is doubtful at {depths}: the model of the collar's tilt is not validated."


def depth_name(row: dict[str, Any]) -> str:
    return f"{row['depth_m']:g} m" if row["depth_m"] else "surface"
