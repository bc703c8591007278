"""What an export's records need before they are rows: gaps filled, lines joined, ends left out."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from ....stream._log.columns import Columns
from ....stream._log.guessing.exports import export_with
from ....stream._log.nested import value_at
from ..._input.row_sink import RowSink
from .values import Row

_DOCKER_KEYS = {"log", "stream", "time", "attrs"}


class Habits:
    def __init__(
        self, names: Sequence[str], sample: list[Row], columns: Columns, sink: RowSink, where: str
    ) -> None:
        self._sink, self._where, export = sink, where, export_with(names)
        self._stand_ins: dict[str, list[str]] = {}
        """For a column, those that give its value where a row lacks it."""
        self._ends: tuple[str, str] | None = None
        self._split: str | None = None
        """The column whose lines may be split over several records."""
        self._unfinished: dict[str, tuple[int, Row]] = {}
        self._times = columns.time
        if export is None:
            return
        times = [name for name in export.time.split(", ") if name in names]
        if columns.time == tuple(times[:1]) and times[1:]:
            self._stand_ins[times[0]] = times[1:]
        options, events = sink.options, export.event.split(", ")
        # Whoever names one of these and lets rows go may want only the rows that have it. Stored
        # findings name it too, but together with their templates.
        is_narrowed = options.event and (options.skips_bad_rows or options.where)
        is_its_event = any(f"{x}.".startswith(f"{y}.") for x in columns.event for y in events)
        if is_its_event and len(columns.event) == 1 and (options.templates or not is_narrowed):
            self._stand_ins[columns.event[0]] = events
        if export.ends and export.ends[0] not in columns.event + columns.filters:
            self._ends = export.ends
        if export.splits_lines and any(str(x.get(export.event)).endswith("\n") for x in sample):
            self._split = export.event

    def spare(self, batch: pa.RecordBatch) -> bool:
        """Whether these records, read as they stand, need none of this."""
        for name in self._stand_ins:
            if name in self._times or batch[name].null_count:
                return False
        if self._split in batch.schema.names and pa.types.is_string(batch[self._split].type):
            import pyarrow.compute as pc

            is_whole = pc.match_substring_regex(batch[self._split], r"(?s)\S.*\n$")
            return bool(is_whole.true_count == len(batch))
        return self._ends is None

    def whole(self, records: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
        """With the parts of each line joined, and without blank lines and ends."""
        for number, record in records:
            if not isinstance(record, dict):
                yield number, record
            elif self._ends and str(record.get(self._ends[0])) == self._ends[1]:
                self._pass_over(number, "record", " in which an earlier event ends")
            elif self._split and isinstance(part := record.get(self._split), str):
                stream = str(record.get("stream"))
                number, first = self._unfinished.pop(stream, (number, record))
                line = part if first is record else first[self._split] + part
                if not line.endswith("\n") and set(record) <= _DOCKER_KEYS:
                    self._unfinished[stream] = number, first | {self._split: line}
                elif line.strip():
                    yield number, first | {self._split: line}
                else:
                    self._pass_over(number, "blank line", "")
            else:
                yield number, record

    def take_unfinished(self) -> list[tuple[int, Row]]:
        """At the end of the file."""
        return [self._unfinished.pop(stream) for stream in list(self._unfinished)]

    def filled(self, row: Row) -> Row:
        for name, others in self._stand_ins.items():
            # OpenTelemetry writes a time that is not known as 0.
            gaps = (None, "0", 0) if name in self._times else (None,)
            values = [value_at(row, other) for other in (name, *others)]
            # An object without a message is the best label that is left.
            values += [row.get(other.partition(".")[0]) for other in others]
            values = sorted((x for x in values if x not in gaps), key=lambda x: type(x) is dict)
            if values:
                is_object = isinstance(values[0], dict)
                row = row | {
                    name: json.dumps(values[0], ensure_ascii=False) if is_object else values[0]
                }
        return row

    def _pass_over(self, number: int, noun: str, which: str) -> None:
        self._sink.notes.tally(f"Passed over {{}}{which}", noun, 1, f"{self._where}, row {number}")
