import gzip
from dataclasses import replace
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.errors import InputError
from edge.sources.decoding import nmea_decoder
from edge.sources.recording import capture
from hw.nmea.cagewatch import encode_ranges
from hw.nmea.fields import Decoded, frame
from hw.readings import Corrupt, Ranges

DAY = date(2019, 1, 22)
MIDNIGHT = 1548201600  # At the end of DAY.
ITEMS = [Ranges(MIDNIGHT + s, "L1", (15.5, None, 20 + s), 4.25) for s in (-2, -0.5, 0.25, 3)]
LINES = [encode_ranges(item).decode() for item in ITEMS]
BARE = "".join(LINES)


def stamped(style, zone=UTC, timed=False):
    return "".join(
        datetime.fromtimestamp(item.time, zone).strftime(style).replace("EPOCH", str(item.time))
        + encode_ranges(item, timed=timed).decode()
        for item in ITEMS
    )


@pytest.mark.parametrize(
    "content",
    [
        BARE,
        BARE.rstrip(),
        gzip.compress(BARE.encode(), mtime=0),
        BARE.encode("utf-16"),
        "=~=~= Terminal log =~=~=\n\n" + BARE,
        BARE.replace(",", ";").replace(".", ","),
        "".join(f'"{line.strip()}";;\n' for line in LINES),
        "".join(encode_ranges(replace(item, locator="l1")).decode() for item in ITEMS),
        stamped("%H:%M:%S.%f "),
        "".join(LINES[:2]) + "12.05" + "".join(LINES[2:]),
    ],
)
def test_a_capture_crosses_midnight(read, content):
    assert read(content, date=DAY) == (ITEMS, "")


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize(
    "style",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ ",
        "[%Y-%m-%d %H:%M:%S.%f] ",
        "%Y-%m-%d %H:%M:%S.%f%z,",
        "%d.%m.%Y;%H:%M:%S,%f;",
        "%Y-%m-%dT%H:%M:%S.%fZ ttyUSB0: ",
        "EPOCH\t",
    ],
)
def test_timestamps_give_the_day_whatever_the_flag_says(read, style, timed):
    text = stamped(style, timed=timed)
    assert read(text) == read(text, date=date(2020, 5, 5)) == (ITEMS, "")


def test_local_timestamps_are_noticed(read):
    oslo = ZoneInfo("Europe/Oslo")
    text = stamped("%Y-%m-%d %H:%M:%S.%f ", oslo, timed=True)
    assert read(text, zone=oslo) == (ITEMS, "")
    items, warnings = read(text)
    assert items == ITEMS
    assert "give --zone" in warnings


def test_a_later_date_is_counted_back_to_the_start(read):
    assert read("".join(LINES[:3]) + "2019-01-23T00:00:03Z " + LINES[3]) == (ITEMS, "")


def test_a_sentence_with_a_date_gives_the_day(read, monkeypatch):
    class WithDates:
        def __init__(self, site):
            self.rest = nmea_decoder(site)

        def decode(self, line):
            if line.startswith("$DATED,"):
                return Decoded((), 1.0, date.fromisoformat(line[7:]))
            return self.rest.decode(line)

    monkeypatch.setattr(capture, "nmea_decoder", WithDates)
    text = "".join(LINES[:3]) + "$DATED,2019-01-23\n$DATED,2000-01-01\n" + LINES[3]
    for options in ({}, {"date": date(2020, 5, 5)}):
        items, warnings = read(text, **options)
        assert items == ITEMS
        assert "over a year behind, and was ignored (line 5)" in warnings


def test_a_sentence_with_no_time_takes_the_last_known(read):
    first, second = (replace(ITEMS[0], locator=name) for name in ("007", "L2"))
    lines = [encode_ranges(item, timed=False).decode() for item in (first, second)]
    items, _ = read(lines[0] + LINES[0] + lines[1] + LINES[1], date=DAY)
    assert items == [first, ITEMS[0], second, ITEMS[1]]


def test_corrupt_sentences_are_counted_and_skipped(read):
    data = (LINES[0][9:] + LINES[0] + LINES[1].replace("15.5", "16.5")).encode()
    items, warnings = read(data + b"\xff\xfe\x81\n" + LINES[2].encode(), date=DAY)
    assert [type(item) for item in items] == [Ranges, Corrupt, Corrupt, Corrupt, Ranges]
    assert warnings == "A corrupt sentence was skipped (line 1 and 2 more)."


def test_a_cut_at_any_byte_of_the_last_line_is_skipped(read):
    for size in range(1, len(LINES[-1].strip())):
        items, warnings = read("".join(LINES[:-1]) + LINES[-1][:size], date=DAY)
        assert items == [
            *ITEMS[:-1],
            Corrupt(ITEMS[-2].time, "pen.csv", "the last line is cut off"),
        ]
        assert "cut off" in warnings


@pytest.mark.parametrize(("last", "cut"), [("12.50", False), ("12.5", True), ("", True)])
def test_a_last_line_with_no_checksum_is_compared_with_its_kind(read, last, cut):
    items, _ = read(f"{BARE}$WIMTA,11.25\n$WIMTA,{last}", date=DAY)
    assert isinstance(items[-1], Corrupt) == cut


def test_lines_out_of_order_or_repeated_give_the_clean_result(read):
    assert read("".join(LINES[n] for n in (1, 2, 0, 3, 2)), date=DAY)[0] == ITEMS


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (BARE, {}, "no date. Give its first day with --date"),
        (stamped(""), {"date": DAY}, "no sentence that is read has a time"),
        (frame("PCGWR,040000,L1,R,1,2,3,4,5"), {}, "Line 1 is corrupt: .*3 transducers need 7"),
        (stamped("01/02/2019 %H:%M:%S "), {}, "line 1: .*--date-order"),
        (f"{MIDNIGHT} $WIMTA,11.25,C\n", {}, "holds no readings"),
    ],
)
def test_what_is_missing_is_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@given(st.lists(st.binary(max_size=30) | st.text("$*,.:-/ 019T").map(str.encode), max_size=4))
def test_noise_between_sentences_loses_none(read, noise):
    data = b"\n".join([LINES[0].encode(), *noise, "".join(LINES[1:]).encode()])
    assert [item for item in read(data, date=DAY)[0] if isinstance(item, Ranges)] == ITEMS
