"""Where the readers of every format hand over their rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import pyarrow as pa

from epimine import _core

from ...stream._builder import SequenceBuilder
from ...stream._errors import InputError, mention, message_of
from ...stream._log.bad_rows import BadRow, Origin, shown
from ...stream._log.columns import Columns, check_names, listed, matching, no_column, plain
from ...stream._log.guessing.chooser import Chooser
from ...stream._log.guessing.conventions import leaf_of
from ...stream._log.guessing.exports import export_with
from ...stream._log.guessing.samples import (
    SAMPLE_ROWS,
    FullSample,
    Sample,
    are_numbers,
    no_sample,
    present,
    sample_of_batch,
)
from ...stream._log.log import Log
from ...stream._log.more_columns import with_extracted
from ...stream._log.nested import flat, names_in
from ...stream._log.options import ReadingOptions
from ...stream._log.store import Store, clock_of
from ...stream._result import Label
from ...stream._sequence import log_of
from ...stream._time.clock import AmbiguousDatesError, TimeError
from ...stream._time.durations import nanoseconds_in
from ...stream._time.values import time_as_text
from .notes import Notes

# Few enough to stay in the cache and to stop quickly, enough to make Python's share small.
BATCH_ROWS = 1 << 17
# Parsing times ahead needs pyarrow.compute, whose import takes as long as this many rows.
_ROWS_PARSED_IN_TURN = 500_000
# Up to here, a log takes less memory than the means that make a large read quick.
_SMALL_LOG_ROWS = 1 << 19
_MOST_WAITING_BYTES = 1 << 30
_NO_DEFAULTS = Columns()


class RowSink:
    """The sink of a `whole` log takes its rows in their order, and tells what it assumed.

    That of a part, as on Beam, assumes nothing that the other parts might not.
    """

    def __init__(
        self,
        options: ReadingOptions,
        control: _core.Control | None = None,
        progress: Callable[[int], None] | None = None,
        *,
        whole: bool = True,
    ) -> None:
        self.options = options
        self.control = control or _core.Control()
        self.rows = 0
        self.while_small = ExitStack()
        """It is closed once the log is known to be large."""
        self.notes = Notes()
        self.store = Store(options, clock_of(options, in_order=whole))
        self.chooser = Chooser(options, whole)
        self._builder = SequenceBuilder._around(self.store, self.chooser)
        self._progress, self._whole = progress, whole
        self.partition: dict[str, Label | None] = {}
        self.columns = Columns()
        self._own = Columns()
        """Those of them that do not come from the partition."""
        self._awaited: dict[str, InputError | None] = {}
        """Named columns, each with the error to raise if no file turns out to have it."""
        self._lines: tuple[str, ...] = ()
        """The event columns that hold lines, whose line feed is no part of the label."""
        self._groups = 0
        self._group_names: set[str] = set()
        # Batches with dates like 01/02/2024, until another one tells day from month.
        self._waiting: list[tuple[pa.RecordBatch, Origin, Columns]] = []
        self._waiting_bytes = 0

    @property
    def has_several_files(self) -> bool:
        return self.chooser.has_several_files

    @has_several_files.setter
    def has_several_files(self, value: bool) -> None:
        self.chooser.has_several_files = value

    def start_file(self, partition: dict[str, Label | None]) -> None:
        """`partition` has the columns that hold one value throughout the file."""
        self.partition = partition
        self.store.clock.start_file()

    def rules_out_partition(self) -> bool:
        """Whether `where` keeps no row of this file. In row order, they must still be counted."""
        where = self.options.where
        return bool(
            where
            and self.partition
            and self.options.time is not False
            and where.rules_out(self.partition)
        )

    def is_named_by(self, names: Sequence[str]) -> bool:
        """Whether these names, as a header, give all the wanted columns."""
        with_partition = self.partition and self.chooser.named_by([*names, *self._spare(names)])
        return bool(with_partition) or self.chooser.named_by(names)

    def has_time(self, names: Sequence[str], sample: Sample) -> bool:
        """Whether records with these columns have the time, or in row order the event."""
        return self.chooser.has_time([*names, *self._spare(names)], sample)

    def can_choose(self, names: Sequence[str], sample: Sample) -> bool:
        """Whether they have all the wanted columns."""
        return self.chooser.can_choose([*names, *self._spare(names)], sample)

    def choose(
        self,
        names: Sequence[str],
        where: str,
        sample: Sample = no_sample,
        defaults: Columns = _NO_DEFAULTS,
        *,
        may_grow: bool = False,
    ) -> Columns:
        """Which of a source's columns to read. It holds for the batches that follow.

        `defaults` are the format's own. A source that `may_grow` can have more columns further on.
        """
        spare = self._spare(names)
        own = [*names, *(self._not_yet_seen([*names, *spare], where) if may_grow else ())]

        def values(name: str) -> Sequence[Any]:
            return sample(name) if name in names else [self.partition.get(name)]

        offered = own
        if spare and not self.chooser.named_by(own, defaults):
            offered, spare = [*own, *spare], []
        given: Sample = no_sample if sample is no_sample else values
        if isinstance(sample, FullSample):
            given = FullSample(values, lambda x: sample.all_values(x) if x in names else ())
        self.columns = self.chooser.choose(offered, where, given, defaults, spare)
        self._own = Columns(*(tuple(x for x in role if x in own) for role in self.columns))
        self._awaited |= dict.fromkeys(set(self.columns.needed) & set(names))
        self._await_other_event_names(offered, where)
        export, time = export_with(names), self.columns.time
        unit = export.unit if export and time == export.columns(names).time else None
        if unit and are_numbers(values(time[0])):
            self.assume_time_unit(unit)
        self._lines = tuple(x for x in self._own.event if export or _holds_lines(x, values))
        is_message = bool(set(self.columns.event) & set(self.columns.messages))
        self.notes.has_templates |= is_message and self.options.templates is not False
        return self._own

    def choosing(self, batches: Iterator[pa.RecordBatch], where: str) -> Iterator[pa.RecordBatch]:
        """The same batches, with the columns chosen by the first that has rows."""
        empty = None
        for batch in batches:
            if len(batch):
                self.choose(names_in(batch.schema), where, sample_of_batch(batch))
                yield batch
                yield from batches
                return
            empty = batch
        if empty is not None and empty.num_columns:
            self.choose(names_in(empty.schema), where)

    def _spare(self, names: Sequence[str]) -> list[str]:
        return [key for key in self.partition if key not in names]

    def _await_other_event_names(self, names: Sequence[str], where: str) -> None:
        """A name that no file has is a mistake, and not another file's name for the event."""
        wanted, own = check_names(self.options.event, "event"), self.chooser.events_named_in(names)
        for name in wanted:
            if name in own and matching(names, name):
                self._awaited[name] = None
            elif name not in own:
                self._awaited.setdefault(name, no_column(names, name, "event", where))
        if own != wanted:
            self.notes.once(own, f"The event of {where} is its column {own[0]!r}.")

    def _not_yet_seen(self, names: Sequence[str], where: str) -> list[str]:
        """Named columns that are absent so far. Their rows must be skipped or filtered out."""
        options, absent = self.options, []
        names = with_extracted(names, options)
        wanted = {x: check_names(getattr(options, x), x) for x in ("time", "group", "description")}
        wanted["event"] = self.chooser.events_named_in(names)
        wanted["where"] = tuple(options.where.names(names)) if options.where else ()
        for option, name in ((role, name) for role in wanted for name in wanted[role]):
            if not matching(names, name) and name not in absent:
                absent.append(name)
                if not (options.skips_bad_rows or options.where):
                    skip = mention("on_error", '"skip"')
                    later = f"; or, if it comes later, leave out the rows before with {skip}"
                    raise no_column(names, name, option, where, " in its first rows", later)
                self._awaited.setdefault(name, no_column(names, name, option, where))
        return absent

    def tell_layout(
        self, where: str, title: str, columns: Columns, names: Sequence[str] = ()
    ) -> None:
        """For a format that has columns of its own making."""
        is_message = bool(set(columns.event) & set(columns.messages))
        roles = zip(("time", "event", "group"), columns, strict=False)
        parts = {role: " with ".join(map(repr, x)) for role, x in roles if x}
        if is_message and self.options.templates is not False:
            parts["event"] = f"the template of {parts['event']}"
        chosen = ", ".join(f"the {role} is {part}" for role, part in parts.items())
        offered = f" Its columns are {listed(names)}." if names else ""
        self.notes.once((title, columns), f"Read {where} as {title}: {chosen}.{offered}")

    def assume_time_unit(self, unit: str) -> None:
        """What a format's numeric times count, unless the user has said otherwise."""
        self.store.clock.unit_size = self.store.clock.unit_size or nanoseconds_in(unit)

    def new_groups(self, count: int) -> int:
        """The first of this many group numbers, which run on from 1 through all files."""
        self._groups += count
        return self._groups - count + 1

    def new_group(self, name: str | None) -> str:
        """A label that no other group has: its name, with its number if need be."""
        number = self.new_groups(1)
        label = name or f"#{number}"
        while label in self._group_names:
            label += f" #{number}"
        self._group_names.add(label)
        return label

    def add(self, batch: pa.RecordBatch, origin: Origin) -> None:
        self.control.check()
        batch = _without_line_ends(flat(batch, self._own.needed), self._lines)
        for name in self.columns.needed:
            if name not in batch.schema.names:
                batch = batch.append_column(name, pa.repeat(self.partition[name], len(batch)))
            elif self._awaited.get(name) and batch[name].null_count < len(batch):
                self._awaited[name] = None
        with _located(batch, origin, self.columns):
            try:
                self._builder._add_batch(batch, origin, self.control, self.columns)
            except AmbiguousDatesError:
                self._waiting_bytes += batch.nbytes
                if self._waiting_bytes > _MOST_WAITING_BYTES:
                    raise
                self._waiting.append((batch, origin, self.columns))
        if self._waiting and self.store.clock.knows_day_order:
            self._add_waiting()
        self._count(len(batch))

    def parsed_times(self, name: str, texts: pa.Array) -> pa.Array:
        """A column's times in their own type, which `add` takes faster. Any thread may call this.

        The text comes back as it is, unless the clock reads all of it and learns nothing from it.
        """
        clock, columns = self.store.clock, self.columns
        is_settled = clock.time_kind in ("int", "naive", "zoned") and clock.scale == 1
        if not (columns.is_only_time(name) and is_settled and self.rows > _ROWS_PARSED_IN_TURN):
            return texts
        # The order of the rows tells a missing year, and the hour that a zone has twice.
        if clock.rollover or clock.timezone:
            return texts
        trial = clock.copy()
        try:
            times = trial.encode([texts])
        except InputError:
            return texts
        return texts if times.null_count or trial.state() != clock.state() else trial.times(times)

    def see_lines(self, block: bytes, first_line: int) -> None:
        """Shows a subclass each block of whole lines, as it is in the file, before its rows.

        Only the readers whose row numbers are line numbers call this.
        """

    def may_hold(self, lines: list[bytes]) -> bool:
        """A reader of live input tells after each block which lines still wait for their end.

        If the answer is no, it forgets them, and all else that it knows of the lines before.
        """
        return True

    def wants(self, values: Mapping[str, Any]) -> bool:
        """Whether `where` keeps a row with these values in its columns."""
        return self.store.selection.row_meets({**self.partition, **values}, self.columns)

    def leave_out(self, rows: int) -> None:
        """Rows that the filters would not keep, and that were not handed over."""
        self.store.leave_out(rows)
        self._count(rows)

    def stays_small(self, more_rows: int) -> bool:
        """Whether memory still counts for more than speed, with this many rows to come."""
        if not (is_small := self.rows + more_rows <= _SMALL_LOG_ROWS):
            self.while_small.close()
        return is_small

    def _count(self, rows: int) -> None:
        self.stays_small(rows)
        self.rows += rows
        if self._progress:
            self._progress(self.rows)

    def add_all(self, batches: Iterator[pa.RecordBatch], where: str, rows_before: int = 0) -> None:
        """Batches whose rows are known by their number."""
        for batch in batches:
            for start in range(0, len(batch), BATCH_ROWS):
                origin = Origin(where, (rows_before + start + 1).__add__)
                self.add(batch.slice(start, BATCH_ROWS), origin)
            rows_before += len(batch)

    def add_items(self, items: Any) -> None:
        if self._whole and isinstance(items, list | tuple):
            self._builder._preview = [x for x in items[:SAMPLE_ROWS] if isinstance(x, Mapping)]
        self._builder._extend(items, self.control, self._progress)

    def refuse(self, where: str, row: int, cause: str) -> None:
        """A row that gave no values."""
        if not self.options.skips_bad_rows:
            raise BadRow(cause).at(f"{where}, row {row}")
        self._builder._skip(1)

    def finish(self) -> Log:
        self._add_waiting()
        for error in filter(None, self._awaited.values()):
            raise error
        pa.default_memory_pool().release_unused()
        log = log_of(self._builder._finalize(self.control))
        if self._whole:
            self.notes.tell(log, self.options, self.chooser.guesses)
        return log

    def _add_waiting(self) -> None:
        while self._waiting:
            batch, origin, columns = self._waiting.pop(0)
            with _located(batch, origin, columns):
                self._builder._add_batch(batch, origin, self.control, columns)


def _holds_lines(name: str, sample: Sample) -> bool:
    """As those that a collector has wrapped do."""
    values = present(sample(name)) if plain(leaf_of(name)) in ("log", "line", "message") else []
    return bool(values) and all(str(value).endswith("\n") for value in values)


def _without_line_ends(batch: pa.RecordBatch, names: Sequence[str]) -> pa.RecordBatch:
    for name in names:
        place = batch.schema.get_field_index(name)
        if place >= 0 and pa.types.is_string(batch[name].type):
            import pyarrow.compute as pc

            batch = batch.set_column(place, name, pc.ascii_rtrim(batch[name], "\r\n"))
    return batch


@contextmanager
def _located(batch: pa.RecordBatch, origin: Origin, columns: Columns) -> Iterator[None]:
    try:
        yield
    except TimeError as error:
        value = shown(time_as_text([batch[name][error.index] for name in columns.time]))
        place = f"{origin.name}, row {origin.row_of(error.index)}"
        raise InputError(f"{place}: at the time {value}, {message_of(error)}") from None
