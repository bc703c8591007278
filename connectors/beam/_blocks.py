"""Blocks: rows of a log as compact bytes of bounded size, which is all that gets shuffled.

Times in a block are the clock's internal integers. Merging blocks gives the same sequence in any
order and with any of them repeated, since an event counts once at one time.
"""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core
from epimine.connectors.beam._columns import Packed, pack, runs, unpack, view
from epimine.connectors.beam._counters import counter
from epimine.stream._builder import SequenceBuilder
from epimine.stream._clock import Clock
from epimine.stream._errors import InputError
from epimine.stream._matching import column
from epimine.stream._result import Window
from epimine.stream._sequence import EventSequence

BLOCK_BYTES = 8 << 20
_BLOCK_ROWS = 1 << 20


@dataclass(frozen=True)
class Traits:
    """What all parts of one log must agree on. Only `skipped` is set while there are no rows."""

    clock: Clock | None = None
    labels: str = ""
    groups: str = ""
    skipped: int = 0

    @classmethod
    def of(cls, sequence: EventSequence) -> "Traits":
        if not sequence.tick_count:
            return cls(skipped=sequence.skipped_rows)
        kinds = _kind(sequence._labels), _kind(sequence._groups)
        return cls(sequence._clock, *kinds, sequence.skipped_rows)

    def merge(self, other: "Traits") -> "Traits":
        skipped = self.skipped + other.skipped
        if self.clock is None or other.clock is None:
            return replace(other if self.clock is None else self, skipped=skipped)
        for role, kinds in (
            ("events", {self.labels, other.labels}),
            ("groups", {self.groups, other.groups}),
        ):
            if len(kinds) > 1:
                raise InputError(
                    f"the {role} are {' in some rows and '.join(sorted(kinds))} in others: "
                    "give them one type throughout the log"
                )
        clock = self.clock.copy()
        clock.merge(other.clock)
        return replace(self, clock=clock, skipped=skipped)

    def span(self, value: Window, option: str) -> int:
        """A window or a debounce in internal units. Without rows, any span is as good."""
        return 1 if self.clock is None else self.clock.span(value, option)

    @property
    def scale(self) -> int:
        """What numeric times were multiplied by. It grows with the decimals seen."""
        return 1 if self.clock is None else self.clock.scale

    def whole(self, times: pa.Array) -> pa.Array:
        """`times` without their decimals, which is the same at every scale."""
        return times if self.scale == 1 else pc.divide(times, self.scale)

    def blocks(self, rows: pa.RecordBatch) -> Iterator[bytes]:
        """`rows` as blocks. They leave out the skipped rows, which are to be counted once."""
        for start in range(0, len(rows), _BLOCK_ROWS):
            yield from _encode(replace(self, skipped=0), rows.slice(start, _BLOCK_ROWS))

    def block(self) -> bytes:
        """A block without rows."""
        return pickle.dumps(Block(self))


def _kind(labels: pa.Array | None) -> str:
    if labels is None:
        return "absent"
    return "integers" if labels.type == pa.int64() else "text"


class Piece(NamedTuple):
    """A part of a log, in one worker's memory."""

    traits: Traits
    sequence: EventSequence

    def rows(self, events: pa.Array | None = None) -> pa.RecordBatch:
        """The rows of the events with these numbers, or of all, ordered by event."""
        labels = self.sequence._labels
        if events is None:
            events = pc.indices_nonzero(labels.is_valid()).cast(pa.int64())
        columns = _core.list_rows(self.sequence._native, view(events))
        return self._batch(labels.take(events), *map(column, columns))

    def ticks(self) -> pa.RecordBatch:
        """One row for each tick, all of the same event."""
        columns = _core.list_ticks(self.sequence._native)
        return self._batch(pa.array([0]), *map(column, columns))

    def _batch(
        self, labels: pa.Array, events: pa.Array, groups: pa.Array, times: pa.Array
    ) -> pa.RecordBatch:
        columns = {"time": times, "event": _coded(events, labels)}
        if self.sequence._groups is not None:
            columns["group"] = _coded(groups, self.sequence._groups)
        return pa.record_batch(columns)


def _coded(codes: pa.Array, labels: pa.Array) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes, labels, safe=False)


class Block(NamedTuple):
    """A block whose columns are still packed. Events and groups are codes and their labels."""

    traits: Traits
    times: Packed | None = None
    coded: dict[str, tuple[Packed, Packed]] | None = None

    @staticmethod
    def open(data: bytes) -> "Block":
        block: Block = pickle.loads(data)
        return block

    def rows(self, traits: Traits) -> pa.RecordBatch | None:
        """The rows at the scale of `traits`, into which this block's were merged."""
        if not self.times or not self.coded:
            return None
        coded = {name: _coded(*map(unpack, pair)) for name, pair in self.coded.items()}
        times = unpack(self.times)
        if traits.scale != self.traits.scale:
            try:
                times = pc.multiply_checked(times, traits.scale // self.traits.scale)
            except pa.ArrowInvalid:
                raise InputError(
                    "some times do not fit a 64-bit integer with the decimals of the others: "
                    "round the times or use a larger unit"
                ) from None
        return pa.record_batch({"time": times, **coded})

    def counts(self) -> pa.Table | None:
        """How many `rows` each `event` has, read without the times. An event may recur."""
        if not self.coded:
            return None
        codes, labels = map(unpack, self.coded["event"])
        events, ends = runs(codes)
        starts = pa.concat_arrays([pa.array([0]), ends[:-1]])
        return pa.table({"event": labels.take(events), "rows": pc.subtract(ends, starts)})


def _encode(traits: Traits, rows: pa.RecordBatch) -> Iterator[bytes]:
    coded = {}
    for name in rows.schema.names[1:]:
        used, codes = map(column, _core.renumber(view(rows[name].indices)))
        coded[name] = pack(codes), pack(rows[name].dictionary.take(used))
    data = pickle.dumps(Block(traits, pack(rows["time"]), coded))
    if len(data) > BLOCK_BYTES and len(rows) > 1:
        yield from _encode(traits, rows[: len(rows) // 2])
        yield from _encode(traits, rows[len(rows) // 2 :])
    else:
        counter("block_bytes").inc(len(data))
        yield data


def traits_of(blocks: Iterable[bytes]) -> Traits:
    return reduce(Traits.merge, (Block.open(data).traits for data in blocks), Traits())


def merge(
    blocks: Iterable[bytes], debounce: Window | None = None, only: pa.Array | None = None
) -> Piece:
    """The rows of `blocks`, or of `only` those events, as one sequence of internal times.

    `blocks` is read twice, as Beam's grouped values and side inputs may be.
    """
    traits, builder = traits_of(blocks), None
    for block in map(Block.open, blocks):
        if (only is not None and not len(only)) or (rows := block.rows(traits)) is None:
            continue
        if only is not None:
            events = rows["event"]
            rows = rows.filter(pc.is_in(events.dictionary, only).take(events.indices))
        if builder is None:
            builder = SequenceBuilder(
                time="time",
                event="event",
                group="group" if "group" in rows.schema.names else None,
                debounce=None if debounce is None else traits.span(debounce, "debounce"),
            )
        builder.add_batch(rows)
    return Piece(traits, (SequenceBuilder() if builder is None else builder).finalize())
