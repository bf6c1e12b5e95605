import gzip
import os

import pytest

from edge.errors import InputError
from edge.sources.recording import Recording, lines, order

HEADER = "time,locator,depth_m\n"


def table(seconds):
    return HEADER + "".join(f"{1548129600 + second},L1,{second % 7}.5\n" for second in seconds)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (HEADER, "it holds no readings"),
        ("[cage]\ndiameter_m = 50\n", r"line 1: this is not a recording. It begins '\[cage\]'"),
        (bytes(range(256)) * 9, "not a recording"),
        (b"PK\x03\x04 and so on", "damaged or cut off"),
        (b"\x1f\x8b\x08", "cut off at the start"),
        (gzip.compress(table([1]).encode(), mtime=0)[:-8] + bytes(8), "gzip data is damaged"),
        (
            gzip.compress(table([1]).encode() + b"\n" * 3_000_000, mtime=0),
            "over 300 times its size",
        ),
        (HEADER + "9" * 1_000_001, "line 2: longer than the limit of 1,000,000 characters"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_what_is_not_a_recording_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("limit", ["MAX_LINES", "MAX_BYTES"])
def test_limits_of_size_are_enforced(read, monkeypatch, limit):
    monkeypatch.setattr(lines, limit, 100)
    with pytest.raises(InputError, match="limit of 100 "):
        read(table(range(101)))


def test_only_a_file_is_read(site, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, message in (("absent", "No such file"), (".", "a folder"), ("pipe", "a pipe")):
        with pytest.raises(InputError, match=message):
            Recording(tmp_path / name, site)


def test_the_encoding_can_be_given(read):
    data = table([1]).replace("L1", "北").encode("gbk")
    assert read(data, encoding="gbk")[0][0].locator == "北"
    for name in ("klingon", "zlib"):
        with pytest.raises(InputError, match=f"--encoding '{name}' is not known"):
            read(data, encoding=name)
    with pytest.raises(InputError, match="--encoding"):
        read(data, encoding="utf-16")


def test_a_late_fault_is_raised_before_any_item_with_its_line(site, tmp_path):
    text = table(range(20_000)) + "1548229600,L1,deep\n"
    (tmp_path / "pen.csv").write_bytes(text.replace("\n", "\r\n").encode())
    with pytest.raises(InputError, match="line 20002: in column depth_m, 'deep'"):
        Recording(tmp_path / "pen.csv", site)


def test_a_long_gap_is_pointed_out(read):
    assert "for 365 days after 2019-01-22T04:00:00Z" in read(table([0, 365 * 86_400]))[1]


def test_progress_rises_to_one_and_ignores_what_is_written_meanwhile(site, tmp_path, monkeypatch):
    monkeypatch.setattr(order, "MAX_KEPT", 1)
    path = tmp_path / "pen.csv"
    path.write_text(table(range(4)))
    recording = Recording(path, site)
    path.write_text(table(range(9)) + "not checked\n")
    assert [recording.progress, *(recording.progress for _ in recording)] == [0, 0.25, 0.5, 0.75, 1]
    path.write_text(table(range(2)))
    with pytest.raises(InputError, match="became shorter"):
        list(recording)
