"""SPMF text. The core parses it; this names its events and words its faults."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pyarrow as pa

from epimine import _core

from ...stream._errors import InputError, mention
from ...stream._log.bad_rows import Origin, shown
from ...stream._log.columns import Columns
from .._input.bytes import HEAD_BYTES
from .._input.decoding import TextFile, decode_leniently
from .._input.row_sink import RowSink
from .._input.source import Source

_COLUMNS = Columns(("time",), ("event",))
_TICK = rb"-?\d+(?:[ \t]+-?\d+)*\s*(?:\|[^|]*)?"
# In the order of SpmfFault::Cause.
_CAUSES = (
    "is no SPMF event, which is a 64-bit integer; correct it, "
    f"or give {mention('format', repr('csv'))} for a table",
    "has no event; add one",
    "has no |time, but the lines before it do; add it",
    "has a |time, but the lines before it do not; give all lines one or none",
    f"is a line of a sequence database; give {mention('format', repr('sequences'))} for one",
)


def recognizes(source: Source, sink: RowSink) -> bool:
    return any(re.fullmatch(_TICK, line) for line in source.first_lines[:1])


def might_be(source: Source, sink: RowSink) -> bool:
    """With a bad first line, or with no line but SPMF's own remarks."""
    lines, head = source.first_lines, source.text.head
    if not lines:
        return not head.strip() or bool(re.search(rb"(?m)^@[A-Z_]+\b", head))
    return sum(bool(re.fullmatch(_TICK, line)) for line in lines) * 2 >= len(lines)


def read(source: Source, sink: RowSink) -> None:
    text = source.text
    # An empty file has no format, and so lacks no column.
    if not text.head.strip() and len(text.head) < HEAD_BYTES:
        return
    sink.choose(_COLUMNS.needed, text.name, defaults=_COLUMNS)
    # Lines without times follow on from the files before.
    parser = _core.SpmfParser(sink.rows)
    names = Names(text)
    for first_line, block in text.numbered_blocks():
        sink.see_lines(block, first_line)
        parsed = parser.parse(block)
        for line, cause, value in parsed["faults"]:
            sink.refuse(text.name, line, f"{shown(decode_leniently(value))} {_CAUSES[cause]}")
        names.learn(parsed["names"])
        lines = memoryview(parsed["lines"]).cast("q")
        if not (rows := len(lines)):
            continue
        events = _array(pa.int64(), len(parsed["events"]) // 8, parsed["events"])
        labels = names.labels(events)
        lists = _array(pa.list_(labels.type), rows, parsed["event_offsets"], children=[labels])
        if parser.timed:
            times = _array(pa.string(), rows, parsed["time_offsets"], parsed["times"])
        else:
            times = _array(pa.int64(), rows, parsed["positions"])
        batch = pa.RecordBatch.from_arrays([times, lists], ["time", "event"])
        sink.add(batch, Origin(text.name, lines.__getitem__))


def _array(arrow_type: pa.DataType, length: int, *buffers: Any, children: Any = None) -> pa.Array:
    return pa.Array.from_buffers(
        arrow_type, length, [None, *map(pa.py_buffer, buffers)], children=children
    )


class Names:
    """Once a file names any event, its labels are text. An unnamed event keeps its digits."""

    def __init__(self, text: TextFile) -> None:
        self._text = text
        self._names: dict[int, str] = {}
        self._gave_numbers = False

    def learn(self, lines: Iterable[tuple[int, int, bytes]]) -> None:
        for line, event, written in lines:
            name = self._text.decode(written, line.__int__)
            # Our own SPMF output quotes, as JSON, a name that a bare line would lose.
            if re.fullmatch('".*"', name):
                import json

                with suppress(ValueError):
                    name = json.loads(name).encode().decode()
            if self._gave_numbers or self._names.setdefault(event, name) != name:
                raise InputError(
                    f"{self._text.name}, row {line}: the name {shown(name)} comes after event "
                    f"{event} had another label; name each event once, at the top of the file"
                )

    def labels(self, events: pa.Array) -> pa.Array:
        if not self._names:
            self._gave_numbers = True
            return events
        coded = events.dictionary_encode()
        names = [
            self._names.setdefault(event, str(event)) for event in coded.dictionary.to_pylist()
        ]
        return pa.DictionaryArray.from_arrays(coded.indices, pa.array(names, pa.string()))
