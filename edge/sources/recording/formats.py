"""The kinds of file that are not read, each with what to give instead."""

import re
from pathlib import Path

_CURRENTS = "Export the currents as text, with a time, and a speed and a direction for each cell"
_BY_FIRST_BYTES = {
    b"PK\x03\x04": "a zip archive. Unpack it",
    b"\xd0\xcf\x11\xe0": "a Microsoft Office file. If it is gzipped, unpack it",
    b"SQLite format 3": "an SQLite database, not a table or a capture",
    b"\xfd7zXZ": "packed with xz. Unpack it, or use gzip",
    b"BZh9": "packed with bzip2. Unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd. Unpack it, or use gzip",
    b"\x1f\x8b": "gzipped twice. Unpack it once",
    b"\x7f\x7f": f"an RDI profiler's binary PD0 file. {_CURRENTS}, from RDI's software",
    b"\xa5\x0a": f"a Nortek profiler's binary .ad2cp file. {_CURRENTS}, from Nortek's software",
    b"\xa5\x0c": f"a Nortek profiler's binary .ad2cp file. {_CURRENTS}, from Nortek's software",
    b"\xa5\x05": f"a Nortek Aquadopp's or AWAC's binary file. {_CURRENTS}, from Nortek's software",
    b"\x89HDF": "a NetCDF or HDF5 file. Export it as CSV, such as with xarray's to_dataframe()",
    b"CDF\x01": "a NetCDF file. Export it as CSV, such as with xarray's to_dataframe()",
    b"CDF\x02": "a NetCDF file. Export it as CSV, such as with xarray's to_dataframe()",
    b"CDF\x05": "a NetCDF file. Export it as CSV, such as with xarray's to_dataframe()",
    b"MATLAB ": "a MATLAB file. Export the table as CSV, with writetable",
    b"PAR1": "a Parquet file. Export it as CSV",
    b"%PDF": "a PDF document. Export the table as CSV from the program that made it",
}
_BY_ENDING = {
    ".hobo": "a HOBO's binary file. Export it as CSV from HOBOware or HOBOconnect",
    ".vrl": "a Vemco receiver's binary file. Export it as CSV from VUE or Fathom",
    ".vdat": "an Innovasea receiver's binary file. Export it as CSV from Fathom",
}
_BY_TEXT = {
    r"^\W*\* Sea-Bird|^\W*# name 0 = ": (
        "a Sea-Bird .cnv or .hex file. Export it as text with ASCII Out in SBE Data Processing, "
        "with the columns labelled, and the time as a date and a time of day"
    ),
    r"<Body_xle>": "a Solinst .xle file. Export it as CSV from the Levelogger software",
    r"\A\s*<(\?xml|!doctype|html)": "an XML or HTML file. Export the table as CSV",
    r'\A\s*(\[\s*)?\{\s*"': "a JSON file. Export the table as CSV",
}
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x1f]")


def binary_format(head: bytes) -> str | None:
    """What a file that begins with `head` is, as the rest of a sentence, if it is not text."""
    return next((what for start, what in _BY_FIRST_BYTES.items() if head.startswith(start)), None)


def other_format(path: Path, top: list[str]) -> str | None:
    """The same for a file in whose first lines no table and no sentence was found."""
    text = "\n".join(top)
    for pattern, what in _BY_TEXT.items():
        if re.search(pattern, text, re.IGNORECASE | re.MULTILINE):
            return what
    if len(_NOT_TEXT.findall(text)) <= len(text) / 50:
        return None
    binary = "not a recording, but a binary file. Export it as CSV from its maker's program"
    return _BY_ENDING.get(path.suffix.lower(), binary)
