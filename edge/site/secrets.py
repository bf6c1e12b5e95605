"""Takes the SIM's PIN and the recipients' addresses and tokens out of a site file's text."""

import re
import tomllib
from collections.abc import Collection
from contextlib import suppress

from edge.site.keys import KeyProblem

HIDDEN = "(hidden)"

_VALUE = r"""(?:"{3}.{0,2100}?"{3,5}|'{3}.{0,2100}?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\d+)"""
# It finds a setting that is commented out, too.
_SETTING = re.compile(
    rf"""((?:^|[{{,.#])[ \t]{{0,80}}["']?(?:pin|url|token)["']?[ \t]*=[ \t]*)({_VALUE})""",
    re.DOTALL | re.MULTILINE,
)


def without_secrets(text: str, public_urls: Collection[str]) -> str:
    """`text`, still a valid site file, with `HIDDEN` for each secret."""

    def hide(match: re.Match[str]) -> str:
        with suppress(ValueError):
            if tomllib.loads(f"value = {match[2]}")["value"] in public_urls:
                return match[0]
        return f'{match[1]}"{HIDDEN}"'

    hidden, expected = _SETTING.sub(hide, text), tomllib.loads(text)
    secrets = [(expected.get("modem", {}), "pin")]
    secrets += [(one, key) for one in expected.get("webhook", []) for key in ("url", "token")]
    secrets += [(one, "url") for one in expected.get("notify", [])]
    secrets = [(table, key) for table, key in secrets if key in table]
    for table, key in secrets:
        table[key] = HIDDEN
    with suppress(ValueError):
        if tomllib.loads(hidden) == expected:
            return hidden
    if not secrets:
        return text  # What looked like a setting was part of a name.
    raise KeyProblem(
        (next(one for one in ("notify", "webhook", "modem") if one in expected),),
        "has a secret that cannot be kept out of the log. Write each pin, url and token on a line "
        'of its own, as key = "text"',
    )


def without_values(complaint: str) -> str:
    """An error about a site file, without the quoted line or value, which may be a secret."""
    complaint = re.sub(r"""(, line \d+): ['"].*['"] is not TOML""", r"\1 is not TOML", complaint)
    return re.sub(r"\b(pin|url|token) = .* is not allowed", r"\1 is not allowed", complaint)
