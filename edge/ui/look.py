"""The UI's few styles, and what stands in for each symbol on a plain console."""

import os
import sys

from rich.style import Style

# The terminal's own colours suit light and dark backgrounds, and take the fewest bytes.
PLAIN = Style()
BOLD = Style(bold=True)
DIM = Style(dim=True)
NET = Style(color="cyan")
FAR = Style(color="cyan", dim=True)
COMING = Style(color="magenta", italic=True)  # only for what is forecast
BAND = Style(color="magenta", dim=True)
MARK = Style(color="magenta", bold=True)
GOOD = Style(color="green", bold=True)
WARN = Style(color="yellow", bold=True)
BAD = Style(color="red", bold=True)
CHOSEN = Style(reverse=True, bold=True)

_ARROW_KEYS = {"← →": "Left/Right", "↑ ↓": "Up/Down"}
_ASCII = str.maketrans(
    {
        "±": "+/-",
        "³": "3",
        "°": "",
        "·": ".",
        "…": "~",
        "█": "#",
        "▒": "=",
        "░": "-",
        "─": "-",
        "╌": "_",
        "━": "=",
        "│": "|",
        "┤": "+",
        "├": "|",
        "┊": ":",
        "●": "@",
        "○": "o",
        "▲": "^",
        "▼": "v",
        "►": ">",
        "◄": "<",
        "↑": "^",
        "↗": "/",
        "→": ">",
        "↘": "\\",
        "↓": "v",
        "↙": "/",
        "←": "<",
        "↖": "\\",
    }
)


def in_ascii(text: str) -> str:
    """Replaces the UI's own symbols with ASCII. The letters in users' text are not changed."""
    return _ARROW_KEYS.get(text) or text.translate(_ASCII)


def needs_ascii() -> bool:
    """The Linux console's fonts have no Braille, and other terminals may not take UTF-8."""
    terminal = os.environ.get("TERM", "")
    encoding = (getattr(sys.__stdout__, "encoding", None) or "").lower()
    return terminal.startswith(("linux", "vt", "ansi", "dumb")) or not encoding.startswith("utf")


def arrow(bearing_deg: float) -> str:
    """An arrow that points along a bearing, with north up."""
    return "↑↗→↘↓↙←↖"[round(bearing_deg / 45) % 8]
