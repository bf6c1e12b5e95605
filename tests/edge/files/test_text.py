import pytest

from edge.errors import InputError
from edge.files.text import detect_encoding, read_text
from edge.site import load_site

SITE = """[site]
name = "Frøya – Ås"
[cage]
diameter_m = 50
wall_depth_m = 16
cone_depth_m = 16
solidity = 0.3
twine_mm = 2.5
"""


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(mark, name) for mark in ("", "\ufeff") for name in ("utf-8", "utf-16-le", "utf-16-be")]
    + [("", "cp1252"), ("", "utf-32")],
)
def test_a_site_file_loads_however_notepad_saved_it(tmp_path, mark, encoding, end):
    path = tmp_path / "site.toml"
    path.write_bytes((mark + SITE.replace("\n", end)).encode(encoding))
    site = load_site(path)
    assert (site.place.name, site.text) == ("Frøya – Ås", SITE)


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "cp865", "mac-roman"])
def test_known_words_choose_the_code_page(encoding):
    data = "Sør;1,5".encode(encoding)
    assert data.decode(detect_encoding(data, ["SØR"])) == "Sør;1,5"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a\nFrøya Ås\n".encode() + b"\xff\n", "line 3: a character is damaged"),
        ("a\r\nb".encode("utf-16")[:-1], "line 2: a character is damaged"),
        (b"\x7fELF\x02\0\0\0\0\0\0\0", "line 1: .* not text"),
        (b"a" * 101, "limit of 100 bytes"),
    ],
)
def test_what_is_not_a_small_text_is_refused(tmp_path, data, message):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "file", 100)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: No such file"):
        read_text(tmp_path / "absent", 100)
