"""The few pieces of SVG that the charts are made of. Their looks are in `report.css`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

from edge.view.series import round_step
from edge.view.words import printable

LEFT, RIGHT, TOP, BOTTOM = 46, 22, 24, 38
_LETTER_WIDTH, _LINE_HEIGHT = 9, 15  # at most, as a phone shows them


def safe(value: object) -> str:
    """Any text, as text."""
    return escape(printable(str(value)))


def picture(width: float, height: float, title: str, parts: Iterable[str]) -> str:
    opening = f'<svg viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{safe(title)}">'
    return "\n".join([opening, *parts, "</svg>"])


def line(points: Iterable[Sequence[float]], kind: str) -> str:
    """One point alone is a dot."""
    steps = [f"{x:.1f} {y:.1f}" for x, y, *_ in points]
    return f'<path class="{kind}" d="M{" ".join(steps)}{"h0" if len(steps) == 1 else ""}"/>'


def box(x: float, y: float, width: float, height: float, kind: str, more: str = "") -> str:
    size = f'width="{width:.1f}" height="{height:.1f}"'
    return f'<rect class="{kind}" x="{x:.1f}" y="{y:.1f}" {size}{more}/>'


def circle(x: float, y: float, radius: float, kind: str) -> str:
    return f'<circle class="{kind}" cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"/>'


def text(x: float, y: float, words: str, kind: str = "middle") -> str:
    return f'<text class="{kind}" x="{x:.1f}" y="{y + 4:.1f}">{safe(words)}</text>'


def labels(spots: Sequence[Sequence[float]], names: Sequence[str], width: float) -> list[str]:
    """Names each spot in the nearest free place. A line leads to a name that had to move away."""
    taken = [(x - 5, x + 5, y) for x, y in spots]
    parts = []
    for (x, y), name in zip(spots, names, strict=True):
        size = _LETTER_WIDTH * len(name)
        choices = [
            (left, left + size, y + _LINE_HEIGHT * lines)
            for lines in sorted(range(-9, 10), key=abs)
            for left in (x + 8, x - 8 - size)
            if 0 <= left <= width - size
        ]
        for left, right, at in choices:
            if all(right < a or left > b or abs(at - c) >= _LINE_HEIGHT for a, b, c in taken):
                taken.append((left, right, at))
                near, side = (left, "start") if left > x else (right, "end")
                parts += [line([(x, y), (near, at)], "leader")] if at != y else []
                parts.append(text(near, at, name, side))
                break
    return parts


def ticks(low: float, high: float, most: int) -> list[float]:
    step = round_step((high - low) / most)
    return [n * step for n in range(math.ceil(low / step - 1e-6), int(high / step + 1e-6) + 1)]


@dataclass(frozen=True)
class Axes:
    """Maps values to a picture of this size."""

    width: float
    height: float
    across: tuple[float, float]
    up: tuple[float, float]

    def x(self, value: float) -> float:
        low, high = self.across
        return LEFT + (value - low) / (high - low) * (self.width - LEFT - RIGHT)

    def y(self, value: float) -> float:
        low, high = self.up
        return TOP + (high - value) / (high - low) * (self.height - TOP - BOTTOM)

    def grid(self, marks: Sequence[tuple[float, str]], x_title: str, y_title: str) -> list[str]:
        right, bottom = self.width - RIGHT, self.height - BOTTOM
        parts = [text(0, 6, y_title, "start"), text(right, bottom + 30, x_title, "end")]
        for value in ticks(*self.up, 6):
            y = self.y(value)
            parts += [line([(LEFT, y), (right, y)], "grid"), text(LEFT - 7, y, f"{value:g}", "end")]
        for value, label in marks:
            x = self.x(value)
            parts += [line([(x, TOP), (x, bottom + 4)], "grid"), text(x, bottom + 13, label)]
        return parts
