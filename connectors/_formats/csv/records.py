"""Where CSV records begin and end, also in a file that is not well-formed."""

import csv
import re
from collections.abc import Iterator

from ..._input.decoding import decode_leniently


class Records:
    """A quote opens a field only at the field's start. Elsewhere it is a character."""

    def __init__(self, delimiter: bytes) -> None:
        self.delimiter = delimiter
        mark = re.escape(delimiter)
        # Text may follow a closing quote. Across lines, that is two stray quotes, which
        # would swallow the rows between them: such a field counts as never closed.
        ending_its_field = rb'[^"]*+(?:""[^"]*+)*+"(?= *[%b\r\n])' % mark
        within_a_line = rb'[^"\n]*+(?:""[^"\n]*+)*+"'
        # Only a field that is not valid by the standard is taken to escape its quotes as \".
        with_backslashes = rb'[^"\\]*+(?:\\[\s\S][^"\\]*+)*+"(?= *[%b\r\n])' % mark
        opening = rb'(?<![^%b\n])"' % mark
        quoted = rb"%b(?>%b|%b|%b)" % (opening, ending_its_field, with_backslashes, within_a_line)
        self._escaped = re.compile(
            rb"%b(?>%b|(%b)|%b)" % (opening, ending_its_field, with_backslashes, within_a_line)
        )
        stray = rb'(?<=[^%b\n])"' % mark
        self._quoted = re.compile(quoted)
        self._closed = re.compile(rb'[^"]*+(?:(?:%b|%b)[^"]*+)*+' % (quoted, stray))
        self._record = re.compile(rb'[^"\n]*+(?:(?:%b|%b)[^"\n]*+)*+\n' % (quoted, stray))
        self.blank = b' \t\r\n"' + delimiter
        """What the empty rows of a spreadsheet consist of."""

    def whole(self, block: bytes) -> int:
        """The length of `block` without a last record whose quote is still open."""
        if b'"' not in block or self._closed.fullmatch(block):
            return len(block)
        end = 0
        while match := self._record.match(block, end):
            end = match.end()
        return end

    def each(self, block: bytes, line: int) -> Iterator[tuple[int, bytes]]:
        """The whole records, each with its line number, counted from `line`."""
        end = 0
        while match := self._record.match(block, end):
            yield line, match[0]
            line, end = line + match[0].count(b"\n"), match.end()

    def at(self, block: bytes, start: int) -> bytes:
        """The record that starts there, or nothing."""
        match = self._record.match(block, start)
        return match[0] if match else b""

    def standard(self, block: bytes) -> bytes:
        """Whole records, with the quotes that a backslash escapes doubled instead."""

        def doubled(field: re.Match[bytes]) -> bytes:
            if field[1] is None:
                return field[0]
            return re.sub(rb'\\(["\\])', lambda x: b'""' if x[1] == b'"' else x[1], field[0])

        return self._escaped.sub(doubled, block) if b"\\" in block and b'\\"' in block else block

    def fields(self, record: bytes) -> list[str]:
        """For the few records that are looked at before the file is read."""
        text = decode_leniently(self.standard(record))
        try:
            return next(csv.reader([text], delimiter=self.delimiter.decode()), [])
        except csv.Error:
            return []

    def unquoted(self, record: bytes) -> bytes:
        """Without its quoted fields."""
        return self._quoted.sub(b"", record + b"\n")[:-1] if b'"' in record else record

    def width(self, record: bytes) -> int:
        return self.unquoted(record).count(self.delimiter) + 1
