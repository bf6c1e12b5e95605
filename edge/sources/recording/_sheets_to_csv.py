"""A script that writes each sheet of a workbook into a folder, as 0.csv, 1.csv and so on.

The file `names` lists the sheets. On a failure, it prints the cause and exits with status 1.
"""

import csv
import datetime
import sys
from contextlib import suppress
from pathlib import Path

_MAX_MEMORY_BYTES = 3_000_000_000


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):  # A time of day, in the format [h]:mm.
        return str(value)
    return " ".join(str(value).splitlines())


def _convert(path: Path, folder: Path) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    names: list[str] = []
    with path.open("rb") as source:  # So its content tells its kind, and not its name.
        workbook = CalamineWorkbook.from_filelike(source)
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        if not (rows := sheet.to_python(skip_empty_area=False)):
            continue
        with (folder / f"{len(names)}.csv").open("w", encoding="utf-8", newline="") as file:
            if sheet.width == 1:  # Whole lines of a CSV file, which Excel did not split.
                file.writelines(f"{_text(row[-1])}\n" for row in rows)
            else:
                csv.writer(file).writerows(map(_text, row) for row in rows)
        names.append(about.name)
    (folder / "names").write_text("".join(f"{name}\0" for name in names), "utf-8")


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY_BYTES, _MAX_MEMORY_BYTES))
    try:
        _convert(Path(sys.argv[1]), Path(sys.argv[2]))
    except BaseException as error:  # A panic in the library is no Exception.
        sys.stdout.buffer.write(str(error).encode("utf-8", "replace"))
        sys.exit(1)
