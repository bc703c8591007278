"""Finds a CSV file's delimiter and its header, which may lie below a title."""

import csv
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from ...stream._errors import InputError
from .._input.decoding import TextFile, decode_leniently
from .._input.row_sink import RowSink
from .csv_records import Records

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


def find_header(text: TextFile, sink: RowSink) -> Header | None:
    """The first record that names the wanted columns, or else the likeliest, for the message."""
    delimiters = [mark for mark in DELIMITERS if mark in text.first]
    # A file of one column is read with a delimiter that it lacks.
    delimiters += [mark for mark in DELIMITERS if mark not in delimiters][:1]
    headers = [header for mark in delimiters for header in _candidates(text.first, Records(mark))]
    if not headers and text.first.strip(b' \t\r\n",;|'):
        raise InputError(f"{text.name}: a quote in the header is never closed: correct it")

    def names_the_columns(header: Header) -> bool:
        with suppress(InputError):
            return bool(sink.choose(header.names, text.name))
        return False

    # A lone field passes for the event column, but is more likely a title or a wrong delimiter.
    tables = [header for header in headers if len(header.names) > 1]
    for header in sorted(tables, key=lambda x: (x.end, -x.fit, -len(x.names))):
        if names_the_columns(header):
            return header
    top = min((header.end for header in headers), default=0)
    likeliest = max(tables, key=lambda x: (x.fit, -x.end, len(x.names)), default=None)
    lone = max((x for x in headers if x.end == top), key=lambda x: x.fit, default=None)
    if lone and not any(header.end == top for header in tables):
        rows_are_tables = likeliest and (likeliest.fit + 1) * 2 > lone.fit
        if not rows_are_tables or (sink.options.names_columns and names_the_columns(lone)):
            return lone
    return likeliest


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
    for record, end, width in found:
        below[width] -= 1
        with suppress(csv.Error):
            fields = next(
                csv.reader([decode_leniently(record)], delimiter=records.delimiter.decode())
            )
            names = [field.strip().strip('"') for field in fields]
            padded = width > 1 and all(field.startswith(" ") for field in fields[1:])
            headers.append(Header(records, names, end, padded, below[width]))
    return headers
