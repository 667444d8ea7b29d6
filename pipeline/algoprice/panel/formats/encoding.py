"""Text in any encoding, as pieces of UTF-8 that end where a row ends."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from algoprice.errors import InputError
from algoprice.panel.formats.limits import LONGEST_LINE, MIB
from algoprice.panel.formats.table import file_warning
from algoprice.results import Note

ENCODING_GUESSED = "encoding_guessed"  # the code of the note that says so
PIECE_BYTES = 16 * MIB
_OPENING_BYTES = 2000  # which show whether a file is text
_LINES_TO_GUESS_FROM = 2000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gb18030", "cp949"]
# Western text has no long run of accented letters, and no symbol or control code within a word.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[^\W\d][\x80-\x9f¡-¬¯-³µ¶¸¹¼-¿ƒ†‡ˆ‰˜‚„‹›][^\W\d]|\ufffd")
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")
_MISREAD_AS_JAPANESE = re.compile(r"[\uff61-\uff9f]")  # half-width kana, as which nearly any bytes can be read
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_LONGEST_CELL, _LONGEST_CELL_LINES = 8 * MIB, 100_000  # of a cell with line breaks in it, such as a saved page
_OPENING_QUOTE = re.compile(rb'(^|[\n,;\t|]) *"')


class Decoder:
    """Reads one file. Lines that are not Unicode are read in ``code_page``, which is guessed if it is not given."""

    def __init__(self, name: str, code_page: str | None) -> None:
        self.name = name
        self.code_page = code_page
        self.warnings: list[Note] = []
        self.unfinished = False  # whether the last piece given was a line with no line break after it

    def pieces(self, stream: IO[bytes], any_comma: bool = False) -> Iterator[bytes]:
        """The text in pieces. With ``any_comma``, as for JSON, a long line is cut at a comma and quotes are ignored."""
        rest = b""
        for data in self._bytes(stream):
            if data.find(b"\n", 0, -1) < 0 and b"\r" in data:
                data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if any_comma:
                end = data.rfind(b"\n") + 1 or data.rfind(b",") + 1
            elif b'"' in rest or b'"' in data:
                rest, data = b"", rest + data
                end = _last_row_end(data, is_last=len(data) < PIECE_BYTES // 2)
            else:
                end = data.rfind(b"\n") + 1
            if end:
                yield self._utf8(b"".join((rest, memoryview(data)[:end])) if rest or end < len(data) else data)
                rest = b""
            rest += data[end:]
            if len(rest) > LONGEST_LINE:
                raise InputError(
                    f"{self.name} has a line of over {LONGEST_LINE // MIB} MB, which is the limit. It is damaged or "
                    "holds no table: replace it, or list it under `ignore`."
                )
        if rest.strip(b"\x1a"):
            self.unfinished = not rest.endswith((b"\n", b"\r"))
            yield self._utf8(rest.rstrip(b"\x1a") + b"\n")

    def _bytes(self, stream: IO[bytes]) -> Iterator[bytes]:
        data = stream.read(PIECE_BYTES)
        wide = _wide_encoding(data[:_OPENING_BYTES])
        if is_binary(data[:_OPENING_BYTES]):
            raise InputError(f"{self.name} is not text. Give it the ending of its format, or list it under `ignore`.")
        decoder = codecs.getincrementaldecoder(wide)() if wide else None
        data = data.removeprefix(codecs.BOM_UTF8)
        while data:
            yield decoder.decode(data).encode() if decoder else data
            data = stream.read(PIECE_BYTES)

    def _utf8(self, data: bytes) -> bytes:
        if _is_utf8(data):
            return data
        lines = data.split(b"\n")  # line by line, since files in two encodings get appended to each other
        legacy = [at for at, line in enumerate(lines) if not _is_utf8(line)]
        if 2 * len(legacy) < sum(not line.isascii() for line in lines):
            legacy = self._mend_stray_bytes(lines, legacy)
        if legacy and not self.code_page:
            self.code_page = self._guess(b"\n".join(lines[at] for at in legacy[:_LINES_TO_GUESS_FROM]))
        for at in legacy:
            try:
                lines[at] = lines[at].decode(str(self.code_page)).encode()
            except UnicodeDecodeError:
                raise InputError(
                    f"{self.name}: the line {lines[at][:60]!r} is neither UTF-8 nor {self.code_page}. "
                    "Set `encoding` to the file's code page."
                ) from None
        return b"\n".join(lines)

    def _mend_stray_bytes(self, lines: list[bytes], legacy: list[int]) -> list[int]:
        """Mend the lines that are UTF-8 but for a byte or two, and return the others.

        Their sound letters are ones that other lines have too, which bytes of a code page would hardly be.
        """
        unsound = set(legacy)
        known = set(b"".join(line for at, line in enumerate(lines) if at not in unsound).decode())
        for at in legacy:
            text = lines[at].decode(errors="surrogateescape")
            letters = {letter for letter in _STRAY_BYTE.sub("", text) if not letter.isascii()}
            if letters and letters <= known:
                lines[at] = _STRAY_BYTE.sub(self._from_code_page, text).encode()
                unsound.remove(at)
        return sorted(unsound)

    def _from_code_page(self, stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode(self.code_page or "cp1252", "replace")

    def _guess(self, sample: bytes) -> str:
        guess = "cp1252"
        if _NOT_WESTERN.search(sample.decode(guess, "replace")):
            from charset_normalizer import from_bytes

            fits = from_bytes(sample, cp_isolation=_CODE_PAGES)
            best = min(fits, key=lambda fit: bool(_MISREAD_AS_JAPANESE.search(str(fit))), default=None)
            guess = best.encoding if best else guess
        word = re.search(r"\w*[^\x00-\x7f]\w*", sample.decode(guess, "replace"))
        self.warnings.append(
            file_warning(
                f"{self.name} is not Unicode and was read as {guess}, which gives {word.group() if word else ''!r}. "
                "If names look wrong, set `encoding`.",
                ENCODING_GUESSED,
            )
        )
        return guess


def is_binary(opening: bytes) -> bool:
    """Whether a file's first bytes are no text in any encoding."""
    return b"\0" in opening and bool(_BINARY.search(opening)) and _wide_encoding(opening) is None


def _wide_encoding(opening: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero that is every other byte of Latin text."""
    for mark, encoding in _MARKS:
        if opening.startswith(mark):
            return encoding
    even, odd = opening[::2].count(0), opening[1::2].count(0)
    if max(even, odd) > len(opening) / 4 and min(even, odd) < len(opening) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def occurrences(data: bytes, byte: bytes) -> int:
    """As ``data.count(byte)``, and several times as fast."""
    view, step = np.frombuffer(data, np.uint8), 2**18
    return sum(int(np.count_nonzero(view[at : at + step] == ord(byte))) for at in range(0, len(view), step))


def _last_row_end(data: bytes, is_last: bool) -> int:
    """Just past the last line break outside quotes. After a stray quote none seems to be, so take the last of all."""
    last = end = data.rfind(b"\n") + 1
    quotes = occurrences(data, b'"') - data.count(b'"', last)
    if quotes % 2 == 0 or (is_last and last == len(data)):
        return last
    for _ in range(_LONGEST_CELL_LINES):  # only lines with a quote in them are visited
        earlier = data.rfind(b"\n", 0, max(data.rfind(b'"', 0, end), 0)) + 1
        quotes -= data.count(b'"', earlier, end)
        if last - earlier > _LONGEST_CELL:
            break
        if quotes % 2 == 0:
            return earlier if _OPENING_QUOTE.search(data, max(earlier - 1, 0), end) else last
        end = earlier
    return last
