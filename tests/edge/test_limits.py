"""Small files that would take minutes or gigabytes to read are refused at once."""

import gzip

import pytest

from edge.errors import InputError
from edge.site import load_design, load_site
from edge.site.farm import load_farm
from edge.sources.recording.lines import Lines


@pytest.mark.parametrize("load", [load_site, load_design, load_farm])
@pytest.mark.parametrize("form", ["{}b = 1", "[{}b]", "x = {{ {}b = 1 }}"])
@pytest.mark.parametrize("part", ["a.", '"a\\"" . ', "'a'."])
def test_a_key_of_very_many_parts(tmp_path, load, form, part):
    (path := tmp_path / "site.toml").write_text("# A comment\n" + form.format(part * 2000))
    with pytest.raises(InputError, match=r"site.toml, line 2: .* over 100 parts"):
        load(path)


@pytest.mark.parametrize(
    ("line", "level"), [(b"\n", 9), (b" \r\n", 1), (b",,,,,,,,,\n", 9)], ids=repr
)
def test_a_gzip_of_empty_lines_is_refused_before_many_are_read(tmp_path, line, level):
    packed = gzip.compress(line * (4_000_000 // len(line)), level)
    (path := tmp_path / "empty.csv.gz").write_bytes(packed * (200_000 // len(packed)))
    count = 0
    with pytest.raises(InputError, match="the limit"):
        for _ in Lines(path, None, ()):
            count += 1
    assert count < 2_000_000
