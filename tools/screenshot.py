"""Runs the demo, and saves what its UI shows as a picture: `python -m tools.screenshot`."""

import asyncio
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path

import click
from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip

from edge.ui.app import PAGES, MonitorApp
from edge.ui.canvas import BRAILLE_BITS
from tools.commands import options
from tools.results import console

CELL_X, CELL_Y, MARGIN = 9, 18, 14
_PAPER, _INK = "#10151c", "#d9e0e8"
_COLOURS = {1: "#ff6b6b", 2: "#5fd38d", 3: "#f2c94c", 5: "#f58fe0", 6: "#56c8e8"}


def screen_lines(app: MonitorApp) -> list[Strip]:
    """What the terminal shows."""
    return app.screen._compositor.render_strips()


def to_svg(lines: list[Iterable[Segment]], columns: int) -> str:
    """Braille and blocks become shapes, so the picture does not depend on the reader's fonts."""
    width, height = columns * CELL_X + 2 * MARGIN, len(lines) * CELL_Y + 2 * MARGIN
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="15">',
        f'<rect width="{width}" height="{height}" rx="8" fill="{_PAPER}"/>',
    ]
    for row, line in enumerate(lines):
        x = MARGIN
        for text, style, _ in line:
            parts += _shapes(text, style or Style(), x, MARGIN + row * CELL_Y)
            x += CELL_X * cell_len(text)
    return "\n".join([*parts, "</svg>\n"])


def _shapes(text: str, style: Style, x: int, y: int) -> Iterator[str]:
    ink = _COLOURS.get(style.color.number or 0, _INK) if style.color else _INK
    if style.reverse:
        yield f'<path d="M{x} {y}h{CELL_X * cell_len(text)}v{CELL_Y}H{x}z" fill="{ink}"/>'
        ink = _PAPER
    faint = ' opacity=".5"' if style.dim else ""
    dots, blocks, letters, places = "", "", "", []
    for char in text:
        if 0 <= (bits := ord(char) - 0x2800) < 256:
            for across, column in enumerate(BRAILLE_BITS):
                for down in (down for down, bit in enumerate(column) if bits & bit):
                    dots += f"M{x + 2 + 4.5 * across:g} {y + 2 + 4.5 * down:g}h0"
        elif char in "█─":
            top, thick = (y, CELL_Y) if char == "█" else (y + CELL_Y // 2, 1)
            blocks += f"M{x} {top}h{CELL_X}v{thick}H{x}z"
        elif char != " ":
            letters += char
            places.append(str(x))
        x += CELL_X * cell_len(char)
    if dots:
        yield f'<path d="{dots}" stroke="{ink}" stroke-width="2.6" stroke-linecap="round"{faint}/>'
    if blocks:
        yield f'<path d="{blocks}" fill="{ink}" shape-rendering="crispEdges"{faint}/>'
    if letters:
        look = f'fill="{ink}"{faint}' + (' font-weight="bold"' if style.bold else "")
        yield f'<text x="{" ".join(places)}" y="{y + 14}" {look}>{escape(letters)}</text>'


async def capture(log: Path, size: tuple[int, int], page: int, seconds: float = 0) -> str:
    """One page of the UI on a log, as SVG, after the UI has run for `seconds`."""
    app = MonitorApp(log, plain=False)
    async with app.run_test(size=size) as pilot:
        await pilot.press(str(page))
        await asyncio.sleep(seconds)
        await app.forecasted.wait()
        await app.loaded.wait()
        await pilot.pause()
        return to_svg([*screen_lines(app)], size[0])


@click.command()
@click.option("--output", type=options.FILE, default="docs/screenshot.svg", show_default=True)
@click.option("--db", type=options.FILE, help="Show this log instead of running the demo.")
@click.option("--page", type=click.IntRange(1, len(PAGES)), default=1, help="The screen's key.")
@click.option("--size", type=(click.IntRange(40, 300), click.IntRange(12, 100)), default=(112, 32))
@click.option("--seconds", type=console.Number(0, 3600), default=80, help="How long the demo runs.")
def main(output: Path, db: Path | None, page: int, size: tuple[int, int], seconds: float) -> None:
    """Save a screen of the real UI as SVG."""
    if db:
        picture = asyncio.run(capture(db, size, page))
    else:
        from tools.emulators.demo import demo_service

        with (
            tempfile.TemporaryDirectory() as folder,
            ThreadPoolExecutor(1) as pool,
            demo_service(Path(folder), Path(folder) / "demo.db") as service,
        ):
            running = pool.submit(service.run)
            picture = asyncio.run(capture(service.log, size, page, seconds))
            service.stop.set()
            running.result()
    output.write_text(picture, "utf-8")
    click.echo(output)


if __name__ == "__main__":
    main()
