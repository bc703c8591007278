"""Blocks of JSON Lines in which each needed value is where its name says, and of one type."""

import pyarrow as pa

from epimine import _core

from ....stream._log.columns import Columns
from ....stream._log.nested import path_to, untyped
from ..._input.blocks import arrow_buffers, has_valid_text, strings
from ..._input.decoding import MAX_NESTING
from ..._input.row_sink import RowSink
from .values import Row, holds_bytes

# The scanner's JsonKind, and the most names that it takes at once.
_TEXT, _INTEGER, _REAL, _BOOLEAN = 1, 2, 4, 8
_MOST_NAMES = 64


class Scanner:
    """Any thread may call it."""

    def __init__(self, columns: Columns, sample: list[Row], sink: RowSink) -> None:
        self._columns, self._sink = columns, sink
        self._typed = [name for name in columns.needed if name in columns.with_a_role]
        self._names = self._typed + [name for name in columns.needed if name not in self._typed]
        self._paths = [_path(name, sample) if name in self._typed else name for name in self._names]
        self._has_bytes = [x for x in self._typed if any(holds_bytes(row, x) for row in sample)]

    def __call__(self, block: bytes) -> pa.RecordBatch | None:
        """None if the block is not regular."""
        scanned, arrays = [], []
        for start in range(0, len(self._paths), _MOST_NAMES):
            paths, typed = self._paths[start : start + _MOST_NAMES], len(self._typed) - start
            if (part := _core.scan_json(block, paths, max(typed, 0), MAX_NESTING)) is None:
                return None
            scanned += part
        for name, path, (texts, kinds, lists) in zip(
            self._names, self._paths, scanned, strict=True
        ):
            values = self._converted(name, strings(texts), kinds)
            if values is None or (path != name and values.null_count):
                return None
            if lists:
                if self._columns.event != (name,) or name in self._has_bytes:
                    return None
                list_type, buffers = pa.list_(values.type), arrow_buffers(lists[1])
                values = pa.Array.from_buffers(list_type, lists[0], buffers, children=[values])
            arrays.append(values)
        return pa.RecordBatch.from_arrays(arrays, self._names) if arrays else None

    def _converted(self, name: str, texts: pa.Array, kinds: int) -> pa.Array | None:
        if kinds in (0, _TEXT) or (kinds == _INTEGER and self._columns.is_only_time(name)):
            return self._sink.parsed_times(name, texts) if has_valid_text(texts) else None
        is_label = name in self._columns.event + self._columns.group
        types = {_INTEGER: pa.int64(), _REAL: pa.float64()}
        types |= {} if is_label else {_INTEGER | _REAL: pa.float64()}
        types |= {_BOOLEAN: pa.bool_()} if name in self._columns.filters else {}
        try:
            return texts.cast(types[kinds])
        except (KeyError, pa.ArrowInvalid):
            return None


def _path(name: str, sample: list[Row]) -> str:
    """The name, with the key below it where its text is written like {"$date": "..."}."""
    for row in sample:
        if path := path_to(row, name):
            value = row
            for key in path:
                value = value[key]
            is_wrapped = isinstance(value, dict) and list(value.values()) == [untyped(value)]
            return f"{name}.{min(value)}" if is_wrapped else name
    return name.encode(errors="replace").decode()
