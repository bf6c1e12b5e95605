import importlib
import inspect
import re
import subprocess
import sys

import pytest

from edge.moved import MOVED, RENAMED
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


@pytest.mark.parametrize("name", RENAMED)
def test_every_old_name_leads_somewhere_and_is_gone_from_the_source(name):
    module = importlib.import_module(name)
    for old, new in RENAMED[name].items():
        owner, _, attribute = old.rpartition(".")
        if not owner:
            assert old not in vars(module) and getattr(module, old) is not None
        elif ":" in new:
            assert getattr(getattr(module, owner), attribute) is not None
        else:
            assert re.search(rf"\b{new}\b", inspect.getsource(getattr(module, owner)))


def test_old_names_work_under_old_paths_and_load_legacy_code_only_when_asked():
    program = """
import sys
import edge.service
assert not [name for name in sys.modules if name.startswith("edge.legacy")]
from edge.log.spells import Spell
from edge.alarms.wording import change_text
from edge.alarms.watch import Change
from edge.estimators.fit.prior import Prior
import edge.log.disturbances
assert Spell is edge.log.disturbances.Disturbance and Prior.later is Prior.predict
assert "ALARM" in change_text("Pen 4", Change(0, "volume", True, "Low"))
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
