"""What every served page is wrapped in. Its addresses are relative, so a proxy may move them."""

from urllib.parse import urlencode

from edge.errors import InputError
from tools.reporting.svg import safe

SPANS = {"6h": "6 hours", "24h": "24 hours", "7d": "7 days", "30d": "30 days"}
DEFAULT_SPAN = "24h"


def span_ms(span: str) -> int:
    """The length of one of the `SPANS`. Raises `InputError` for any other text."""
    if span not in SPANS:
        raise InputError(f"The span must be one of {', '.join(SPANS)}.")
    return 3_600_000 * int(span[:-1]) * (24 if span.endswith("d") else 1)


def address(path: str, **query: str | None) -> str:
    """Without the arguments that are empty. It is not yet safe in HTML."""
    given = urlencode({key: value for key, value in query.items() if value})
    return f"{path}?{given}" if given else path


def page(title: str, body: str) -> str:
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{safe(title)}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="report.css">
<link rel="stylesheet" href="serve.css">
<script src="serve.js" defer></script>
<noscript><meta http-equiv="refresh" content="60"></noscript>
</head>
<body>
<p id="gone" role="alert" hidden></p>
{body}
</body>
</html>
"""


def live(source: str, html: str, every_s: int) -> str:
    """A part of a page that the script keeps up to date from `source`."""
    return f'<div data-live="{safe(source)}" data-every="{every_s}">{html}</div>'


def span_links(path: str, chosen: str | None, **query: str) -> str:
    links = (
        f'<a href="{safe(address(path, **query, last=span))}"'
        f"{' aria-current=page' * (span == chosen)}>{words}</a>"
        for span, words in SPANS.items()
    )
    return f'<nav class="spans">{" ".join(links)}</nav>'


def note(text: str, kind: str = "") -> str:
    return f'<p class="note {kind}">{safe(text)}</p>'
