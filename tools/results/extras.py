"""What to tell someone whose install lacks an extra."""

import importlib.util

from edge.errors import InputError


def how_to_add(extra: str) -> str:
    return (
        f"In a checkout, run: pipx install --force '.[{extra}]', or the same with uv tool install"
    )


def require_data_extra(purpose: str, *modules: str) -> None:
    """Refuses early if a library of the `data` extra is missing."""
    if missing := [name for name in modules if importlib.util.find_spec(name) is None]:
        raise InputError(
            f"{purpose} needs {' and '.join(missing)}, from the data extra. {how_to_add('data')}. "
            "For a notebook, run pip install '.[data]' in its environment."
        )
