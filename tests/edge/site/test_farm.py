import pytest

from edge.errors import InputError
from edge.site.farm import Pen, load_farm

PENS = '[[pen]]\nname = "pen4"\nsite = "pen4.toml"\n'


def load(tmp_path, text):
    (tmp_path / "farm.toml").write_text(text)
    return load_farm(tmp_path / "farm.toml")


def test_paths_start_from_the_file_and_no_site_file_is_needed(tmp_path):
    farm = load(tmp_path, f'[farm]\nname = "Frøya"\nlogs = "db"\n{PENS}[[source]]\nport = "x"')
    assert farm.pens == (Pen("pen4", tmp_path / "pen4.toml", tmp_path / "db/pen4.db"),)
    assert (farm.name, farm.sources[0].port, farm.pen("PEN4").name) == ("Frøya", "x", "pen4")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[farm]", "pen is missing"),
        (PENS + PENS.replace("pen4", "PEN4"), 'line 5: .* "PEN4" is used twice'),
        (PENS.replace('"pen4"', '"../pen4"'), "line 2: .* names the log's file"),
        ("".join(PENS.replace("4", str(n)) for n in range(25)), "the limit is 24"),
        (PENS + '[[source]]\nport = "x"\nlocator = "L1"', "line 6: .* only one pen"),
        (PENS + '[[source]]\nport = "x"\n[modem]\nport = "x"', "also a source's port"),
        (PENS + "[alarms]\nhold_s = 5", "line 5: .* Put it in each site file"),
        ("[cage]\ndiameter_m = 50", "a pen's site file"),
    ],
)
def test_a_wrong_file_is_refused_with_its_line(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        load(tmp_path, text)
