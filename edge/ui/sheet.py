"""A rectangle of character cells to write on. Text is never read as markup."""

import copy
import itertools
import textwrap
from collections.abc import Iterator

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style

from edge.ui.look import DIM, PLAIN, in_ascii
from edge.view.words import printable

Span = str | tuple[str, Style]


class Sheet:
    """A grid of characters. Anything written outside it is cut off."""

    def __init__(self, width: int, height: int, *, plain: bool) -> None:
        self.width, self.height, self.plain = width, height, plain
        self._left = self._top = 0
        self._cells = [[(" ", PLAIN)] * width for _ in range(height)]

    def part(self, x: int, y: int, width: int | None = None, height: int | None = None) -> "Sheet":
        """A window on the same cells, by default to the right and bottom edges."""
        part = copy.copy(self)
        x, y = max(x, 0), max(y, 0)
        part._left, part._top = self._left + x, self._top + y
        part.width = max(0, min(self.width - x, self.width if width is None else width))
        part.height = max(0, min(self.height - y, self.height if height is None else height))
        return part

    def put(self, x: int, y: int, *spans: Span) -> int:
        """Writes from column `x`, and returns the column after the text."""
        for span in spans:
            text, style = (span, PLAIN) if isinstance(span, str) else span
            text = self._shown(text)
            if cell_len(text) > self.width - x > 0:
                text = set_cell_size(text, self.width - x - 1) + self._shown("…")
            for char in text:
                x += self._set(x, y, char, style)
        return x

    def right(self, y: int, *spans: Span, end: int | None = None) -> int:
        """Writes up to column `end`, and returns the text's first column."""
        x = max(0, (self.width if end is None else end) - self.length(*spans))
        self.put(x, y, *spans)
        return x

    def centre(self, y: int, *spans: Span) -> None:
        self.put(max(0, (self.width - self.length(*spans)) // 2), y, *spans)

    def heading(self, y: int, *spans: Span) -> None:
        """A title with a rule to the right edge."""
        x = self.put(0, y, *spans) + 1
        self.put(x, y, ("─" * (self.width - x), DIM))

    def wrap(self, text: str) -> list[str]:
        return textwrap.wrap(text, max(20, self.width))

    def length(self, *spans: Span) -> int:
        return sum(cell_len(self._shown(one if isinstance(one, str) else one[0])) for one in spans)

    def lines(self) -> list[list[Segment]]:
        return [
            [
                Segment("".join(char for char, _ in cells), style)
                for style, cells in itertools.groupby(row, key=lambda cell: cell[1])
            ]
            for row in self._cells
        ]

    def changes(self, before: "Sheet") -> Iterator[tuple[int, int, int]]:
        """Each row that differs, with the columns to paint again."""
        resized = (before.width, before.height) != (self.width, self.height)
        for y, row in enumerate(self._cells):
            if resized:
                yield y, 0, self.width
            elif row != (old := before._cells[y]):
                differing = [x for x, cell in enumerate(row) if cell != old[x]]
                wide = any(not char for char, _ in row)  # Never cut such a character in two.
                yield (y, 0, self.width) if wide else (y, differing[0], differing[-1] + 1)

    def _shown(self, text: str) -> str:
        return printable(in_ascii(text) if self.plain else text)

    def _set(self, x: int, y: int, char: str, style: Style) -> int:
        size = cell_len(char)
        if not (0 <= y < self.height and (0 if size else 1) <= x <= self.width - size):
            return size
        row, at = self._cells[self._top + y], self._left + x
        if not size:  # An accent joins the letter before it.
            row[at - 1] = (row[at - 1][0] + char, row[at - 1][1])
            return 0
        if not row[at][0]:  # Erase a wide character that is half overwritten.
            row[at - 1] = (" ", PLAIN)
        if at + size < len(row) and not row[at + size][0]:
            row[at + size] = (" ", PLAIN)
        row[at : at + size] = [(char, style), ("", style)][:size]
        return size
