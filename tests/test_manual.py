"""The manual names every command and key, its links lead somewhere, and its examples parse."""

import dataclasses
import re
import shlex
import typing

import click
import pytest

from edge.site import Site
from edge.site.keys import keys_of
from tests.support import ROOT
from tools.cli import cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def commands(command=cli, path=()):
    yield path, command
    for name in command.list_commands(None) if isinstance(command, click.Group) else ():
        yield from commands(command.get_command(None, name), (*path, name))


def tables_in(hint):
    if dataclasses.is_dataclass(hint):
        yield hint
    for inner in typing.get_args(hint):
        yield from tables_in(inner)


def keys(hint):
    """Of a table, and of those inside it."""
    for table in tables_in(hint):
        for key, item in keys_of(table).items():
            yield key
            yield from keys(typing.get_type_hints(table)[item.name])


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", one.lower()).replace(" ", "-") for one in headings}


def test_every_command_is_in_the_reference():
    text = (ROOT / "docs/reference/commands.md").read_text()
    names = [" ".join(path) for path, _ in commands() if path]
    assert len(names) > 20
    assert [name for name in names if not re.search(f"`{name}[ `]", text)] == []


@pytest.mark.parametrize("table", keys_of(Site))
def test_every_site_key_is_in_the_reference_under_its_table(table):
    sections = (ROOT / "docs/reference/site-file.md").read_text().split("\n## ")[1:]
    [section] = [one for one in sections if f"[{table}]" in one.partition("\n")[0]]
    hint = typing.get_type_hints(Site)[keys_of(Site)[table].name]
    assert [key for key in keys(hint) if not re.search(rf"`{key}`|\.{key}\]", section)] == []


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_index_leads_to_every_page():
    index = (ROOT / "docs/README.md").read_text()
    names = [str(page.relative_to(ROOT / "docs")) for page in (ROOT / "docs").glob("*/*.md")]
    assert [name for name in names if f"({name})" not in index] == []


def test_every_page_that_the_program_names_is_there():
    files = [one for top in ("edge", "hw", "tools") for one in (ROOT / top).rglob("*.*")]
    texts = [one.read_text() for one in (*files, ROOT / "install.sh") if one.suffix != ".pyc"]
    named = {name for text in texts for name in re.findall(r"docs/[\w/-]+\.md", text)}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


@each_page
def test_every_example_uses_commands_and_flags_that_exist(page):
    known, wrong = dict(commands()), []
    text = page.read_text().replace("\\\n", " ")
    start = r"(?m)(?:^ *|`|sudo |tools/dev )(?<!-u )cagewatch (?!cagewatch)"
    for code in re.findall(r"(?ms)^```sh.*?^```|^    [^\n]*|`[^`\n]+`", text):
        for example in re.findall(rf"{start}([a-z][^`\n|>&;]*)", code):
            words = shlex.split(example, comments=True)
            path = tuple(words[:2]) if tuple(words[:2]) in known else tuple(words[:1])
            params = known[path].params if path in known else ()
            flags = {"--help", *(flag for one in params for flag in one.opts + one.secondary_opts)}
            given = {word.partition("=")[0] for word in words if re.match("--?[a-z]", word)}
            if path not in known or given - flags:
                wrong.append(example)
    assert wrong == []
