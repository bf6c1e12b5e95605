"""The lines of a recording, gzipped or not and in any encoding, read in bounded memory."""

import codecs
import gzip
import re
import stat
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path

from edge.errors import InputError
from edge.files.text import detect_encoding, unix_line_ends
from edge.sources.recording.formats import binary_format

MAX_LINE_CHARACTERS = 1_000_000
MAX_LINES = 100_000_000
MAX_BYTES = 8_000_000_000
MAX_PACKING = 300  # Real recordings pack about 6 to 1.

_BLOCK_BYTES = 65_536
# A sheet may end in a million empty rows. Beyond that, lines must be this long on average.
_MAX_EMPTY_LINES, _MIN_MEAN_CHARACTERS = 1_100_000, 8
_PADDING = "\0\x1a\ufeff"  # Left by a power cut, by DOS, and by joining files.
_ZEROS = re.compile("\0{2,}")


def shown(text: str) -> str:
    """A user's text as a message quotes it: short, and with no control characters."""
    return repr(text if len(text) <= 60 else text[:60] + "…")


class Lines:
    """Can be read many times, and gives the same lines although the file grows meanwhile."""

    def __init__(
        self, path: Path, encoding: str | None, words: Collection[str], *, text: Path | None = None
    ) -> None:
        """`text` is read in the place of `path`, if that had to be converted."""
        self.path, self._file = path, text or path
        self.unended: int | None = None
        """The number of the last line, from when it is reached, if it has no line end."""
        self.truncated = False
        """Whether the gzip stream stops short. It is known by the time `unended` is."""
        self.last = ""
        """The text of the line that `unended` numbers."""
        self._words = words
        self._size: int | None = None
        head = next(self._blocks(), b"")
        if what := binary_format(head):
            raise self.error(None, f"this is {what}.")
        detected = detect_encoding(head)
        wide = detected.startswith(("utf-16", "utf-32"))
        self._encoding = encoding or (detected if wide else "utf-8")
        # One noisy line says nothing of the others, so each that is not ASCII is judged alone.
        self._line_by_line = not encoding and not wide
        try:
            "\n".encode(self._encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {shown(self._encoding)} is not known. Try utf-8, utf-16 or cp1252."
            ) from None

    def error(self, line: int | None, cause: str) -> InputError:
        """An error that names this file and `line`."""
        return InputError(f"{self.path}, line {line}: {cause}" if line else f"{self.path}: {cause}")

    def __iter__(self) -> Iterator[str]:
        """Every line, empty ones too, without its end."""
        count, characters, pending = 0, 0, ""
        for text in self._texts():
            characters += len(text)
            text = pending + text
            held = "\r" if text.endswith("\r") else ""  # Its "\n" may be in the next block.
            if "\0" in text:
                text = _ZEROS.sub("\0", text)
            *lines, pending = unix_line_ends(text.removesuffix(held)).split("\n")
            if len(lines[0] if lines else pending) > MAX_LINE_CHARACTERS:
                cause = f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters."
                raise self.error(count + 1, cause)
            pending += held
            count += len(lines)
            if count > MAX_LINES:
                raise self.error(None, f"longer than the limit of {MAX_LINES:,} lines. Split it.")
            if count > _MAX_EMPTY_LINES + characters / _MIN_MEAN_CHARACTERS:
                raise self.error(None, f"it has over {_MAX_EMPTY_LINES:,} empty lines, the limit.")
            plain = text.isascii() and "\0" not in text and "\x1a" not in text
            yield from lines if plain else map(self._mend, lines)
        if last := self._mend(pending.removesuffix("\r")):
            if not pending.endswith("\r"):
                self.unended, self.last = count + 1, last
            yield last

    def _mend(self, line: str) -> str:
        if self._line_by_line and not line.isascii():
            data = line.encode("utf-8", "surrogateescape")
            line = data.decode(detect_encoding(data, self._words), "replace")
        return line.strip(_PADDING)

    def _texts(self) -> Iterator[str]:
        errors = "surrogateescape" if self._line_by_line else "replace"
        decoder = codecs.getincrementaldecoder(self._encoding)(errors)
        try:
            yield from map(decoder.decode, self._blocks())
            yield decoder.decode(b"", final=self._line_by_line)  # Half a character is left out.
        except UnicodeError as error:
            cause = f"this is not {self._encoding} ({error}). Leave --encoding out to detect it."
            raise self.error(None, cause) from None

    def _blocks(self) -> Iterator[bytes]:
        size = 0
        try:
            status = self._file.stat()
            if not stat.S_ISREG(status.st_mode):
                what = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
                raise self.error(None, f"this is {what}, and a recording must be a file.")
            with self._file.open("rb") as raw:
                file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
                while size != self._size:
                    wanted = min(_BLOCK_BYTES, (self._size or MAX_BYTES + 1) - size)
                    if not (block := file.read1(wanted)):
                        break
                    size += len(block)
                    self._check_size(size, status.st_size, raw.tell())
                    yield block
        except EOFError:
            self.truncated = True
        except (gzip.BadGzipFile, zlib.error) as error:
            raise self.error(None, f"the gzip data is damaged ({error}). Copy it again.") from None
        except OSError as error:
            raise self.error(None, f"{error.strerror}.") from None
        if self._size is not None and size < self._size:
            raise self.error(None, "it became shorter while it was being read.")
        self._size = size

    def _check_size(self, unpacked: int, on_disk: int, read: int) -> None:
        """Packing is judged by the bytes `read` so far, so that a refusal comes early."""
        if max(unpacked, on_disk) > MAX_BYTES:
            raise self.error(None, f"larger than the limit of {MAX_BYTES:,} bytes. Split it.")
        if unpacked > max(MAX_PACKING * min(on_disk, read + 8192), MAX_LINE_CHARACTERS):
            raise self.error(None, f"it unpacks to over {MAX_PACKING} times its size, the limit.")
