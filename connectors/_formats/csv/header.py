"""Finds a CSV file's delimiter and its header, which may lie below a title."""

import re
from collections import Counter
from itertools import islice, pairwise
from typing import NamedTuple

from ....stream._errors import InputError
from ....stream._log.guessing.samples import count_up, shape_of
from ..._input import tables
from ..._input.decoding import TextFile
from ..._input.row_sink import RowSink
from .records import Records

DELIMITERS = (b",", b"\t", b";", b"|")
_RECORDS_SEARCHED = 100


class Header(NamedTuple):
    records: Records
    names: list[str]
    end: int
    """Where the rows begin in the first block."""
    padded: bool
    """Whether a space follows each delimiter, which then belongs to no value."""
    fit: int
    """How many of the records below it have as many fields."""
    below: list[bytes]
    """The first records below it, but for comments."""
    above: int
    """How many records stand above it."""
    written: bytes
    """The header as it stands in the file."""
    unnamed: bool = False
    """Whether the last name is ours, and a row may lack that field."""

    @property
    def named(self) -> int:
        """The fields that a row must have. Those without a name at the right are padding."""
        names = self.names[:-1] if self.unnamed else self.names
        return max(place for place, name in enumerate(names, 1) if name or place == 1)

    def rows(self) -> list[list[str]]:
        return [[field.strip() for field in self.records.fields(x)] for x in self.below]

    @property
    def is_data(self) -> bool:
        return tables.is_data(self.names, self.rows())


def find_header(text: TextFile, sink: RowSink) -> Header | None:
    """The first record that names the wanted columns, or else the likeliest, for the message."""
    delimiters = [mark for mark in DELIMITERS if mark in text.first]
    # A file of one column is read with a delimiter that it lacks.
    delimiters += [mark for mark in DELIMITERS if mark not in delimiters][:1]
    headers = [header for mark in delimiters for header in _candidates(text.first, Records(mark))]
    if not headers and text.first.strip(b' \t\r\n",;|'):
        raise InputError(f"{text.name}: a quote in the header is never closed: correct it")

    # A lone field passes for the event column, but is more likely a title or a wrong delimiter.
    wide = [header for header in headers if len(header.names) > 1]
    for header in sorted(wide, key=lambda x: (x.end, -x.fit, -len(x.names))):
        may_name = sink.options.header and not tables.is_log_line(",".join(header.names))
        if may_name and sink.is_named_by(header.names):
            return header
    wide = [header for header in wide if not header.names[0].startswith("# ")] or wide
    top = min((header.end for header in headers), default=0)
    likeliest = max(wide, key=lambda x: (x.fit, -x.end, len(x.names)), default=None)
    lone = max((x for x in headers if x.end == top), key=lambda x: x.fit, default=None)
    if lone and not any(header.end == top for header in wide):
        rows_are_tables = likeliest and (likeliest.fit + 1) * 2 > lone.fit
        if not rows_are_tables or (sink.options.names_columns and sink.is_named_by(lone.names)):
            return lone
    # Rows that have an unnamed last column fit each other, and not their header.
    above = (x for x in wide if likeliest and x.end < likeliest.end and has_unnamed_column(x))
    return next((header for header in above if not header.is_data), likeliest)


def without_header(first_row: Header, block: bytes) -> Header:
    """The file with numbered columns. Only comments above its first row are passed over."""
    comments = re.match(rb"(?:#.*\n|\s*\n)*", block)
    return first_row._replace(
        names=tables.numbered(len(first_row.names)),
        end=comments.end() if comments else 0,
        below=[record for _, record in islice(first_row.records.each(block, 1), _RECORDS_SEARCHED)],
    )


def without_units(header: Header, block: bytes) -> tuple[Header, int]:
    """With its rows beginning below any rows of units, and the number of those."""
    count, end = tables.rows_of_units(header.rows()), header.end
    for record in header.below[:count]:
        end = block.index(record, end) + len(record)
    return header._replace(end=end, below=header.below[count:]), count


def has_unnamed_column(header: Header) -> bool:
    """Whether nearly all rows have a last field more, as in the exports of Windows Event Viewer.

    A field too many may also be a row's number in front, or come from a comma that needed quotes.
    """
    width = len(header.names)
    if sum(header.records.width(x) == width + 1 for x in header.below) * 2 <= len(header.below):
        return False
    longer = [(x, row) for x in header.below if len(row := header.records.fields(x)) == width + 1]
    if not any(row[-1].strip() for _, row in longer):
        return False
    columns = list(zip(*(row for _, row in longer), strict=True))
    if count_up(columns[0]) and (len(columns[0][0]) < 2 or shape_of(columns[1])):
        return False
    if any(record.rstrip().endswith(b'"') for record, _ in longer):
        return True
    is_prose = not header.padded and any(field.startswith(" ") for field in columns[-1])
    is_fraction = any(
        all(re.match(r"\d+( |$)", x) for x in after) and all(x[-1:].isdigit() for x in before)
        for before, after in pairwise(columns)
    )
    return any(map(shape_of, columns)) and not is_prose and not is_fraction


def _candidates(block: bytes, records: Records) -> list[Header]:
    found, end = [], 0
    for _, record in records.each(block, 1):
        end += len(record)
        if record.strip(records.blank):
            found.append((record, end, records.width(record)))
        if len(found) == _RECORDS_SEARCHED:
            break
    below = Counter(width for _, _, width in found)
    headers: list[Header] = []
    for index, (record, end, width) in enumerate(found):
        below[width] -= 1
        if fields := records.fields(record):
            names = [field.strip().strip('"') for field in fields]
            padded = width > 1 and all(field.startswith(" ") for field in fields[1:])
            rows = [x for x, _, _ in found[index + 1 :] if x[:1] != b"#"]
            headers.append(
                Header(records, names, end, padded, below[width], rows, index, record.rstrip())
            )
    return headers
