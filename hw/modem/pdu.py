"""SMS in PDU form (3GPP TS 23.040), with the alphabets of TS 23.038. It does no I/O.

A PDU reaches the modem as hexadecimal digits, so no text can end a message or start a command.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

MAX_PARTS = 4

ALPHABET = (
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
ESCAPE = 0x1B
ESCAPED = dict(zip("^{}\\[~]|€", (20, 40, 41, 47, 60, 61, 62, 64, 101), strict=True))

_SEPTETS = {letter: bytes([code]) for code, letter in enumerate(ALPHABET) if code != ESCAPE}
_SEPTETS |= {letter: bytes([ESCAPE, code]) for letter, code in ESCAPED.items()}
_UNESCAPED = {chr(ESCAPE) + ALPHABET[code]: letter for letter, code in ESCAPED.items()}
_SUBMIT, _HAS_HEADER, _HAS_VALIDITY, _UCS2 = 0x01, 0x40, 0x10, 0x08
_INTERNATIONAL, _LETTERS = 0x91, 0x50
_THREE_DAYS = 169


class PduError(ValueError):
    """Not a text message that can be read."""


class _Part(NamedTuple):
    """Where a part belongs in a long message. Its `place` runs from 1 to `total`."""

    reference: int
    total: int
    place: int


@dataclass(frozen=True)
class Sms:
    """`number` begins with + if it is international, and is empty if the sender is a name."""

    number: str
    text: str
    part: _Part | None = field(default=None, compare=False)


def encode_submit(number: str, text: str, reference: int = 0) -> list[bytes]:
    """The parts of a message to an international number, cut off after `MAX_PARTS`."""
    if not re.fullmatch(r"\+[0-9]{3,20}", number):
        raise PduError("not an international number")
    text = unicodedata.normalize("NFC", text)
    narrow = all(letter in _SEPTETS for letter in text)
    letters = [_SEPTETS[one] if narrow else one.encode("utf-16-be", "replace") for one in text]
    whole, part = (160, 153) if narrow else (140, 134)
    pieces = _cut(letters, whole if sum(map(len, letters)) <= whole else part)[:MAX_PARTS]
    pdus = []
    for index, piece in enumerate(pieces, 1):
        header = bytes([5, 0, 3, reference % 256, len(pieces), index]) if pieces[1:] else b""
        first = _SUBMIT | _HAS_VALIDITY | (_HAS_HEADER if header else 0)
        data = pack_septets(piece, header) if narrow else _counted(header + piece)
        coding = bytes([0, 0 if narrow else _UCS2, _THREE_DAYS])
        # The leading 0 leaves the service centre to the SIM.
        pdus.append(bytes([0, first, 0]) + pack_number(number) + coding + data)
    return pdus


def through_centre(pdu: bytes, centre: str) -> bytes:
    """A part from `encode_submit`, addressed to this service centre and not to the SIM's."""
    return _counted(pack_number(centre)[1:]) + pdu[1 + pdu[0] :]


def decode_deliver(digits: str) -> Sms:
    """A received message, or one part of it, from the hexadecimal digits that a modem lists."""
    try:
        data = bytes.fromhex(digits)
        data = data[1 + data[0] :]
        number, rest = unpack_number(data[1:])
        if data[0] & 3:
            raise PduError("not a received message")
        has_header = bool(data[0] & _HAS_HEADER)
        header = rest[11 : 11 + rest[10]] if has_header else b""
        return Sms(number, unpack_text(rest[9:], rest[1], has_header), _part(header))
    except (ValueError, IndexError):
        raise PduError("not a received text message") from None


def pack_number(number: str) -> bytes:
    digits = number.lstrip("+")
    kind = _INTERNATIONAL if number.startswith("+") else 0x81
    return bytes([len(digits), kind]) + bytes.fromhex(_swapped(digits + "F" * (len(digits) % 2)))


def unpack_number(data: bytes) -> tuple[str, bytes]:
    """The number that `data` starts with, and what follows it."""
    count, kind, end = data[0], data[1] & 0x70, 2 + (data[0] + 1) // 2
    plus = "+" if kind == _INTERNATIONAL & 0x70 else ""
    return "" if kind == _LETTERS else plus + _swapped(data[2:end].hex())[:count], data[end:]


def pack_septets(septets: bytes, header: bytes = b"") -> bytes:
    """The length and the user data. The text starts on a whole septet after the header."""
    skipped = -(-8 * len(header) // 7)
    bits = int.from_bytes(header, "little")
    for place, septet in enumerate(septets, skipped):
        bits |= septet << 7 * place
    count = skipped + len(septets)
    return bytes([count]) + bits.to_bytes(-(-7 * count // 8), "little")


def unpack_text(data: bytes, coding: int, has_header: bool) -> str:
    """Decodes a message's text. `data` is the length byte and the user data."""
    count, body = data[0], data[1:]
    header = body[0] + 1 if has_header else 0
    alphabet = coding & 0x0C if coding < 0x80 else coding & 0x04 if coding >= 0xF0 else 0
    if alphabet == _UCS2:
        return body[header:count].decode("utf-16-be", "replace")
    if alphabet or 7 * count > 8 * len(body):
        raise PduError("not text, or cut off")
    bits, skipped = int.from_bytes(body, "little"), -(-8 * header // 7)
    text = "".join(ALPHABET[bits >> 7 * place & 0x7F] for place in range(skipped, count))
    return re.sub("\x1b.?", lambda match: _UNESCAPED.get(match[0], match[0][1:]), text)


def _part(header: bytes) -> _Part | None:
    """Reads the header's element 0, or its element 8, whose reference has two bytes."""
    while len(header) >= 2:
        kind, value, header = header[0], header[2 : 2 + header[1]], header[2 + header[1] :]
        if (kind, len(value)) in ((0, 3), (8, 4)):
            return _Part(int.from_bytes(value[:-2]), value[-2], value[-1])
    return None


def _cut(letters: list[bytes], size: int) -> list[bytes]:
    """Cuts a text into parts of at most `size`, never inside an escape or a surrogate pair."""
    pieces = [b""]
    for letter in letters:
        if len(pieces[-1]) + len(letter) > size:
            pieces.append(b"")
        pieces[-1] += letter
    return pieces


def _counted(data: bytes) -> bytes:
    return bytes([len(data)]) + data


def _swapped(digits: str) -> str:
    return "".join(digits[at : at + 2][::-1] for at in range(0, len(digits), 2))
