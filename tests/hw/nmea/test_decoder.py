"""Framing, our own sentences, and the fuzzing of every codec."""

import math
import random
from dataclasses import astuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.net.current import Current
from hw.nmea.cagewatch import encode_ranges, encode_sighting
from hw.nmea.decoder import Decoder
from hw.nmea.fields import SentenceError, frame, seconds_of_day, time_field
from hw.nmea.lines import MAX_LINE_BYTES, LineSplitter
from hw.nmea.setup import Names, Setup, Tags
from hw.readings import Ranges, Sighting, TravelTimes
from tools.emulators import sentences

NOON = 43_200.25


def decode(data, transducers=3):
    return Decoder(transducers).decode(data.decode().strip())


@pytest.mark.parametrize(
    "reading",
    [
        Ranges(NOON, "L1", (21.4, None, 37.85), 6.2),
        Ranges(NOON, "Frøya", (None, None, None), 0.0),
        TravelTimes(NOON, "L2", (50.125, 61.0, 70.5), None),
    ],
)
def test_the_range_sentence_carries_a_reading_whole(reading):
    decoded = decode(encode_ranges(reading))
    assert decoded.at(decoded.seconds_of_day) == [reading]
    assert decode(encode_ranges(reading, timed=False)).seconds_of_day is None


def test_the_sighting_sentence_carries_a_point_whole():
    point = Sighting(NOON, "rov2", -3.5, 24.25, 8.0)
    assert decode(encode_sighting(point)).at(NOON) == [point]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"$PCGWR,,L1,R,1,2,3,4*00", "wrong checksum"),
        (b"$PCGWR,,L1,R,1,2,3,4", "no checksum"),
        (b"hello", "not an NMEA sentence"),
        (frame("PCGWR,,L1,R,1,2,3"), "3 transducers need 7"),
        (frame("PCGWR,,,R,1,2,3,4"), "no locator"),
        (frame("PCGWR,,L1,X,1,2,3,4"), "neither R nor T"),
        (frame("PCGWR,,L1,R,nan,2,3,4"), "not a number"),
        (frame("PCGWR,,L1,R,1e999,2,3,4"), "not a number"),
        (frame("PCGWR,250000,L1,R,1,2,3,4"), "not hhmmss"),
        (frame("PCGWP,,rov,1,,3"), "lacks a coordinate"),
        (frame("GPTXT," + "x" * 2000), "longer than"),
    ],
)
def test_a_corrupt_line_says_why(line, cause):
    with pytest.raises(SentenceError, match=cause):
        decode(line)


def test_a_stump_before_a_whole_sentence_is_passed_over():
    assert decode(b"$PCGWR,1200" + frame("PCGWR,,L1,R,1,2,3,4")).readings[0].depth_m == 4


@pytest.mark.parametrize("body", ["GPGSV,1,1,00", "PSIMSNS,120000,B01,1", "XXABC,1"])
def test_a_sound_sentence_of_another_kind_is_neither_a_reading_nor_corrupt(body):
    assert decode(frame(body)).readings == ()


@given(st.floats(0, 4e9))
def test_a_time_of_day_survives_its_field(time):
    error = (seconds_of_day(time_field(time)) - time + 1) % 86_400 - 1
    assert abs(error) < 0.006


@given(st.lists(st.integers(0, 60), max_size=8))
def test_lines_do_not_depend_on_how_the_bytes_arrive(cuts):
    data, splitter = "$one,ø\r\n$two\n\n$three\r$unfinished".encode(), LineSplitter()
    ends = [0, *sorted(cuts), len(data)]
    lines = [
        line for at in range(len(cuts) + 1) for line in splitter.feed(data[ends[at] : ends[at + 1]])
    ]
    assert lines == ["$one,ø", "$two", "$three"]


def test_a_stream_with_no_line_end_is_never_held_for_long():
    splitter, handed_on = LineSplitter(), 0
    for count in range(1, 2001):
        handed_on += sum(map(len, splitter.feed(b"x" * 300)))
        assert 300 * count - handed_on <= MAX_LINE_BYTES


def test_fuzzed_sentences_give_finite_readings_or_a_sentence_error():
    """Most get a right checksum again, so that the damage reaches the codecs."""
    seeds = b"".join(
        [
            encode_ranges(Ranges(NOON, "L1", (1.0, 2.0, 3.0), 4.0)),
            encode_sighting(Sighting(NOON, "rov", 1, 2, 3)),
            *(sentences.ssb(NOON, "B01", (1, 2, 3), form) for form in ("C,H", "P,H", "C,E")),
            sentences.dpt(3.0) + sentences.xdr("L1", 3.0) + frame("YXXDR,P,1.5,B,L1"),
            sentences.profile(1.7e9, Current.uniform(0.3, 0), cells=2),
            sentences.gnss(1.7e9, 10.0),
        ]
    )
    bodies = [line[1:-3] for line in seeds.decode().split()]
    odd = [
        "",
        "0",
        "-1",
        "1e9",
        "-1e9",
        "1e-320",
        "nan",
        "inf",
        "٣",
        "9" * 400,
        "\0",
        "$",
        "*",
        " ",
    ]
    odd += [field for body in bodies for field in body.split(",")[:8]] + ["999999", "-0"]
    decoder = Decoder(3, Setup(Names({"L1": None}), tags=Tags("L1", 1.0)))
    chance, splitter, readings, corrupt = random.Random(5), LineSplitter(), 0, 0
    for _ in range(20_000):
        fields = chance.choice(bodies).split(",")
        for _ in range(chance.randrange(3)):
            at = chance.randrange(len(fields) + 1)
            fields[at : at + chance.choice([0, 1, 1, 1, 9])] = chance.sample(
                odd, chance.choice([0, 1, 1, 1])
            )
        data = bytearray(frame(",".join(fields)))
        if chance.random() < 0.2:
            at = chance.randrange(len(data))
            data[at : at + 3] = chance.randbytes(chance.randrange(20))
        for line in splitter.feed(bytes(data)):
            try:
                found = decoder.decode(line).at(0.0)
            except SentenceError:
                corrupt += 1
                continue
            readings += len(found)
            numbers = [value for one in found for value in astuple(one) if isinstance(value, float)]
            assert all(map(math.isfinite, numbers)), line
    assert readings > 2000
    assert corrupt > 2000
