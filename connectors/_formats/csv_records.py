"""Where CSV records begin and end, by the rules of Arrow's parser, which does not say."""

import re
from collections.abc import Iterator


class Records:
    """A quote opens a field only at the field's start. Elsewhere it is a character."""

    def __init__(self, delimiter: bytes) -> None:
        self.delimiter = delimiter
        mark = re.escape(delimiter)
        # Arrow lets text follow a closing quote. Across lines, that is two stray quotes, which
        # would swallow the rows between them: such a field counts as never closed.
        ending_its_field = rb'[^"]*+(?:""[^"]*+)*+"(?= *[%b\r\n])' % mark
        within_a_line = rb'[^"\n]*+(?:""[^"\n]*+)*+"'
        quoted = rb'(?<![^%b\n])"(?>%b|%b)' % (mark, ending_its_field, within_a_line)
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

    def width(self, record: bytes) -> int:
        bare = self._quoted.sub(b"", record) if b'"' in record else record
        return bare.count(self.delimiter) + 1
