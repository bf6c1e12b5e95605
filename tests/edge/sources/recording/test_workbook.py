"""Workbooks, written here as the XML that Excel writes."""

import importlib.util
import io
import random
import zipfile
from xml.sax.saxutils import escape

import pytest

from edge.errors import InputError
from edge.sources.recording import workbook

T = 1_718_611_200  # 2024-06-17T08:00:00Z
DAY = 45_460
MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
FORMATS = {"0.00": 2, "date": 14, "time": 21, "date and time": 22}
STYLES = "".join(f'<xf numFmtId="{number}"/>' for number in (0, *FORMATS.values()))


def cell(place, value):
    """A value is a text, a number, or a number and its format."""
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    number, style = value if isinstance(value, tuple) else (value, None)
    return f'<c r="{place}" s="{[None, *FORMATS].index(style)}"><v>{number}</v></c>'


def row_of(number, values):
    cells = (cell(f"{letter}{number}", one) for letter, one in zip("BCDE", values, strict=False))
    return f'<row r="{number}">{"".join(cells)}</row>'


def xlsx(sheets, more=""):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        names = links = ""
        for n, (name, rows) in enumerate(sheets.items(), 1):
            names += f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>'
            links += f'<Relationship Id="r{n}" Type="{RELATIONS}/worksheet" '
            links += f'Target="worksheets/sheet{n}.xml"/>'
            body = "".join(map(row_of, range(3, 3 + len(rows)), rows))
            sheet = f"<worksheet {MAIN}><sheetData>{body}{more}</sheetData></worksheet>"
            archive.writestr(f"xl/worksheets/sheet{n}.xml", sheet)
        book = f'<workbook {MAIN} xmlns:r="{RELATIONS}"><sheets>{names}</sheets></workbook>'
        root = f'<Relationship Id="r" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
        archive.writestr("xl/workbook.xml", book)
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        archive.writestr(
            "xl/styles.xml", f"<styleSheet {MAIN}><cellXfs>{STYLES}</cellXfs></styleSheet>"
        )
    return data.getvalue()


def rows(header, times):
    return [[*header, "Depth, m"], *([*times((48 + n) / 144), 12 - n / 8] for n in range(4))]


SHEETS = {
    "numbers shown to two decimals": rows(["Date & Time"], lambda part: [(DAY + part, "0.00")]),
    "dates with times": rows(["Time"], lambda part: [(DAY + part, "date and time")]),
    "a date and a time": rows(["Date", "Time"], lambda part: [(DAY, "date"), (part, "time")]),
    "the same with no format": rows(["Date", "Time"], lambda part: [DAY, part]),
}
DATA = SHEETS["dates with times"]
RIGHT = [(T + 600 * n, 12 - n / 8) for n in range(4)]


def depths(recording):
    return [(one.time, one.depth_m) for one in recording]


@pytest.mark.parametrize("name", SHEETS)
def test_the_sheet_with_a_table_is_read_in_full(pen, name):
    book = xlsx({"About": [["Recorder", 21], ["Date", (DAY, "date")]], "DAT": SHEETS[name]})
    assert depths(pen.open(book, name="tag.dat")) == RIGHT


def test_one_of_several_tables_is_chosen_as_the_refusal_says(pen):
    book = xlsx({"Pen 3": DATA[:2], "Pen 4": DATA})
    assert depths(pen.open(book, pen.advised(pen.refusal(book), "--sheet Pen 4"))) == RIGHT
    assert "It has 'Pen 3', 'Pen 4'" in pen.refusal(book, "--sheet 5")


def test_a_fault_is_named_with_its_sheet_and_row(pen):
    book = xlsx({"DAT": [*DATA, [(DAY + 0.5, "date and time"), "deep"]]})
    assert "pen.csv, sheet 'DAT', row 8: in column Depth, m, 'deep'" in pen.refusal(book)


def test_a_stray_cell_in_the_far_corner_does_not_take_all_memory(pen):
    far = f'<row r="1048576">{cell("XFD1048576", 1)}</row>'
    assert "cannot be read" in pen.refusal(xlsx({"DAT": DATA}, far))


def test_the_size_is_limited(pen, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 100)
    assert "over 100 bytes, the limit" in pen.refusal(xlsx({"DAT": DATA}))


def test_the_extra_is_named_if_it_is_not_installed(pen, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "'.[workbook]'" in pen.refusal(xlsx({"DAT": DATA}))


@pytest.mark.parametrize("seed", range(12))
def test_damage_gives_the_right_depths_or_an_input_error(pen, seed):
    data, chance = bytearray(xlsx({"DAT": DATA})), random.Random(seed)
    data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
    try:
        assert depths(pen.open(bytes(data))) == RIGHT
    except InputError as error:
        assert "pen.csv" in str(error)
