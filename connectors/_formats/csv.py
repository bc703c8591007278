"""CSV and TSV. Arrow parses one block at a time, so that a fault can be given its line."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

import pyarrow as pa
from pyarrow import csv

from ...stream._errors import InputError
from ...stream._log.bad_rows import Origin, shown
from .._input.decoding import MAX_LINE_BYTES, TextFile, decode_leniently, is_utf8
from .._input.row_sink import RowSink
from .._input.source import Source
from .csv_header import Header, find_header


def recognizes(source: Source, sink: RowSink) -> bool:
    # A header may begin like a comment, as @timestamp does, so the rows are looked at too.
    lines = source.first_lines[:5]
    is_table = any(re.search(rb"[,;\t]|[^\d\s]\|\D", line) for line in lines)
    return is_table or bool(lines and sink.options.names_columns)


def read(source: Source, sink: RowSink) -> None:
    text = source.text
    if header := find_header(text, sink):
        _Reader(text, header, sink).run()


class _Reader:
    def __init__(self, text: TextFile, header: Header, sink: RowSink) -> None:
        self._text, self._header, self._sink = text, header, sink
        self._records = header.records
        self._columns = sink.choose(header.names, text.name)
        # By place, as a header's other names may be empty or repeated.
        self._places = [str(place) for place in range(len(header.names))]
        wanted = [str(header.names.index(name)) for name in self._columns.needed]
        self._parsing = csv.ParseOptions(
            delimiter=header.records.delimiter.decode(), newlines_in_values=True
        )
        self._converting = csv.ConvertOptions(
            check_utf8=False,
            column_types=dict.fromkeys(wanted, pa.string()),
            include_columns=wanted,
            null_values=[""],
            strings_can_be_null=True,
        )

    def run(self) -> None:
        for line, block in self._blocks():
            batch = None
            with suppress(pa.ArrowInvalid):
                batch = self._parse(block)
            if batch is None or self._has_blank_rows(block, batch):
                block = b"".join(self._mended(block, line))
                batch = self._parse(block)
            origin = Origin(self._text.name, partial(self._line_of, block, line))
            if len(batch):
                self._sink.add(self._tidied(batch, block, origin), origin)

    def _blocks(self) -> Iterator[tuple[int, bytes]]:
        """Whole records, with the number of their first line."""
        text = self._text
        first = next(text.blocks)
        line = first.count(b"\n", 0, self._header.end) + 1
        rest, tried = bytearray(), 0
        for block in chain([first[self._header.end :]], text.blocks, [b""]):
            if rest:
                rest += block
                # Looking only when it has doubled keeps an endless quote from taking long.
                if block and len(rest) < min(2 * tried, MAX_LINE_BYTES):
                    continue
                block = bytes(rest)
            else:
                line = max(line, text.lines_before + 1)
            end = self._records.whole(block)
            if end:
                yield line, block[:end]
            if rest or end < len(block):
                line += block.count(b"\n", 0, end)
            rest, tried = bytearray(block[end:]), len(block) - end
            if tried > MAX_LINE_BYTES:
                raise text.too_long(line, "check that its quotes are closed")
        if rest:
            # Were this skipped, it could take any number of rows with it.
            start = shown(decode_leniently(bytes(rest[:60])))
            raise InputError(
                f"{text.name}, row {line}: a quote is never closed in {start}: "
                "close it, or check that the file is whole"
            )

    def _parse(self, block: bytes) -> pa.RecordBatch:
        reading = csv.ReadOptions(
            use_threads=False, block_size=len(block) + 1, column_names=self._places
        )
        pool = pa.system_memory_pool()
        table = csv.read_csv(pa.BufferReader(block), reading, self._parsing, self._converting, pool)
        columns = [x.chunk(0) if x.num_chunks == 1 else x.combine_chunks() for x in table.columns]
        return pa.RecordBatch.from_arrays(columns, self._columns.needed)

    def _has_blank_rows(self, block: bytes, batch: pa.RecordBatch) -> bool:
        if not (batch.column(0).null_count or self._header.padded or len(self._places) == 1):
            return False
        blank = re.escape(self._records.blank.replace(b"\n", b""))
        return bool(re.search(rb"(?m)^(?!\r$)[%b]+$" % blank, block))

    def _mended(self, block: bytes, first_line: int) -> Iterator[bytes]:
        """Each record as Arrow can read it, or else as empty lines, which keep the numbering."""
        records, width = self._records, len(self._places)
        # Columns without a name at the right are a spreadsheet's padding.
        named = max(place for place, name in enumerate(self._header.names, 1) if name or place == 1)
        for line, record in records.each(block, first_line):
            found = records.width(record)
            if record.strip(records.blank):
                body = record.rstrip(b"\r\n")
                lone_return = b"\r" in body and b'"' not in body
                if named <= found <= width and not lone_return:
                    yield body + records.delimiter * (width - found) + b"\n"
                    continue
                if found > width and body.endswith(records.delimiter * (found - width)):
                    yield body[: width - found] + b"\n"
                    continue
                cause = f"has {found} fields, but the header has {width}"
                if lone_return:
                    cause = "has a carriage return outside quotes"
                value = shown(decode_leniently(body[:1000]))
                self._sink.refuse(self._text.name, line, f"{value} {cause}; correct the row")
            yield b"\n" * record.count(b"\n")

    def _line_of(self, block: bytes, first_line: int, index: int) -> int:
        lines = (line for line, x in self._records.each(block, first_line) if x.strip(b"\r\n"))
        return next(islice(lines, index, None), first_line)

    def _tidied(self, batch: pa.RecordBatch, block: bytes, origin: Origin) -> pa.RecordBatch:
        columns = dict(zip(batch.schema.names, batch.columns, strict=True))
        if not is_utf8(block):
            columns = {name: self._text.decode_column(x, origin) for name, x in columns.items()}
        if self._header.padded:
            import pyarrow.compute as pc

            for name, column in columns.items():
                bare = pc.replace_substring_regex(pc.utf8_trim(column, " "), '^"(.*)"$', r"\1")
                columns[name] = pc.if_else(pc.equal(bare, ""), None, bare)
        if self._records.delimiter == b";" and b"," in block:
            import pyarrow.compute as pc

            # Semicolons are used where the comma is decimal, so here 1,250 leaves no doubt.
            for name in self._columns.time:
                columns[name] = pc.replace_substring_regex(
                    columns[name], r"^([-+\d ]+),(\d+ *)$", r"\1.\2"
                )
        return pa.RecordBatch.from_arrays(list(columns.values()), list(columns))
