"""The pieces of HTML that the report is made of, and its ways of writing numbers."""

from collections.abc import Iterable, Sequence
from importlib.resources import files

from tools.reporting.svg import safe


def document(title: str, body: str) -> str:
    """A whole page, which may load nothing."""
    style = files("tools.reporting").joinpath("report.css").read_text("utf-8")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{safe(title)}</title>
<style>
{style}</style>
</head>
<body>
{body}
</body>
</html>
"""


def section(title: str, *parts: str) -> str:
    return "\n".join([f"<section><h2>{safe(title)}</h2>", *parts, "</section>"])


def table(
    titles: Sequence[str], rows: Iterable[Sequence[str]], align: str, *, stacked: bool = False
) -> str:
    """`align` has l, r or n for each column: left, right, or left and never wrapped.

    On a phone, each row of a `stacked` table is a paragraph, with the titles among its cells.
    """
    named = stacked and len(align) > 2
    labels = [f' data-title="{safe(one)}"' for one in titles] if named else [""] * len(align)

    def row(tag: str, cells: Sequence[str]) -> str:
        columns = zip(align, labels, cells, strict=True)
        return "<tr>" + "".join(
            f'<{tag} class="{side}"{label}>{safe(cell)}</{tag}>' for side, label, cell in columns
        )

    head = f"<thead>{row('th', titles)}" if titles else ""
    body = "\n".join(row("td", cells) for cells in rows)
    return f'<div class="wide{" stacked" * stacked}"><table>{head}<tbody>\n{body}</table></div>'


def figure(picture: str, caption: str) -> str:
    return f"<figure>{picture}<figcaption>{safe(caption)}</figcaption></figure>"


def pair(left: str, right: str) -> str:
    return f'<div class="pair">{left}{right}</div>'


def small(text: str) -> str:
    return f'<p class="key">{safe(text)}</p>'


def hours(seconds: float) -> str:
    if 0 < seconds < 36:
        return "<0.01"
    return f"{seconds / 3600:,.{0 if not seconds else 2 if seconds < 3600 else 1}f}"


def percent(part: float, whole: float) -> str:
    """It never rounds to none or all of it."""
    if whole <= 0:
        return "–"
    if part <= 0 or part >= whole:
        return "0%" if part <= 0 else "100%"
    value = 100 * part / whole
    return "<0.1%" if value < 0.1 else ">99.9%" if value > 99.9 else f"{value:.1f}%"
