"""CSV and TSV. Arrow parses one block at a time, so that a fault can be given its line."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import chain, islice

import pyarrow as pa
from pyarrow import csv

from ....stream._errors import InputError, message_of
from ....stream._log.bad_rows import Origin, shown
from ....stream._log.guessing.conventions import ranked
from ....stream._log.guessing.samples import shape_of_value
from ..._input import tables
from ..._input.decoding import MAX_LINE_BYTES, TextFile, decode_leniently, is_utf8
from ..._input.row_sink import RowSink
from ..._input.source import Source
from .header import Header, find_header, has_unnamed_column, without_header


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
    return not header.is_data or (".log" not in source.name.lower() and _has_time_column(header))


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
    _Reader(text, header, sink).run()


class _Reader:
    def __init__(self, text: TextFile, header: Header, sink: RowSink) -> None:
        self._text, self._header, self._sink = text, header, sink
        self._records = header.records
        rows = cache(header.rows)
        try:
            self._columns = sink.choose(
                header.names,
                text.name,
                lambda name: tables.sample_of_table(header.names, rows())(name),
            )
        except InputError as error:
            is_garbled = not all(name.isascii() for name in header.names)
            raise InputError(
                message_of(error) + (text.encoding_hint() if is_garbled else "")
            ) from None
        # Columns without a name at the right are a spreadsheet's padding.
        named = header.names[:-1] if header.unnamed else header.names
        self._named = max(place for place, name in enumerate(named, 1) if name or place == 1)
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
            batch, block = None, self._records.standard(block)
            if b"#" in block and (block.startswith(b"#") or b"\n#" in block):
                block = b"".join(self._without_comments(block, line))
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

    def _without_comments(self, block: bytes, first_line: int) -> Iterator[bytes]:
        """A row may start with # too, as in #12, but then it is as wide as any and has its time."""
        places = [self._header.names.index(name) for name in self._columns.time]
        for line, record in self._records.each(block, first_line):
            if record.startswith(b"#"):
                fields = self._records.fields(record)
                is_short = len(fields) < self._named or any(fields[len(self._places) :])
                if is_short or not all(
                    re.match(r"[^#]*\d", fields[x]) for x in places if x < len(fields)
                ):
                    place = f"{self._text.name}, row {line}"
                    self._sink.notes.tally("Passed over {}", "comment row", 1, place)
                    record = b"\n" * record.count(b"\n")
            yield record

    def _mended(self, block: bytes, first_line: int) -> Iterator[bytes]:
        """Each record as Arrow can read it, or else as empty lines, which keep the numbering."""
        records, width = self._records, len(self._places)
        for line, record in records.each(block, first_line):
            found = records.width(record)
            if record.strip(records.blank):
                body = record.rstrip(b"\r\n")
                lone_return = b"\r" in body and b'"' not in body
                if self._named <= found <= width and not lone_return:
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
