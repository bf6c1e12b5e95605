"""The net, to scale: from the side, from above and as a wireframe."""

import math

import numpy as np
from rich.style import Style

from edge.arrays import Floats
from edge.log.packing import SHAPE_AROUND, SHAPE_ROWS
from edge.ui import look
from edge.ui.canvas import Canvas
from edge.ui.sheet import Sheet, Span
from edge.view import projection
from edge.view.moment import NetSnapshot
from edge.view.projection import ABOVE, Camera
from edge.view.series import round_step
from edge.view.words import compass, local

_AXIS = 5  # columns for the depths
_MAX_NAMED = 8  # locators; the names of more would hide the net


class _Scene(Canvas):
    """A canvas in metres, with the site's origin `top` dots down its middle."""

    def __init__(self, sheet: Sheet, camera: Camera, scale: float, top: float) -> None:
        super().__init__(sheet)
        self._camera, self._scale = camera, scale
        self._origin = np.array([self.width / 2 - 0.5, top, 0])

    def dots(self, points: Floats) -> Floats:
        return np.asarray(self._camera.project(points) * self._scale + self._origin)

    def rope(self, points: Floats, style: Style, every: int = 1) -> None:
        self.line(self.dots(points).tolist(), style, every=every)

    def label(self, point: tuple[float, float, float], text: str, style: Style) -> None:
        self.sheet.put(*self._cell(point), (text, style))

    def locators(self, moment: NetSnapshot, style: Style) -> None:
        """A name goes in the nearest free place beside its mark, or is left out."""
        cells = [self._cell(marker.position) for marker in moment.markers]
        taken = set(cells)
        for marker, (x, y) in zip(moment.markers, cells, strict=True):
            self.sheet.put(x, y, ("●" if marker.measured else "○", style))
            name = marker.id[:6]
            places = [(left, y + down) for down in (0, -1, 1) for left in (x + 1, x - len(name))]
            for left, row in places if len(cells) <= _MAX_NAMED else ():
                wanted = {(column, row) for column in range(left, left + len(name))}
                if not wanted & taken and 0 <= left <= self.sheet.width - len(name):
                    self.sheet.put(left, row, (name, style))
                    taken |= wanted | {(left - 1, row), (left + len(name), row)}
                    break

    def _cell(self, point: tuple[float, float, float]) -> tuple[int, int]:
        x, y, _ = self.dots(np.array(point)).round().astype(int).tolist()
        return x // 2, y // 4


def legend(moment: NetSnapshot) -> list[Span]:
    spans: list[Span] = [("··· still water", look.DIM)]
    if any(marker.measured for marker in moment.markers):
        spans += ["  ", ("●", look.MARK), (" locator, measured", look.DIM)]
    if not all(marker.measured for marker in moment.markers):
        spans += ["  ", ("○", look.MARK), (" locator, modelled", look.DIM)]
    return [*spans, "  ", *shape_time(moment)]


def shape_time(moment: NetSnapshot) -> list[Span]:
    """A note for a shape that is much older than the figures, as it can be in a thinned log."""
    if moment.shape_ms and moment.state.ms - moment.shape_ms > 60_000:
        return [(f"shape at {local(moment.shape_ms / 1000):%H:%M}", look.WARN)]
    return []


def draw_views(sheet: Sheet, moment: NetSnapshot, *, stale: bool) -> None:
    """Draws the side view and the top view next to each other, at one scale."""
    radius, _, depth = projection.frame(moment)
    split = (sheet.width + _AXIS) // 2
    side, top = sheet.part(0, 0, split - 1), sheet.part(split + 1, 0)
    rows = sheet.height - 1
    scale = min((top.width - 1) / radius, (4 * rows - 1) / max(2 * radius, depth))
    if scale > 0:
        side.heading(0, ("From the side", look.BOLD))
        top.heading(0, ("From above", look.BOLD))
        _side(side.part(0, 1), moment, scale, stale)
        _top(top.part(0, 1), moment, scale, stale)


def draw_stacked(sheet: Sheet, moment: NetSnapshot) -> None:
    """Draws the side view above the top view, at one scale."""
    radius, _, depth = projection.frame(moment)
    scale = min((sheet.width - _AXIS - 1) / radius, (4 * sheet.height - 18) / (depth + 2 * radius))
    if scale > 0:
        split = math.ceil((scale * depth + 2) / 4) + 2
        sheet.heading(0, ("From the side", look.BOLD))
        sheet.heading(split, ("From above", look.BOLD))
        _side(sheet.part(0, 1, height=split - 1), moment, scale, False)
        _top(sheet.part(0, split + 1), moment, scale, False)


