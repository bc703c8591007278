"""Blocks: rows of a log as compact bytes of bounded size, which is all that gets shuffled.

Times in a block are the clock's internal integers. Merging blocks gives the same sequence in any
order and with any of them repeated, since an event counts once at one time.
"""

import io
import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ....stream._buffers import column
from ....stream._builder import SequenceBuilder
from ....stream._errors import InputError
from ....stream._log.log import Log
from ....stream._log.options import ReadingOptions
from ....stream._log.state import check_version
from ....stream._result import Window
from ....stream._sequence import log_of
from ....stream._time.clock import Clock
from .columns import Packed, pack, runs, unpack, view

BLOCK_BYTES = 8 << 20
_BLOCK_ROWS = 1 << 20
_BLOCK_VERSION = 2


@dataclass(frozen=True)
class Traits:
    """What all parts of one log must agree on. Without rows, only the last two are set."""

    clock: Clock | None = None
    labels: str = ""
    groups: str = ""
    skipped: int = 0
    fault: str | None = None
    """Why no row had the wanted columns. Empty if some row had them, and None if there was none."""

    @classmethod
    def of(cls, log: Log) -> "Traits":
        if not log.tick_count:
            return cls(skipped=log.skipped_rows)
        types = _label_type(log.labels), _label_type(log.groups)
        return cls(log.clock, *types, log.skipped_rows)

    def state(self) -> tuple[Any, ...]:
        return self.clock and self.clock.state(), self.labels, self.groups, self.skipped, self.fault

    @classmethod
    def from_state(cls, clock: dict[str, Any] | None, *fields: Any) -> "Traits":
        return cls(None if clock is None else Clock.from_state(clock), *fields)

    def __reduce__(self) -> tuple[Any, ...]:
        return Traits.from_state, self.state()

    def merge(self, other: "Traits") -> "Traits":
        skipped = self.skipped + other.skipped
        faults = [fault for fault in (self.fault, other.fault) if fault is not None]
        fault = min(faults, default=None)
        if self.clock is None or other.clock is None:
            return replace(other if self.clock is None else self, skipped=skipped, fault=fault)
        for role, types in (
            ("events", {self.labels, other.labels}),
            ("groups", {self.groups, other.groups}),
        ):
            if len(types) > 1:
                raise InputError(
                    f"the {role} are {' in some rows and '.join(sorted(types))} in others: "
                    "give them one type throughout the log"
                )
        clock = self.clock.copy()
        clock.merge(other.clock)
        return replace(self, clock=clock, skipped=skipped, fault=fault)

    def check_columns(self) -> None:
        """For the traits of a whole log."""
        if self.fault:
            raise InputError(self.fault)

    def span(self, value: Window, option: str) -> int:
        """A length of time in internal units. Without rows, any span is as good."""
        return 1 if self.clock is None else self.clock.span(value, option)

    def timed(self, log: Log) -> Log:
        """A merged log, whose times are internal, with the clock that says what they stand for."""
        return log if self.clock is None else replace(log, clock=self.clock)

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
        return Block(self).encode()


def _label_type(labels: pa.Array | None) -> str:
    if labels is None:
        return "absent"
    return "integers" if labels.type == pa.int64() else "text"


class Piece(NamedTuple):
    """A part of a log, in one worker's memory."""

    traits: Traits
    log: Log

    def rows(self, events: pa.Array | None = None) -> pa.RecordBatch:
        """The rows of the events with these numbers, or of all, ordered by event."""
        labels = self.log.labels
        if events is None:
            events = pc.indices_nonzero(labels.is_valid()).cast(pa.int64())
        columns = _core.list_rows(self.log.ticks, view(events))
        return self._batch(labels.take(events), *map(column, columns))

    def ticks(self) -> pa.RecordBatch:
        """One row for each tick, all of the same event."""
        columns = _core.list_ticks(self.log.ticks)
        return self._batch(pa.array([0]), *map(column, columns))

    def chunks(self, ticks: int) -> Iterator[pa.RecordBatch]:
        """All rows, cut by time into chunks of about this many ticks."""
        count = self.log.tick_count // ticks + 1
        sample = sorted(memoryview(self.log.ticks.sample_times(16 * count)).cast("q"))
        stride = len(sample) // count or 1
        *columns, ends = map(column, _core.cut_by_time(self.log.ticks, sample[stride::stride]))
        rows = self._batch(self.log.labels, *columns)
        for start, end in pairwise([0, *ends.to_pylist()]):
            if start < end:
                yield rows[start:end]

    def _batch(
        self, labels: pa.Array, events: pa.Array, groups: pa.Array, times: pa.Array
    ) -> pa.RecordBatch:
        columns = {"time": times, "event": _coded(events, labels)}
        if self.log.groups is not None:
            columns["group"] = _coded(groups, self.log.groups)
        return pa.record_batch(columns)


