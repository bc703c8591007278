"""The rows of a CSV file that are no events: comments, totals, and the header again."""

import re
from collections.abc import Iterable, Iterator

from ....stream._log.columns import Columns
from ..._input import tables
from ..._input.row_sink import RowSink
from .header import Header

# A footer like "12 rows" starts just as a time does, so the end of each block is searched for one.
_COUNT = re.compile(rb"\n(?=\W*\d[\d,.]* [A-Za-z])")
_FOOTER_BYTES = 300


class Remarks:
    def __init__(
        self, header: Header, columns: Columns, table: tables.Table, sink: RowSink, where: str
    ) -> None:
        self._header, self._sink, self._where = header, sink, where
        self._times = [header.names.index(name) for name in columns.time]
        self._table = table
        blank = re.escape(header.records.blank.replace(b"\n", b""))
        starts = [rb"[%b]+\n" % blank] + [re.escape(header.written)] * sink.options.header
        totals = [rb".*?(?i:%b)" % tables.TOTAL_HINT, rb"[^\w\n][\W\d]*?\n"] if self._times else []
        self._suspect = re.compile(b"|".join(starts + totals))

    def may_be_in(self, block: bytes, starts: Iterable[int]) -> bool:
        """Whether a record that starts here, or near the block's end, is a remark or blank."""
        tail = _COUNT.finditer(block, max(len(block) - _FOOTER_BYTES, 0))
        if not self._times and self._sink.options.header and self._header.written in block:
            return True
        for start in (*starts, *(found.end() for found in tail)):
            if self._suspect.match(block, start):
                record = self._header.records.at(block, start)
                if record and (not record.strip(self._header.records.blank) or self._kind(record)):
                    return True
        return False

    def without(self, block: bytes, first_line: int) -> Iterator[bytes]:
        """Each record, or else empty lines in its place, which keep the numbering."""
        records = self._header.records
        for line, record in records.each(block, first_line):
            is_suspect = record.startswith(b"#") or self._suspect.match(record)
            if kind := is_suspect and self._kind(record):
                self._sink.notes.tally("Passed over {}", kind, 1, f"{self._where}, row {line}")
            yield b"\n" * record.count(b"\n") if kind or not record.strip(records.blank) else record

    def _kind(self, record: bytes) -> str | None:
        fields = self._header.records.fields(record)
        if kind := self._table.remark([field.strip() for field in fields]):
            return kind
        if not record.startswith(b"#"):
            return None
        # A row may start with # too, as in #12, but then it is as wide as any and has its time.
        is_other = len(fields) < self._header.named or any(fields[len(self._header.names) :])
        is_timed = all(re.match(r"[^#]*\d", fields[x]) for x in self._times if x < len(fields))
        return "comment row" if is_other or not is_timed else None
