"""PDUs and replies. The fixed PDUs are laid out field by field, not made by the codec."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hw.modem import errors, pdu
from hw.modem.at import MAX_LINES, ReplyReader
from hw.modem.pdu import PduError, Sms, decode_deliver, encode_submit

PHONE = "+4740000001"
HEAD = "00 11 00 0A 91 7404000010 00"
STAMP = "52304190000000"


def text_of(parts):
    return "".join(pdu.unpack_text(one[13:], one[11], bool(one[1] & 0x40)) for one in parts)


def test_norwegian_letters_go_in_the_gsm_alphabet():
    # The septets 46 72 0C 79 61, packed from the low bit up.
    assert encode_submit(PHONE, "Frøya") == [bytes.fromhex(f"{HEAD} 00 A9 05 4639231F06")]


def test_other_letters_go_as_ucs2():
    assert encode_submit(PHONE, "Hvíð") == [bytes.fromhex(f"{HEAD} 08 A9 08 0048007600ED00F0")]


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("a" * 160, 1),
        ("a" * 161, 2),
        ("a" * 152 + "€" * 5, 2),
        ("ð" * 70, 1),
        ("ð" * 66 + "🐟" * 3, 2),
    ],
)
def test_a_long_text_is_split_between_letters(text, parts):
    found = encode_submit(PHONE, text)
    assert (len(found), text_of(found)) == (parts, text)
    assert all(len(one[14:]) <= 140 for one in found)


@given(
    st.text(pdu.ALPHABET + '€[]\r\x1a"ð🐟', max_size=130) | st.text(pdu.ALPHABET[28:], max_size=600)
)
def test_any_text_arrives_intact(text):
    assert text_of(encode_submit(PHONE, text)) == text


@pytest.mark.parametrize(
    ("centre", "digits"),
    [("+4792001000", "06 91 7429000100"), ("+31624000000", "07 91 1326040000F0")],
)
def test_a_service_centre_goes_before_the_message(centre, digits):
    [part] = encode_submit(PHONE, "Hi")
    assert pdu.through_centre(part, centre) == bytes.fromhex(digits) + part[1:]


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ("+CME ERROR: 14", errors.SIM_BUSY),
        ("+CMS ERROR:314", errors.SIM_BUSY),
        ("+CME ERROR: SIM busy", errors.SIM_BUSY),
        ("+CME ERROR: 10", errors.SIM_MISSING),
        ("+CMS ERROR: 10", errors.BARRED),
        ("+CMS ERROR: 14", None),
        ("+CMS ERROR: " + "3" * 50, None),
        ("ERROR", None),
    ],
)
def test_an_error_s_meaning_depends_on_its_list(result, words):
    assert errors.meaning(result) == words


def test_a_number_cannot_carry_a_command():
    with pytest.raises(PduError):
        encode_submit("+47400\rATD1", "x")


@pytest.mark.parametrize(
    ("digits", "sms"),
    [
        (f"06917429000100 04 0A917404000010 0000 {STAMP} 06 536A905A9D02", Sms(PHONE, "STATUS")),
        (f"00 04 088104000010 0008 {STAMP} 04 00F80021", Sms("40000001", "ø!")),
        (f"00 04 04D0C834 0000 {STAMP} 02 C834", Sms("", "Hi")),
    ],
)
def test_a_received_message(digits, sms):
    assert decode_deliver(digits) == sms


def test_fuzzed_pdus_give_a_message_or_a_pdu_error():
    chance, read = random.Random(1), 0
    for _ in range(10_000):
        data = bytearray.fromhex(f"00 44 0A917404000010 0000 {STAMP} 09 050003010201 906901")
        for _ in range(chance.randrange(1, 4)):
            at = chance.randrange(len(data) + 1)
            data[at : at + chance.choice([1, 1, 1, 40])] = chance.randbytes(
                chance.choice([0, 1, 1, 9])
            )
        try:
            read += len(decode_deliver(data.hex()).text) <= 255
        except PduError:
            continue
    assert 500 < read < 9500


def test_a_reply_is_found_among_echoes_and_unasked_lines_a_byte_at_a_time():
    reader, data = ReplyReader(), b'AT+CSQ\r\r\n+CMTI: "ME",1\r\n+CSQ: 19,99\r\n\r\nRING\r\nOK\r'
    *before, reply = (reader.feed(data[at : at + 1]) for at in range(len(data)))
    assert not any(before)
    assert reply.ok
    assert reply.find(r"\+CSQ: (\d+)")[1] == "19"


def test_the_prompt_needs_no_line_end_and_an_error_ends_a_reply():
    reader = ReplyReader()
    assert (reader.feed(b"\r\n+X: a>b\r\n"), reader.prompted) == (None, False)
    assert (reader.feed(b"> "), reader.prompted) == (None, True)
    assert reader.feed(b"\r\n+CMS ERROR: 331\r\n").result == "+CMS ERROR: 331"


def test_a_babbling_modem_fills_no_buffer():
    chance, reader = random.Random(2), ReplyReader()
    for _ in range(500):
        assert reader.feed(chance.randbytes(4096).replace(b"OK", b"")) is None
        assert reader.feed(b"x" * 4096) is None
    reply = reader.feed(b"\r\nOK\r\n")
    assert len(reply.lines) == MAX_LINES
    assert max(map(len, reply.lines)) <= 1024 + 4096