def draw_wireframe(sheet: Sheet, moment: NetSnapshot, camera: Camera, *, stale: bool) -> None:
    """Draws the net in 3D, with its far half fainter. The scale stays the same as it turns."""
    radius, collar, depth = projection.frame(moment, surface=False)
    tilt = math.radians(camera.tilt_deg)
    tall = 2 * radius * abs(math.sin(tilt)) + depth * math.cos(tilt)
    scale = min((sheet.width - 4) / radius, (4 * sheet.height - 3) / tall)
    if scale <= 0:
        return
    above = scale * (collar + depth / 2) * math.cos(tilt)
    scene = _Scene(sheet, camera, scale, 2 * sheet.height - above)
    near, far, mark = (look.DIM,) * 3 if stale else (look.NET, look.FAR, look.MARK)
    if (shape := moment.shape) is None:
        for line in projection.top_lines(moment.still, 4):
            scene.rope(line, look.DIM, 3)
    else:
        scene.rope(projection.ring(moment.still, SHAPE_ROWS), look.DIM, 4)
        sparse = sheet.plain or scale * radius < 60
        rows = (0, SHAPE_ROWS) if sparse else range(len(shape))
        lines = [projection.ring(shape, row) for row in rows]
        lines += list(shape.swapaxes(0, 1)[:: 4 if sheet.plain else 2 if sparse else 1])
        level = Camera(camera.bearing_deg, 0)
        middle = level.project(shape.mean(axis=(0, 1)))[2]
        pieces = [line[at : at + 2] for line in lines for at in range(len(line) - 1)]
        away = [level.project(piece.mean(axis=0))[2] - middle for piece in pieces]
        for index in np.argsort(away)[::-1]:
            scene.rope(pieces[index], far if away[index] > 0 else near)
    scene.finish()
    if moment.oriented:
        for name, north, east in (("N", 1, 0), ("E", 0, 1), ("S", -1, 0), ("W", 0, -1)):
            scene.label((0.92 * radius * north, 0.92 * radius * east, collar), name, look.BOLD)
    scene.locators(moment, mark)
    _say_if_missing(sheet, moment)


def _side(sheet: Sheet, moment: NetSnapshot, scale: float, stale: bool) -> None:
    camera, (radius, top, depth) = projection.side_camera(moment), projection.frame(moment)
    surface = max(1, int(sheet.height - scale * depth / 4) // 2)
    area = sheet.part(_AXIS, 0)
    scene = _Scene(area, camera, scale, 4 * surface + 1 - scale * top)
    if moment.site.cage.collar_depth_m > top:
        area.put(1, surface, ("~" * (area.width - 1), look.FAR))
    scene.rope(projection.profile(moment.still, camera), look.DIM, 3)
    if (shape := moment.shape) is not None:
        every = SHAPE_AROUND // 2 if sheet.plain else 2 if scale * radius < 60 else 1
        for line in projection.side_lines(shape, camera, every):
            scene.rope(line, look.DIM if stale else look.NET)
    scene.finish()
    scene.locators(moment, look.DIM if stale else look.MARK)
    step = round_step(6 / scale)
    for tick in np.arange(math.ceil(top / step) * step, top + depth * 1.001, step).tolist():
        row = surface + round(1 + (tick - top) * scale) // 4
        sheet.right(row, (f"{tick:g} m", look.DIM), end=_AXIS)
    if moment.oriented:
        area.put(1, surface - 1, (compass(camera.right_deg + 180), look.DIM))
        area.right(surface - 1, (compass(camera.right_deg), look.DIM))
    if moment.flow and moment.flow.bearing_deg is not None:
        along = math.cos(math.radians(moment.flow.bearing_deg - camera.right_deg))
        if abs(along) > 0.5:
            text = "current ──►" if along > 0 else "◄── current"
            area.centre(surface - 1, (text, look.DIM if stale else look.BOLD))
    _say_if_missing(area, moment)


def _top(sheet: Sheet, moment: NetSnapshot, scale: float, stale: bool) -> None:
    """Where the direction is a guess, the shape is drawn without the compass or the sensors."""
    scene = _Scene(sheet, ABOVE, scale, 2 * sheet.height - 0.5)
    for row in (0, SHAPE_ROWS):
        scene.rope(projection.ring(moment.still, row), look.DIM, 3)
    if (shape := moment.shape) is not None:
        lines = projection.top_lines(shape, 4 if scale * moment.site.cage.diameter_m < 90 else 2)
        for line in lines[2:] if not sheet.plain else ():
            scene.rope(line, look.DIM if stale else look.FAR)
        scene.rope(lines[0], look.DIM if stale else look.PLAIN)
        scene.rope(lines[1], look.DIM if stale else look.NET)
    scene.finish()
    if not moment.oriented:
        sheet.centre(sheet.height - 1, ("direction not known", look.WARN))
        return
    if shape is not None:
        scene.locators(moment, look.DIM if stale else look.MARK)
    sheet.put(0, 0, ("N↑", look.DIM))
    if moment.flow and (bearing := moment.flow.bearing_deg) is not None:
        text = f"{look.arrow(bearing)} {compass(bearing)}"
        sheet.right(0, ("current", look.DIM))
        sheet.right(1, (text, look.DIM if stale else look.BOLD))


def _say_if_missing(sheet: Sheet, moment: NetSnapshot) -> None:
    if moment.shape is None:
        text = " no shape logged " if moment.known else " shape not known "
        sheet.centre(sheet.height // 2 - 1, (text, look.WARN))
