"""What to tell someone whose install lacks an extra."""


def how_to_add(extra: str) -> str:
    return (
        f"In a checkout, run: pipx install --force '.[{extra}]', or the same with uv tool install"
    )
