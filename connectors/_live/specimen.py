"""The first lines of a log, which tell a reader its format, its layout and its columns.

A reader that starts anywhere else in the log is given these lines first, and their rows are
discarded. It then knows what it would know had it read from the start.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, cast

from ...stream._errors import InputError
from ...stream._log.columns import Columns
from .._formats.csv.header import DELIMITERS, Header, find_header
from .._formats.csv.records import Records
from .._formats.json.document import is_document
from .._formats.registry import FORMATS, format_named, format_of_source
from .._formats.unread import refuse_known
from .._input.bytes import CODECS
from .._input.row_sink import RowSink
from .._input.source import Source
from .sink import WatchingSink
from .staging import Staging

_LINE_FORMATS = ("csv", "json", "text", "spmf", "sequences")
_MOST_BLOCKS = 4


class _Stream(NamedTuple):
    head: bytes
    rest: Iterable[bytes]

    def pieces(self) -> Iterator[bytes]:
        yield self.head
        yield from self.rest


class _LiveSource(Source):
    is_live = True

    def __init__(self, name: str, stream: Any, encoding: str | None) -> None:
        self.name, self.stream, self._encoding = name, stream, encoding


class Table(NamedTuple):
    """What is needed to cut the text of a CSV file into records."""

    records: Records
    width: int

    def fits(self, line: bytes) -> bool:
        """The last column may have no name in the header."""
        return self.records.width(line) in (self.width, self.width + 1)


class Specimen:
    def __init__(self, name: str, sink: WatchingSink, state: dict[str, Any] | None) -> None:
        self.name, self._sink = name, sink
        state = state or {}
        self.format: str | None = state.get("format")
        self._is_utf8: bool = state.get("is_utf8", False)
        self._blocks: tuple[bytes, ...] = state.get("blocks", ())
        self._directive: bytes = state.get("directive", b"")
        """Of a Zeek or W3C log, the latest line of each kind that starts with #."""
        self.columns = Columns(*state.get("columns", ()))
        self.has_a_row_a_line = True
        """If not, a reader cannot start in the middle of the log."""
        self.table = self._table_of(self._blocks[0]) if self._blocks else None

    def state(self) -> dict[str, Any]:
        return {
            "format": self.format,
            "is_utf8": self._is_utf8,
            "blocks": self._blocks,
            "directive": self._directive,
            "columns": self.columns[:2],
        }

    @property
    def blocks(self) -> list[bytes]:
        return [*self._blocks, self._directive] if self._directive else list(self._blocks)

    def read(self, blocks: Iterator[bytes], staging: Staging) -> None:
        """Runs the format's reader."""
        if (head := next(blocks, None)) is None:
            return
        format_named(self.format).load().read(self._source(head, blocks), cast(RowSink, staging))

    def tell_format(self, raw: bytes, head: bytes) -> None:
        """From the start of the first file, as it is and as text."""
        refuse_known(self.name, raw)
        if any(re.match(magic, raw) for magic in CODECS):
            raise InputError(
                f"{self.name} is compressed: unpack it on the way, or give it as a whole file"
            )
        options = self._sink.options
        if options.format is None:
            # A last line that is unfinished would mislead, as would half a character.
            is_marked = any(raw.startswith(format.magic) for format in FORMATS)
            source = self._source(raw if is_marked else head)
            self.format = format_of_source(source, self._sink).names[0]
        else:
            self.format = format_named(options.format).names[0]
        if self.format not in _LINE_FORMATS:
            raise InputError(
                f"{self.name} is {self.format}, which has no lines to read as they come: "
                "give it as a file, without --follow"
            )
        is_json_lines = self.format == "json" and not is_document(head, self._sink, True)
        self.has_a_row_a_line = is_json_lines or self.format in ("csv", "text")

    def start_again(self, head: bytes, is_utf8: bool) -> None:
        """For a file with a header of its own, which begins with the lines `head`."""
        self._blocks, self._directive, self._is_utf8 = (), b"", is_utf8
        self.table = self._table_of(head)

    def add(self, block: bytes) -> None:
        """A block that the reader needed before it could choose the columns."""
        self._blocks = (*self._blocks[: _MOST_BLOCKS - 1], block)

    def see(self, block: bytes) -> None:
        """Any block that was read."""
        self.columns = self._sink.columns
        if self.format != "text" or not self._blocks or b"#" not in block:
            return
        from .._formats.text.columns import DIRECTIVE

        if DIRECTIVE.search(self._blocks[0]):
            found = re.findall(rb"(?m)^(#(\w+).*\n)", self._directive + block)
            self._directive = b"".join({name.lower(): line for line, name in found}.values())

    def has_a_row(self, head: bytes) -> bool:
        """A header alone says less about its columns than it does with a row."""
        lines = [line for line in head.split(b"\n")[:-1] if line.strip() and line[:1] != b"#"]
        is_timed = self._sink.options.time is not False
        if self.table and self.table.width > 1:
            # The others are a title.
            lines = [line for line in lines if any(mark in line for mark in DELIMITERS)]
            if len(lines) == 1 and not self.table.fits(lines[0]):
                return False
        return len(lines) > 1 or any(not is_timed or re.search(rb"\d", line) for line in lines)

    def has_header(self, head: bytes) -> bool:
        """Whether a later file names its columns. If not, they are those of the file before."""
        if not self._sink.options.header:
            return False
        if self.format == "text":
            from .._formats.text.detection import detect_layout

            def header_of(block: bytes) -> str:
                detected = detect_layout(block, self._sink.options, self._sink.is_named_by)
                return detected.header if detected else ""

            return bool(self._blocks and header_of(self._blocks[0]) and header_of(head))
        if self.format != "csv" or (header := self._header_of(head)) is None:
            return False
        if {*self.columns.time, *self.columns.event} <= set(header.names):
            return True
        has_values = header.is_data or any(re.match(r"\W*\d", name) for name in header.names)
        return header.fit > 0 and not has_values

    def are_one_line(self, end: bytes, start: bytes) -> bool:
        """Whether the unfinished `end` of a truncated file goes on in the line `start`."""
        if not (self.has_a_row_a_line and self._blocks and self._is_a_row(start)):
            return True
        return not self._is_a_row(end + b"\n") and self._is_a_row(end + start)

    def _is_a_row(self, line: bytes) -> bool:
        staging = Staging(self._sink, self.columns)

        def blocks() -> Iterator[bytes]:
            yield from staging.discarding(self.blocks)
            yield line

        with suppress(InputError):
            self.read(blocks(), staging)
            return staging.added == 1 and not staging.refused
        return False

    def _source(self, head: bytes, rest: Iterable[bytes] = ()) -> Source:
        return _LiveSource(self.name, _Stream(head, rest), "utf-8" if self._is_utf8 else None)

    def _header_of(self, head: bytes) -> Header | None:
        with suppress(InputError):
            return find_header(self._source(head).text, self._sink)
        return None

    def _table_of(self, head: bytes) -> Table | None:
        header = self._header_of(head) if self.format == "csv" else None
        return header and Table(header.records, len(header.names))
