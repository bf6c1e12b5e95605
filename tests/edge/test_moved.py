import importlib
import subprocess
import sys

import pytest

from edge.moved import MOVED
from tests.support import ROOT


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_offers_the_same_objects_and_has_no_file(old):
    module = importlib.import_module(old)
    for new in map(importlib.import_module, MOVED[old]):
        for name, thing in vars(new).items():
            if getattr(thing, "__module__", None) == new.__name__:
                assert getattr(module, name) is thing
    assert not (ROOT / f"{old.replace('.', '/')}.py").exists()


def test_a_program_may_begin_with_an_old_path_in_any_spelling():
    program = """
import edge.current
from edge import text
from edge.positioning import fixes
from edge.positioning.fixes import Fix
import edge.evidence.fixes, edge.files.text
assert edge.current.Current.parse("0.4@90").velocity[0, 1] == 0.4
assert text is edge.files.text and fixes.Fix is Fix is edge.evidence.fixes.Fix
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)


def test_the_tops_hold_only_the_spine_and_the_entry_points():
    assert len(list((ROOT / "edge").glob("*.py"))) <= 10
    assert len([one for one in (ROOT / "tools").iterdir() if one.is_file()]) <= 6
