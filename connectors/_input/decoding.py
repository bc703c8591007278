"""Text files as blocks of whole lines in UTF-8, however they were saved."""

import codecs
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

import pyarrow as pa

from ...stream._errors import InputError, OptionError, mention, warn
from ...stream._log.bad_rows import Origin
from .bytes import Stream

MAX_LINE_BYTES = 64 << 20
# Blocks grow with the file, so that they stay a small part of the memory that its log takes.
_FIRST_BLOCK_BYTES, _LARGEST_BLOCK_BYTES = 1 << 16, 1 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What other code pages look like in Windows-1252: runs of accents, or signs within words.
_NOT_WESTERN = (
    r"[À-ÿŒœŠšŽžŸ]{3}|[^\0-\x7f]{4}|[^\W\d][¢-©¬¯±³¶¸¹¼-¿×÷†‡ˆ‰˜ƒ]+[^\W\d]|[¤¦¨¯¸ˆ˜ƒ\ufffd]"
)


def check_encoding(encoding: object) -> None:
    try:
        "".encode(encoding)  # type: ignore[arg-type]
    except (LookupError, TypeError, ValueError):
        raise OptionError(
            f"{mention('encoding', repr(encoding))} is unknown: "
            "name one like 'cp1252', 'cp1251' or 'shift_jis'"
        ) from None


def is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def decode_leniently(data: bytes) -> str:
    """Text that is only compared or shown, such as a header."""
    return data.decode() if is_utf8(data) else data.decode("cp1252", "replace")


class TextFile:
    """One pass over a text file.

    A file that names no encoding is passed on unchecked, so that a stray byte in a column that
    nobody reads does no harm. Readers put the values that they use through `decode`.
    """

    def __init__(self, stream: Stream, name: str, encoding: str | None) -> None:
        self.name = name
        self._stream = stream
        self._encoding = _marked_encoding(stream.head) or encoding
        self._warned = False
        self.lines_before = 0
        """Before the block that was handed out last."""
        blocks = self._whole_lines(self._pieces())
        self.first = next(blocks, b"")
        self._began_as_utf8 = not self.first.isascii() and is_utf8(self.first)
        self.blocks = chain([self.first], blocks)
        """Each ends in a line feed, unless the file is empty."""

    def decode(self, value: bytes, row: Callable[[], int]) -> str:
        """`row` is called only for a message, as finding a row may be slow."""
        if is_utf8(value):
            return value.decode()
        western = value.decode("cp1252", "replace")
        # UTF-8 beside bytes that are none is damage, not a code page.
        if self._encoding or self._began_as_utf8 or re.search(_NOT_WESTERN, western):
            raise InputError(
                f"{self.name}, row {row()}: {value[:60]!r} is not UTF-8: save the file as UTF-8, "
                f"or name its code page, like {mention('encoding', repr(self._guess(value)))}"
            )
        if not self._warned:
            self._warned = True
            warn(
                f"{self.name} is not UTF-8 and is read as Windows-1252, so row {row()} has "
                f"{western[:60]!r}: if that is wrong, name its code page, "
                f"like {mention('encoding', repr('cp1250'))}",
                UnicodeWarning,
            )
        return western

    def decode_column(self, column: pa.Array, origin: Origin) -> pa.Array:
        coded = column.view(pa.binary()).dictionary_encode()

        def row(code: int) -> int:
            return origin.row_of(coded.indices.index(code).as_py())

        values = enumerate(coded.dictionary.to_pylist())
        texts = [self.decode(value, partial(row, code)) for code, value in values]
        return pa.array(texts, pa.string()).take(coded.indices)

    def too_long(self, row: int, remedy: str) -> InputError:
        limit = MAX_LINE_BYTES >> 20
        return InputError(f"{self.name}, row {row}: longer than the limit of {limit} MiB: {remedy}")

    def _guess(self, value: bytes) -> str:
        from charset_normalizer import from_bytes

        best = from_bytes(self.first[: 1 << 16].rpartition(b"\n")[0] + b"\n" + value).best()
        return best.encoding if best else "cp1252"

    def _raw_pieces(self) -> Iterator[bytes]:
        size = _FIRST_BLOCK_BYTES
        while piece := self._stream.read(size):
            yield piece
            size = min(size + size // 128, _LARGEST_BLOCK_BYTES)

    def _pieces(self) -> Iterator[bytes]:
        pieces = self._raw_pieces()
        if self._encoding is None or codecs.lookup(self._encoding).name == "utf-8":
            yield from pieces
            return
        lines = 0
        try:
            for text in codecs.iterdecode(pieces, self._encoding):
                lines += text.count("\n")
                yield text.encode()
        except UnicodeError as error:
            raise InputError(
                f"{self.name}, after row {lines}: not valid {self._encoding} "
                f"({getattr(error, 'reason', error)}): it is cut short or has another encoding"
            ) from None

    def _whole_lines(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        first = next(pieces, b"")
        while first.startswith(codecs.BOM_UTF8):
            first = first.removeprefix(codecs.BOM_UTF8)
        if first[:4096].count(0) * 10 > len(first[:4096]):
            raise InputError(f"{self.name} is not text, Parquet or Arrow, or is corrupt: check it")
        only_returns = first.count(b"\r") > 2 * first.count(b"\n") + first.endswith(b"\r")
        rest, lines = bytearray(), 0
        for piece in chain([first], pieces):
            if only_returns:
                piece = piece.replace(b"\r", b"\n")
            end = piece.rfind(b"\n") + 1
            if len(rest) + (piece.find(b"\n") if end else len(piece)) > MAX_LINE_BYTES:
                raise self.too_long(lines + 1, "check that the file has one row a line")
            if end:
                block, rest = b"".join((rest, memoryview(piece)[:end])), bytearray()
                self.lines_before = lines
                lines += block.count(b"\n")
                # Where files were joined end to end, each has left its byte-order mark.
                yield block if block.isascii() else block.replace(b"\n" + codecs.BOM_UTF8, b"\n")
            rest += piece[end:]
        # DOS ends a file with Ctrl-Z.
        if last := bytes(rest).removesuffix(b"\x1a"):
            self.lines_before = lines
            yield last + b"\n"


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Every format has ASCII early on, and in UTF-16 half of its bytes are zero.
    even, odd = head[0:256:2].count(0), head[1:256:2].count(0)
    if max(even, odd) > 4 * min(even, odd) and max(even, odd) * 8 > len(head[:256]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
