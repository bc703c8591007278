"""Text files as blocks of whole lines in UTF-8, however they were saved."""

import codecs
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import chain, islice

import pyarrow as pa

from epimine import _core

from ...stream._errors import InputError, OptionError, mention, warn
from ...stream._log.bad_rows import Origin, shown
from .code_pages import suggested
from .syslog_frames import as_lines

MAX_LINE_BYTES = 64 << 20
MAX_NESTING = 200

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
    r"|[‚„…‹‘’“”•–—][\\@^`{|}~]"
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

    def __init__(
        self, pieces: Iterable[bytes], name: str, encoding: str | None, is_live: bool = False
    ) -> None:
        """`pieces` may be cut anywhere. Each one's whole lines are handed on once it is read."""
        self.name, self.is_live = name, is_live
        raw = iter(pieces)
        start = next(raw, b"")
        self._encoding = marked_encoding(start) or encoding
        self._warned = False
        self.lines_before = 0
        """Before the block that was handed out last."""
        decoded = self._decoded(chain([start], raw))
        head = next(decoded, b"")
        while head.startswith(codecs.BOM_UTF8):
            head = head.removeprefix(codecs.BOM_UTF8)
        if _is_binary(head[:4096]):
            raise InputError(
                f"{name} is not text, and in no format that epimine reads: check that it is whole, "
                "or export it as text, CSV or JSON"
            )
        self.head = head
        """The first piece, which need not end a line."""
        self.pieces = as_lines(head, decoded, name)
        """For a format that has no use for lines. A reader takes either these or `blocks`."""
        self._began_as_utf8 = _has_only_utf8(head)
        self._lines = self._whole_lines()

    @property
    def is_decoded(self) -> bool:
        return self._encoding is not None

    @cached_property
    def first(self) -> bytes:
        """The first block."""
        return next(self._lines, b"")

    @cached_property
    def blocks(self) -> Iterator[bytes]:
        """Each ends in a line feed, unless the file is empty."""
        return chain([self.first], self._lines)

    def numbered_blocks(self) -> Iterator[tuple[int, bytes]]:
        """`blocks`, each with the number of its first line."""
        return ((self.lines_before + 1, block) for block in self.blocks)

    def decode(self, value: bytes, row: Callable[[], int]) -> str:
        """`row` is called only for a message, as finding a row may be slow."""
        if is_utf8(value):
            return value.decode()
        western = value.decode("cp1252", "replace")
        if not self._is_western(value):
            remedy = "correct it, as the file is damaged there or mixes encodings"
            if options := self.code_pages(value):
                remedy = f"save the file as UTF-8, or give {options}"
            raise InputError(
                f"{self.name}, row {row()}: {shown(value[:60])} is not UTF-8: {remedy}"
            )
        if not self._warned:
            self._warned = True
            warn(
                f"{self.name} is not UTF-8 and is read as Windows-1252, so row {row()} has "
                f"{western[:60]!r}: if that is wrong, name its code page with "
                f"{mention('encoding')}",
                UnicodeWarning,
            )
        return western

    def decode_column(self, column: pa.Array, origin: Origin, skip: bool = False) -> pa.Array:
        """With `skip`, a value that cannot be decoded is missing."""
        coded = column.view(pa.binary()).dictionary_encode()

        def row(code: int) -> int:
            return origin.row_of(coded.indices.index(code).as_py())

        def decoded(code: int, value: bytes) -> str | None:
            if skip and not is_utf8(value) and not self._is_western(value):
                return None
            return self.decode(value, partial(row, code))

        texts = [decoded(*coded_value) for coded_value in enumerate(coded.dictionary.to_pylist())]
        return pa.array(texts, pa.string()).take(coded.indices)

    def too_long(self, row: int, remedy: str) -> InputError:
        limit = MAX_LINE_BYTES >> 20
        return InputError(f"{self.name}, row {row}: longer than the limit of {limit} MiB: {remedy}")

    def _is_western(self, value: bytes) -> bool:
        # UTF-8 beside bytes that are none is damage, not a code page.
        is_known = self._encoding or self._began_as_utf8
        return not (is_known or re.search(_NOT_WESTERN, value.decode("cp1252", "replace")))

    def encoding_hint(self) -> str:
        """For an error about names or syntax, which a wrong code page would garble."""
        lines = self.head.split(b"\n")[:-1] or [self.head[:-4]]
        line = next((line for line in lines if not is_utf8(line)), None)
        if line is None or not (options := self.code_pages(line)):
            return ""
        if self._is_western(line):
            return "; the file is not UTF-8, and was read as Windows-1252"
        return f"; the file is not UTF-8, so give {options}"

    def code_pages(self, value: bytes, works: Callable[[str], object] = bool) -> str:
        """The options that would decode `value` and the file's start, if there are any."""
        foreign = [is_utf8(line) for line in self.head.split(b"\n") if not line.isascii()]
        is_known = self._encoding or 2 * sum(foreign) > len(foreign)
        return "" if is_known else suggested(self.head, value, works)

    def _decoded(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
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
                f"({getattr(error, 'reason', error)}): it is cut short, or needs another "
                f"{mention('encoding')}"
            ) from None

    def _whole_lines(self) -> Iterator[bytes]:
        first = self.head
        only_returns = first.count(b"\r") > 2 * first.count(b"\n") + first.endswith(b"\r")
        rest, lines = bytearray(), 0
        pieces = list(islice(self.pieces, 1 if self.is_live else 2))
        # The last line of a short file belongs to the first block, by which its columns are chosen.
        if len(pieces) == 1 and not self.is_live and not first.endswith((b"\n", b"\r", b"\x1a")):
            pieces[0] += b"\n" * bool(first)
        for piece in chain(pieces, self.pieces):
            if only_returns:
                piece = piece.replace(b"\r", b"\n")
            end = piece.rfind(b"\n") + 1
            if len(rest) + (piece.find(b"\n") if end else len(piece)) > MAX_LINE_BYTES:
                raise self.too_long(lines + 1, "check that the file has one row a line")
            if end:
                block, rest = b"".join((rest, memoryview(piece)[:end])), bytearray()
                self.lines_before = lines
                lines += _core.count_lines(block)
                # Where files were joined end to end, each has left its byte-order mark.
                yield block if block.isascii() else block.replace(b"\n" + codecs.BOM_UTF8, b"\n")
            rest += piece[end:]
        # DOS ends a file with Ctrl-Z.
        if last := bytes(rest).removesuffix(b"\x1a"):
            self.lines_before = lines
            yield last + b"\n"


def lines_of(block: bytes) -> pa.Array:
    """The lines of a block, as a binary array and without their line feeds."""
    import pyarrow.compute as pc

    offsets = pa.py_buffer(array("i", (0, len(block))))
    whole = pa.Array.from_buffers(pa.binary(), 1, [None, offsets, pa.py_buffer(block)])
    return pc.split_pattern(whole, b"\n").values[:-1]


def _is_binary(start: bytes) -> bool:
    """Some logs part their fields with a control character, but none has many kinds of them."""
    return start.count(0) * 10 > len(start) or len(set(start) & set(range(32))) > 20


def _has_only_utf8(head: bytes) -> bool:
    """Whether it has characters beyond ASCII, and all are UTF-8. The last may be cut short."""
    try:
        return (
            not head.isascii()
            and not codecs.getincrementaldecoder("utf-8")().decode(head).isascii()
        )
    except UnicodeDecodeError:
        return False


def marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Every format has ASCII early on, and in UTF-16 half of its bytes are zero.
    even, odd = head[0:256:2].count(0), head[1:256:2].count(0)
    if max(even, odd) > 4 * min(even, odd) and max(even, odd) * 8 > len(head[:256]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
