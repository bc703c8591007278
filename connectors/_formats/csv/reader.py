"""CSV and TSV. The core scans one block at a time, and Python mends those that it refuses."""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from functools import cache
from itertools import chain
from typing import NamedTuple

import pyarrow as pa

from epimine import _core

from ....stream._errors import InputError, message_of
from ....stream._log.bad_rows import Origin, shown
from ....stream._log.guessing.conventions import ranked
from ....stream._log.guessing.samples import FullSample, Sample, shape_of_value
from ..._input import tables
from ..._input.blocks import Block, Blocks, has_valid_text, row_numbers, strings
from ..._input.decoding import MAX_LINE_BYTES, TextFile, decode_leniently
from ..._input.row_sink import RowSink
from ..._input.source import Source
from .header import Header, find_header, has_unnamed_column, without_header, without_units
from .remarks import Remarks

# A time that is shorter than this, among longer ones, may be a count in a row of totals.
_LONG_TIME = 8


def recognizes(source: Source, sink: RowSink) -> bool:
    """A table with a header. Without one, its rows may as well be a text log's lines."""
    header = _table(source, sink)
    if header is None or re.search(rb"(?m)^#Fields: [^,\n]*$", source.text.first):
        return False
    if len(header.names) == 1:
        is_named = sink.options.event is not None or bool(ranked(header.names, "event"))
        return is_named and sink.is_named_by(header.names)
    if not sink.options.header:
        return _is_even(header)
    if sink.is_named_by(header.names):
        return True
    # In 10:00:00,123 the comma is no delimiter, and a time with words after it is no name.
    in_times = any(re.match(rb"[^,]*:\d\d,\d{3}[ \]]", record) for record in header.below[:5])
    if in_times or not _is_even(header) or tables.is_log_line(",".join(header.names)):
        return False
    if header.is_data and (".log" in source.name.lower() or not _has_time_column(header)):
        return False
    from ..text.reader import is_known

    # The lines of Nagios, Compose and CEF have delimiters too.
    return not is_known(source, sink)


def _has_time_column(header: Header) -> bool:
    """Whether rows without a header are still a table, whose columns a template would blur."""
    rows = [header.names, *header.rows()]
    is_tight = header.records.delimiter in b",;" and not any(b", " in x for x in header.below)
    has_time = any(map(shape_of_value, header.names))
    return is_tight and has_time and {len(row) for row in rows} == {len(header.names)} != {2}


def might_be(source: Source, sink: RowSink) -> bool:
    header = _table(source, sink)
    return header is not None and len(header.names) > 1 and _is_even(header)


def _table(source: Source, sink: RowSink) -> Header | None:
    with suppress(InputError):
        return find_header(source.text, sink)
    return None


def _is_even(header: Header) -> bool:
    """Whether it is near the top, and nearly all rows are as wide."""
    return header.above <= len(header.below) and header.fit >= 0.8 * len(header.below)


def read(source: Source, sink: RowSink) -> None:
    read_lines(source.text, sink)


def read_lines(text: TextFile, sink: RowSink) -> None:
    header = find_header(text, sink)
    if header is None:
        return
    if not sink.options.header:
        header = without_header(header, text.first)
    elif (
        (len(header.names) == 1 and not sink.options.event) or not sink.is_named_by(header.names)
    ) and header.is_data:
        raise tables.no_header(text.name, header.names)
    elif has_unnamed_column(header):
        last = str(len(header.names) + 1)
        header = header._replace(names=[*header.names, last], unnamed=True)
        sink.notes.once(
            "unnamed", f"The last column of {text.name} has no name, and is called {last!r}."
        )
    if sink.options.header:
        place = f"{text.name}, row {_core.count_lines(text.first[: header.end]) + 1}"
        header, units = without_units(header, text.first)
        if units:
            sink.notes.tally("Passed over {} of units", "row", units, place)
    _Reader(text, header, sink).run()


class _Scanned(NamedTuple):
    columns: list[pa.Array]
    is_utf8: bool
    unusual: Iterable[int]
    """Where the records start that may be remarks."""
    end: int
    """The length of the block without a last record whose quote is still open."""


