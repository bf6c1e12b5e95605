"""How each make of logger writes its export, where that differs from a plain table."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from edge.sources.recording import solinst
from edge.sources.recording.columns import Column
from edge.sources.recording.options import DateOrder
from edge.sources.recording.shape import Heading


@dataclass(frozen=True)
class Make:
    """Texts are regular expressions, in any letter case."""

    name: str
    mark: str = ""
    """Found near the top of such a file, and of no other."""
    serial: str = ""
    """Its group is the logger's name, if that stands above the data."""
    logger: str = ""
    """Or else, the column that names the logger."""
    header: str = ""
    """The start of the row of names, if the file has several."""
    rows: tuple[str, str] | None = None
    """A column, and what it holds in the rows that count."""
    value: tuple[str, str] | None = None
    """The columns of a value and of its unit, if the unit is given in each row."""
    meant: Mapping[str, str] = field(default_factory=dict)
    """For a column whose name leaves things out, the name in full."""
    date_orders: Mapping[str, DateOrder] = field(default_factory=dict)
    """What in the file shows the order of its dates."""
    heading: Callable[[list[str]], Heading | None] | None = None
    """Finds the columns, if no row names them plainly."""
    adjust: Callable[[Column, str], Column] | None = None
    """Adds to a column what the text above the data says of it."""
    protocol: str = ""
    """The column of a tag's protocol, which is the start of the tag's name."""


def _star_oddi_heading(top: list[str]) -> Heading | None:
    """A row is a counter, the time and then the channels, which lines above the data list."""
    channels = []
    for at, line in enumerate(top):
        if match := re.match(
            r'"?#[#\w]{1,3}\W{1,4}(?:Channel \d+|Series\W+\d+)\W+(\w[^(]*\(.*?\))', line, re.I
        ):
            channels.append(match[1])
        elif row := re.match(r'"?\d+"?([\t;, ]) *(.*)', line):
            apart = re.match(rf'"?[\d./-]{{6,10}}"?{row[1]} *"?\d\d?[:.]\d\d', row[2])
            times = ["Date", "Time"] if apart else ["Date Time"]
            return (at - 1, row[1], ["#", *times, *channels]) if channels else None
    return None


def _rbr_heading(top: list[str]) -> Heading | None:
    """Columns are lined up with spaces, and one name spans the date and the time."""
    for at, line in enumerate(top):
        if match := re.match(r"\s*Date & Time\s\s+(.*)", line, re.I):
            return at, " ", ["Date", "Time", *re.split(r"\s\s+", match[1].strip())]
    return None


def _naming(*names: str) -> str:
    """The mark of a line that has all these columns, in any order."""
    return "^" + "".join(rf'(?=(.*[,;\t|])? *"?{name}"? *([,;\t|]|$))' for name in names)


_RBR_NAMES = {
    r"sea ?pressure|pres08": "gauge pressure dbar",
    r"pressure|pres\d*": "absolute pressure dbar",
    r"depth|dpth\d*": "depth m",
}

PLAIN = Make(
    "table",
    logger=r"(locator|logger|tag|sensor|transmitter|device)([ _]?id)?|id|"
    r"((logger|tag|sensor|device)[ _]?)?serial([ _]?(number|no))?",
    # Nortek's programs call a cell's columns Speed#2(4.5m) and so on, and write m/s.
    meant={r"(speed|east?|nor(?:th)?) ?#(\d+) ?\(([\d.,]+) ?m\)": r"\1 m/s \2 \3m"},
)
# Where several fit a file, the first that has depths of the site's locators is read.
MAKES = (
    Make(
        "Star-Oddi",
        mark=r"^\W{0,4}#\d+\W+(Field separation|Date def)",
        serial=r"^\W{0,4}#[#\w]{1,3}\W{1,4}Recorder\b.*?(\w+)\W*$",
        meant={r"press\w* ?\((\w+)\)": r"gauge pressure \1"},
        date_orders={
            r"Date def\W+(0|dd)": "dmy",
            r"Date def\W+(1|mm)": "mdy",
            r"Date def\W+yy": "ymd",
        },
        heading=_star_oddi_heading,
    ),
    Make(
        "HOBO",
        mark=r"^\W{0,4}Plot Title|LGR S/N|^\W{0,4}#\W+Date\W?Time",
        serial=r"(?:LGR S/N|Serial Number): *(\d+)",
        date_orders={r"\d/\d+ [\d:]+ [AP]M": "mdy"},
    ),
    Make(
        "RBR",
        mark=r"^NumberOfSamples=",
        serial=r"^Serial=(\d+)",
        meant=_RBR_NAMES,
        heading=_rbr_heading,
    ),
    Make(
        "RBR",
        mark=_naming("Sea pressure") + "|"
        r"^(?-i:Time,(.*,)?Pressure(,.*)?)\n\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3},",
        meant=_RBR_NAMES,
    ),
    Make(
        "Solinst",
        mark=r"^\W{0,4}Serial_number:|^\W*Instrument type\W+(.*Levelogger|LT)|"
        r"^\W{0,4}Serial Number\W+\d+\W+Project ID",
        serial=r"Serial[_ ]number\W+(?:\w+- *)?(\d+)",
        meant={r".* \((\w+)\)": r"pressure \1"},
        heading=solinst.heading,
        adjust=solinst.adjust,
    ),
    Make(
        "Thelma",
        mark=_naming("(Protocol|Code[ _]?Type)", "ID", "Data"),
        logger="ID",
        rows=("Protocol|Code[ _]?Type", r"(?!R|DS256|OPi).+"),  # Those have no sensor, or two.
        meant={"Data": "depth counts"},
        protocol="Protocol|Code[ _]?Type",
    ),
    Make(
        "aquaMeasure",
        mark=_naming("Sensor", "Record Type"),
        logger="Sensor",
        rows=("Record Type", "Device Depth"),
        meant={"Device Depth": "depth m"},
    ),
    Make(
        "Vemco detections",
        mark=_naming("Transmitter", "Sensor Value"),
        logger="Transmitter",
        value=("Sensor Value", "Sensor Unit"),
    ),
    *(
        Make(
            "Vemco receiver",
            mark=_naming("Receiver", "Description", "Data", "Units"),
            logger="Receiver",
            rows=("Description", description),
            value=("Data", "Units"),
        )
        for description in ("Seawater depth", "Average seawater depth")
    ),
    *(
        Make(
            "Vemco detections",
            mark=rf"^\W?{record}_DESC\b",
            header=rf"\W*{record}_DESC\b",
            logger="Full ID",
            rows=(f"{record}_DESC", record),
            value=("Sensor Value", "Sensor Unit"),
        )
        for record in ("DET", "DET_SENS")
    ),
    Make(
        "Vemco receiver",
        mark=r"^\W{0,4}DEPTH_DESC\b",
        header=r"\W*DEPTH_DESC\b",
        logger="Serial Number",
        rows=("DEPTH_DESC", "DEPTH"),
    ),
    Make(
        "Vemco detections",
        mark=r"^\W?DET_DESC\b.*Raw Data",
        header=r"\W*DET_DESC\b",
        logger="Full ID",
        rows=("DET_DESC", "DET"),
        meant={"Raw Data": "depth counts"},
    ),
)