def _coded(codes: pa.Array, labels: pa.Array) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes, labels, safe=False)


class Block(NamedTuple):
    """A block whose columns are still packed. Events and groups are codes and their labels."""

    traits: Traits
    times: Packed | None = None
    coded: dict[str, tuple[Packed, Packed]] | None = None
    size: int = 0
    """The number of rows."""

    @staticmethod
    def open(data: bytes) -> "Block":
        stored = _Unpickler(io.BytesIO(data)).load()
        if isinstance(stored, Block):
            return stored._replace(traits=_from_version_1(stored.traits))
        version, traits, *fields = stored
        check_version(version, _BLOCK_VERSION)
        return Block(Traits.from_state(*traits), *fields)

    def encode(self) -> bytes:
        """As plain data, since blocks wait in the state of a pipeline that may be updated."""
        return pickle.dumps((_BLOCK_VERSION, self.traits.state(), *self[1:]))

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


class _Unpickler(pickle.Unpickler):
    """Version 1 was a pickled `Block`, with a clock whose attributes have changed since."""

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("epimine.stream._time."):
            return _Attributes
        return super().find_class(module, name)


class _Attributes:
    def __new__(cls, *fields: Any) -> Any:
        return super().__new__(cls)


def _from_version_1(traits: Traits) -> Traits:
    if traits.clock is None:
        return traits
    old = {name.lstrip("_"): value for name, value in vars(traits.clock).items()}
    kept = ("unit_size", "timezone", "format", "order", "zone", "precision", "decimals")
    state = {"kind": old["time_kind"], **{name: old[name] for name in kept}}
    return replace(traits, clock=Clock.from_state(state))


def _encode(traits: Traits, rows: pa.RecordBatch) -> Iterator[bytes]:
    coded = {}
    for name in rows.schema.names[1:]:
        used, codes = map(column, _core.renumber(view(rows[name].indices)))
        coded[name] = pack(codes), pack(rows[name].dictionary.take(used))
    data = Block(traits, pack(rows["time"]), coded, len(rows)).encode()
    if len(data) > BLOCK_BYTES and len(rows) > 1:
        yield from _encode(traits, rows[: len(rows) // 2])
        yield from _encode(traits, rows[len(rows) // 2 :])
    else:
        yield data


def traits_of(blocks: Iterable[bytes]) -> Traits:
    return reduce(Traits.merge, (Block.open(data).traits for data in blocks), Traits())


def merge(
    blocks: Iterable[bytes], reading: ReadingOptions | None = None, only: pa.Array | None = None
) -> Piece:
    """The rows of `blocks`, or of `only` those events, as one sequence of internal times.

    `blocks` is read twice, as Beam's grouped values and side inputs may be.
    """
    traits = traits_of(blocks)

    def batches() -> Iterator[pa.RecordBatch]:
        for block in map(Block.open, blocks if only is None or len(only) else ()):
            if (rows := block.rows(traits)) is None:
                continue
            if only is not None:
                events = rows["event"]
                rows = rows.filter(pc.is_in(events.dictionary, only).take(events.indices))
            yield rows

    return Piece(traits, log_from(batches(), traits, reading))


def log_from(
    batches: Iterable[pa.RecordBatch], traits: Traits, reading: ReadingOptions | None
) -> Log:
    """The rows of blocks as one sequence of internal times."""
    left_out = (reading or ReadingOptions()).for_merging(traits.clock or Clock())
    grouped = traits.groups in ("integers", "text")
    builder = SequenceBuilder(**replace(left_out, group="group" if grouped else None).given())
    for rows in batches:
        builder.add_batch(rows)
    return log_of(builder.finalize())
