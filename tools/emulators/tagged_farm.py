"""A farm of like pens with depth tags, for the demo, the benchmark and tests."""

import json
from collections.abc import Iterator
from pathlib import Path

SLOPE_M = 0.2  # of one count
_CAGE = """
[cage]
diameter_m = 50
wall_depth_m = 16
cone_depth_m = 16
solidity = 0.30
twine_mm = 2.5
sinker_tube_kg_per_m = {tube}
centre_weight_kg = 1000
"""
# The bearing and the rest depth of each tag: five round the foot of the wall, and the cone's tip.
_PLACES = ((0, 16), (72, 16), (144, 16), (216, 16), (288, 16), (0, 32))


def tag_codes(pen: int) -> list[int]:
    """In the order of the pen's locators. Pen 4 has 401 to 406."""
    return [100 * pen + at for at in range(1, len(_PLACES) + 1)]


def pen_text(pen: int, more: str = "", *, tube_kg_per_m: float = 60) -> str:
    """The site file of pen number `pen`. `more` is further tables."""
    return "".join(_pen_parts(pen, tube_kg_per_m)) + f"\n{more}"


def write_farm(folder: Path, name: str, pens: dict[int, str], more: str = "") -> Path:
    """Writes the site files, by their pens' numbers, and then the farm file. Returns its path."""
    entries = "".join(f'\n[[pen]]\nname = "pen{one}"\nsite = "pen{one}.toml"\n' for one in pens)
    for number, text in pens.items():
        (folder / f"pen{number}.toml").write_text(text, "utf-8")
    path = folder / "farm.toml"
    path.write_text(f'[farm]\nname = {quoted(name)}\nlogs = "logs"\n{entries}\n{more}', "utf-8")
    return path


def quoted(text: object) -> str:
    """As a TOML string."""
    return json.dumps(str(text), ensure_ascii=False)


def _pen_parts(pen: int, tube_kg_per_m: float) -> Iterator[str]:
    yield f'[site]\nname = "Pen {pen}"\n{_CAGE.format(tube=tube_kg_per_m)}'
    for at, (code, (bearing, depth)) in enumerate(zip(tag_codes(pen), _PLACES, strict=True), 1):
        yield f'\n[[locator]]\nid = "T{at}"\ncode = "{code}"\nslope_m_per_count = {SLOPE_M}\n'
        yield f"bearing_deg = {bearing}\nrest_depth_m = {depth}\n"
