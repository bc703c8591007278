"""Sequence databases: one group a line, as "4 17 8" or, with SPMF's marks, "4 -1 17 8 -1 -2"."""

import re

import pyarrow as pa

from ...stream._log.bad_rows import Origin, shown
from ...stream._log.columns import Columns
from .._input.decoding import TextFile, is_utf8, lines_of
from .._input.row_sink import RowSink
from .._input.source import Source
from .spmf import Names

_COLUMNS = Columns(("time",), ("event",), ("sequence",))
_INTEGER = r"^(0|-?[1-9][0-9]{0,17})$"
_STEP_END, _END = "-1", "-2"


def recognizes(source: Source, sink: RowSink) -> bool:
    lines = source.first_lines[:5]
    if not all(re.fullmatch(rb"[^,;|]*\s-[12]", line) for line in lines):
        return False
    # Without -2, only a repeated -1 shows that it is no event, as a tick holds each event once.
    marks = [line.split().count(b"-1") for line in lines]
    has_ends = all(line.endswith(b"-2") for line in lines)
    return bool(lines) and all(marks) and (has_ends or max(marks) > 1)


def read(source: Source, sink: RowSink) -> None:
    text = source.text
    sink.choose(_COLUMNS.needed, text.name, defaults=_COLUMNS)
    lines = source.first_lines
    with_commas = sum(b"," in line and b" -1" not in line for line in lines) * 2 > len(lines)
    reader = _Reader(text, sink, with_commas)
    for block in text.blocks:
        reader.add(block, text.lines_before + 1)


class _Reader:
    def __init__(self, text: TextFile, sink: RowSink, with_commas: bool) -> None:
        self._text, self._sink, self._names = text, sink, Names(text)
        self._with_commas = with_commas
        """Where commas part the events, a label may hold spaces."""
        self._are_integers: bool | None = None
        """The first block decides whether events are integers or text."""

    def add(self, block: bytes, first_line: int) -> None:
        import pyarrow.compute as pc

        self._learn_names(block, first_line)
        lines = lines_of(block)
        if not is_utf8(block):
            lines = self._text.decode_column(lines, Origin(self._text.name, first_line.__add__))
        lines = pc.ascii_trim(lines.view(pa.string()), ", \t\r")
        is_sequence = pc.match_substring_regex(lines, "^[^#%@]")
        numbers = pc.add(pc.indices_nonzero(is_sequence).cast(pa.int64()), first_line)
        lines = lines.filter(is_sequence)
        has_commas = b"," in block or self._with_commas
        split = (
            pc.split_pattern_regex(lines, r"\s*,[\s,]*" if self._with_commas else r"[\s,]+")
            if has_commas
            else pc.ascii_split_whitespace(lines)
        )
        if not len(split):
            return
        tokens, line_of = split.flatten(), pc.list_parent_indices(split)
        is_time = pc.match_substring_regex(tokens, "^<.*>$")
        is_event = pc.invert(pc.or_(is_time, pc.is_in(tokens, pa.array([_STEP_END, _END]))))
        times = _times(tokens, is_time, is_event, line_of, split.offsets)
        groups = pc.add(line_of, self._sink.new_groups(len(split)))
        rows = pa.record_batch(
            [times, tokens, groups, numbers.take(line_of)], [*_COLUMNS.needed, "line"]
        )
        rows = rows.filter(is_event)
        rows = self._without_bad_lines(rows, tokens, line_of, numbers, split.offsets)
        if self._are_integers:
            rows = rows.set_column(1, "event", self._names.labels(rows["event"].cast(pa.int64())))
        if len(rows):
            self._sink.add(rows, Origin(self._text.name, lambda row: rows["line"][row].as_py()))

    def _learn_names(self, block: bytes, first_line: int) -> None:
        if b"@ITEM=" in block:
            named = (re.fullmatch(rb"@ITEM=(\d{1,18})=(.*?)\s*", x) for x in block.split(b"\n"))
            self._names.learn((n, int(x[1]), x[2]) for n, x in enumerate(named, first_line) if x)

    def _without_bad_lines(
        self,
        rows: pa.RecordBatch,
        tokens: pa.Array,
        line_of: pa.Array,
        numbers: pa.Array,
        starts: pa.Array,
    ) -> pa.RecordBatch:
        import pyarrow.compute as pc

        faults: dict[int, str] = {}
        ends = pc.indices_nonzero(pc.equal(tokens, _END)).cast(pa.int32())
        early = ends.filter(pc.invert(pc.is_in(pc.add(ends, pa.scalar(1, pa.int32())), starts)))
        for line in numbers.take(line_of.take(early)).to_pylist():
            faults[line] = "the line goes on after -2; write one sequence a line"
        is_text = pc.invert(pc.match_substring_regex(rows["event"], _INTEGER))
        if self._are_integers is None:
            self._are_integers = not is_text.true_count
        for row in rows.filter(is_text).to_pylist() if self._are_integers else ():
            cause = f"{shown(row['event'])} is no integer, as the events before it are; correct it"
            faults.setdefault(row["line"], cause)
        for line in sorted(faults):
            self._sink.refuse(self._text.name, line, faults[line])
        return rows.filter(pc.invert(pc.is_in(rows["line"], pa.array(faults, pa.int64()))))


def _times(
    tokens: pa.Array, is_time: pa.Array, is_event: pa.Array, line_of: pa.Array, starts: pa.Array
) -> pa.Array:
    """For each token, the latest <time> in its line, or else the number of its step from 0."""
    import pyarrow.compute as pc

    def counted_before(flags: pa.Array) -> tuple[pa.Array, pa.Array]:
        """How many are set before each token in its line, and in all of that line."""
        sums = pc.cumulative_sum(pa.concat_arrays([pa.array([0]), flags.cast(pa.int64())]))
        at_starts = sums.take(starts)
        in_line = pc.subtract(at_starts[1:], at_starts[:-1])
        return pc.subtract(sums[:-1], at_starts.take(line_of)), in_line.take(line_of)

    steps, marks = counted_before(pc.equal(tokens, _STEP_END))
    positions = pc.if_else(pc.greater(marks, 0), steps, counted_before(is_event)[0])
    if not is_time.true_count:
        return positions
    stated = pc.fill_null_forward(pc.if_else(is_time, pc.utf8_slice_codeunits(tokens, 1, -1), None))
    times_before, times_in_line = counted_before(is_time)
    stated = pc.if_else(pc.greater(times_before, 0), stated, None)
    return pc.if_else(pc.greater(times_in_line, 0), stated, positions.cast(pa.string()))