class _Reader:
    def __init__(self, text: TextFile, header: Header, sink: RowSink) -> None:
        self._text, self._header, self._sink = text, header, sink
        self._records = header.records
        blocks = text.numbered_blocks()
        _, first = next(blocks)
        sink.see_lines(first[: header.end], 1)
        start = _core.count_lines(first[: header.end]) + 1, first[header.end :]
        self._blocks = Blocks(chain([start], blocks), text.is_live)
        try:
            self._columns = columns = sink.choose(header.names, text.name, self._sample())
        except InputError as error:
            is_garbled = not all(name.isascii() for name in header.names)
            raise InputError(
                message_of(error) + (text.encoding_hint() if is_garbled else "")
            ) from None
        table = tables.Table(header.names, header.rows(), columns, sink.options.header)
        self._remarks = Remarks(header, columns, table, sink, text.name)
        self._layout = _core.CsvLayout(
            header.records.delimiter.decode(),
            len(header.names),
            list(map(header.names.index, columns.needed)) or [0],
            min([_LONG_TIME, *map(len, table.times)]) if table.times else 1,
            bool(columns.time) and all(time[0].isdigit() for time in table.times),
        )

    def _sample(self) -> Sample:
        names, records = self._header.names, self._records

        @cache
        def first_rows() -> Sample:
            return tables.sample_of_table(names, self._header.rows())

        @cache
        def all_rows() -> Sample:
            rows = (records.fields(x) for _, x in records.each(self._blocks.rest() or b"", 1))
            return tables.sample_of_table(names, [list(map(str.strip, row)) for row in rows])

        return FullSample(lambda name: first_rows()(name), lambda name: all_rows()(name))

    def run(self) -> None:
        """Each block is scanned as if a record began it. If one went on into it, it is redone."""
        rest, line, tried = bytearray(), 0, 0
        with closing(self._blocks.scanned(self._scan)) as blocks:
            for (first, lines), scanned in blocks:
                self._sink.see_lines(lines, first)
                if rest:
                    rest += lines
                    # Looking only when it has doubled keeps an endless quote from taking long.
                    if len(rest) < min(2 * tried, MAX_LINE_BYTES):
                        continue
                    first, lines = line, bytes(rest)
                    scanned = self._scan(lines)
                line, left = self._add_whole_records((first, lines), scanned)
                rest, tried = bytearray(left), len(left)
                if tried > MAX_LINE_BYTES:
                    raise self._text.too_long(line, "check that its quotes are closed")
        line, left = self._add_whole_records((line, bytes(rest)), None)
        if left:
            # Were this skipped, it could take any number of rows with it.
            raise InputError(
                f"{self._text.name}, row {line}: a quote is never closed in "
                f"{shown(decode_leniently(left[:60]))}: close it, or check that the file is whole"
            )

    def _scan(self, lines: bytes, strict: bool = True) -> _Scanned | None:
        if (found := _core.scan_csv(lines, self._layout, strict)) is None:
            return None
        arrays, unusual, end = found
        columns = list(map(strings, arrays))
        is_utf8 = all(map(has_valid_text, columns))
        if is_utf8 and not self._header.padded and self._columns.time:
            columns[0] = self._sink.parsed_times(self._columns.time[0], columns[0])
        return _Scanned(columns, is_utf8, memoryview(unusual).cast("i"), end)

    def _add_whole_records(self, block: Block, scanned: _Scanned | None) -> Block:
        """Gives what is left: a record whose quote is still open."""
        line, lines = block
        if scanned and not self._remarks.may_be_in(lines[: scanned.end], scanned.unusual):
            self._add((line, lines[: scanned.end]), scanned)
            if scanned.end == len(lines):
                return line, b""
            line, lines = line + _core.count_lines(lines[: scanned.end]), lines[scanned.end :]
        if end := self._records.whole(lines):
            self._add_irregular(line, self._records.standard(lines[:end]))
        return line + _core.count_lines(lines[:end]), lines[end:]

    def _add_irregular(self, line: int, lines: bytes) -> None:
        has_comments = lines.startswith(b"#") or b"\n#" in lines
        scanned = None if has_comments else self._scan(lines, strict=False)
        if not scanned or self._remarks.may_be_in(lines, scanned.unusual):
            lines = b"".join(self._remarks.without(lines, line))
            scanned = self._scan(lines, strict=False)
        if not scanned:
            lines = b"".join(self._mended(lines, line))
            scanned = self._scan(lines, strict=False)
        if not scanned or scanned.end < len(lines):
            raise pa.ArrowInvalid(f"its quotes do not pair up, from row {line} on")
        self._add((line, lines), scanned)

    def _add(self, block: Block, scanned: _Scanned) -> None:
        first, lines = block

        def numbers() -> Iterator[int]:
            return (line for line, x in self._records.each(lines, first) if x.strip(b"\r\n"))

        if rows := len(scanned.columns[0]):
            origin = Origin(self._text.name, row_numbers(block, rows, numbers))
            self._sink.add(self._tidied(scanned, lines, origin), origin)

    def _mended(self, block: bytes, first_line: int) -> Iterator[bytes]:
        """Each record as the core can scan it, or else as empty lines, which keep the numbering."""
        records, width = self._records, len(self._header.names)
        for line, record in records.each(block, first_line):
            found = records.width(record)
            if record.strip(records.blank):
                body = record.rstrip(b"\r\n")
                lone_return = b"\r" in body and b"\r" in records.unquoted(body)
                if self._header.named <= found <= width and not lone_return:
                    yield body + records.delimiter * (width - found) + b"\n"
                    continue
                if found > width and body.endswith(records.delimiter * (found - width)):
                    yield body[: width - found] + b"\n"
                    continue
                others = "the header has" if self._sink.options.header else "most rows have"
                cause = f"has {found} fields, but {others} {width}"
                if lone_return:
                    cause = "has a carriage return outside quotes"
                value = shown(decode_leniently(body[:1000]))
                self._sink.refuse(self._text.name, line, f"{value} {cause}; correct the row")
            yield b"\n" * record.count(b"\n")

    def _tidied(self, scanned: _Scanned, block: bytes, origin: Origin) -> pa.RecordBatch:
        columns = dict(zip(self._columns.needed or [""], scanned.columns, strict=True))
        if not scanned.is_utf8:
            skip = self._text.is_live and self._sink.options.skips_bad_rows
            for name, column in columns.items():
                # A stray byte does no harm in a column that plays no part.
                may_skip = skip or name not in self._columns.with_a_role
                columns[name] = self._text.decode_column(column, origin, may_skip)
        if self._header.padded:
            import pyarrow.compute as pc

            for name, column in columns.items():
                bare = pc.replace_substring_regex(pc.utf8_trim(column, " "), '^"(.*)"$', r"\1")
                columns[name] = pc.if_else(pc.equal(bare, ""), None, bare)
        if self._records.delimiter == b";" and b"," in block:
            import pyarrow.compute as pc

            # Semicolons are used where the comma is decimal, so here 1,250 leaves no doubt.
            for name in (x for x in self._columns.time if columns[x].type == pa.string()):
                columns[name] = pc.replace_substring_regex(
                    columns[name], r"^([-+\d ]+),(\d+ *)$", r"\1.\2"
                )
        return pa.RecordBatch.from_arrays(list(columns.values()), list(columns))
