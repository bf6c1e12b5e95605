"""What an edit changed in a site file, in words."""

import json
import tomllib
from collections.abc import Iterator
from typing import Any

from edge.site.file import Site

_MOST_LISTED = 6
_MAX_CHARS = 40


def describe_edit(old: Site, new: Site) -> str:
    """Such as `[cage] solidity from 0.28 to 0.3`. It reads the texts, which hold no secrets."""
    changes = list(_changes(tomllib.loads(old.text), tomllib.loads(new.text)))
    more = len(changes) - _MOST_LISTED
    listed = "; ".join(changes[:_MOST_LISTED]) + f"; and {more} more" * (more > 0)
    return listed or "only comments, layout or secrets changed"


def _changes(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    before, after = dict(_tables(old)), dict(_tables(new))
    for title in before | after:
        if title.startswith("[[") and (title in before) != (title in after):
            yield f"{title} {'added' if title in after else 'removed'}"
            continue
        was, now = before.get(title, {}), after.get(title, {})
        for key in was | now:
            if key not in now:
                yield f"{title} {key} removed"
            elif key not in was:
                yield f"{title} {key} set to {_shown(now[key])}"
            elif was[key] != now[key]:
                yield f"{title} {key} from {_shown(was[key])} to {_shown(now[key])}"


def _tables(document: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each table by its title. One of several is named by its id, or else by its number."""
    for name, value in document.items():
        if isinstance(value, dict):
            yield f"[{name}]", value
        else:
            yield from ((f"[[{name}]] {one.get('id', at)}", one) for at, one in enumerate(value, 1))


def _shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _MAX_CHARS else f"{text[: _MAX_CHARS - 3]}..."
