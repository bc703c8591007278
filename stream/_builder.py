"""Collects rows, from any source and in any order, into an EventSequence."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, Self

import pyarrow as pa

from epimine import _core

from ._errors import InputError, OptionError, message_of
from ._log.bad_rows import BadRow, Origin, as_input_error, missing, shown
from ._log.batches import batches_of, is_arrow, needed_part
from ._log.columns import Columns, Names, TimeNames, check_names, matching
from ._log.guessing.chooser import Chooser
from ._log.guessing.samples import no_sample, sample_of_batch, sample_of_rows
from ._log.labels import join_values
from ._log.nested import flat, keys_in, names_in, value_at
from ._log.options import ReadingOptions
from ._log.rows import NEXT_POSITION, BatchRows, Joined, OneRow, Shape
from ._log.store import Store
from ._result import Label, Window
from ._sequence import EventSequence, sequence_of
from ._time.clock import TimeError


class SequenceBuilder:
    """Collects rows into an `EventSequence`. The options are those of `epimine.read`.

    Neither the order of the rows nor their split over calls and merged builders changes the
    result, though with `keep_order` their order does. A row or a batch is added whole or not at
    all. Threads may share a builder.

    >>> builder = epimine.SequenceBuilder()
    >>> builder.add(["reset", "flap"], 12)
    >>> builder.extend([("down", 10), ("down", 20)])
    >>> builder.finalize().event_supports()
    {'down': 2, 'flap': 1, 'reset': 1}
    """

    __module__ = "epimine"

    _key_error: str | None

    def __init__(
        self,
        time: TimeNames = None,
        event: Names = None,
        group: Names = None,
        time_format: str | None = None,
        time_unit: str | None = None,
        resolution: Window | None = None,
        debounce: Window | None = None,
        on_error: Literal["raise", "skip"] = "raise",
        *,
        timezone: str | None = None,
        where: Any = None,
        exclude: Label | Iterable[Label] | None = None,
        since: Any = None,
        until: Any = None,
        templates: bool | None = None,
        mask: str | Sequence[str] | None = None,
        extract: Mapping[str, Any] | None = None,
        keep_order: bool | None = None,
        description: str | None = None,
        template_version: int | None = None,
    ) -> None:
        self._open(Store(ReadingOptions.among(locals())))

    def add(self, events: Any, time: Any = None, group: Any = None) -> None:
        """Add one label, or a collection of labels, at `time`."""
        if self._options.time is False:
            if not self._feed.try_row(events, None, group):
                self._add_row(events, NEXT_POSITION, group)
        elif time is None or not self._feed.try_row(events, time, group):
            self._add_row(events, time, group)

    def extend(self, iterable: Iterable[Any]) -> None:
        """Add every item. After an error, the builder holds the items before it.

        A tuple is `(events, time)` or `(events, time, group)`, a dict is a row, an Arrow batch or
        table is many rows, and anything else is `events` at the next position.
        """
        self._extend(iterable)
        self._key_error = None

    def add_batch(self, batch: Any) -> None:
        """Add an Arrow batch or table, or anything with `__arrow_c_stream__`: all rows or none."""
        self._add_arrow(batch, _core.Control())

    def merge(self, other: "SequenceBuilder") -> None:
        """Add all that `other` holds, leaving it as it is. Rows without times follow on."""
        if not isinstance(other, SequenceBuilder):
            raise OptionError(f"merge takes another SequenceBuilder, not {type(other).__name__}")
        # One lock at a time, so that two builders can merge each other.
        with other._exclusive() as theirs:
            copy = theirs.copy()
        with self._exclusive() as store:
            store.merge(copy)

    def forget_before(self, time: Any) -> None:
        """Drop the rows held whose time is earlier than `time`, and free their memory."""
        with self._exclusive() as store:
            store.forget_before(time, _core.Control())

    def snapshot(self) -> EventSequence:
        """The sequence of all rows so far. The builder stays open."""
        with self._exclusive() as store:
            return sequence_of(store.build(False, _core.Control()))

    def finalize(self) -> EventSequence:
        """The sequence of all rows, which takes over their memory. The builder is closed."""
        return self._finalize()

    def __getstate__(self) -> bytes:
        with self._exclusive() as store:
            return store.encode()

    def __setstate__(self, state: bytes) -> None:
        self._open(Store.decode(state))

    @classmethod
    def _around(cls, store: Store, chooser: Chooser) -> Self:
        builder = cls.__new__(cls)
        builder._open(store)
        builder._chooser = chooser
        return builder

    def _open(self, store: Store) -> None:
        self._store, self._options, self._feed = store, store.options, store.feed
        self._lock = threading.RLock()
        self._busy = False
        self._chooser = Chooser(store.options)
        self._preview: Sequence[Mapping[Any, Any]] = ()
        """The first dicts of a whole log, where they are at hand."""
        self._keys: Columns | None = None
        self._key_error = None

    @contextmanager
    def _exclusive(self) -> Iterator[Store]:
        """The store, with other threads and the core's shortcut for plain rows kept out."""
        with self._lock:
            if self._feed.finalized:
                raise OptionError("this builder is finalized; use snapshot() to keep one open")
            if self._busy:
                raise OptionError("this builder is in use by the call that was interrupted")
            try:
                self._busy, self._feed.open = True, False
                if self._feed.unfinished:  # An earlier call was stopped in the middle of a pass.
                    self._feed.finish(_core.Control())
                yield self._store
            finally:
                feed = self._feed
                closed = feed.finalized or feed.unfinished or self._store.selection.changes_rows
                self._busy, feed.open = False, not closed

    def _finalize(self, control: _core.Control | None = None) -> EventSequence:
        with self._exclusive() as store:
            # Of a whole log, as `read` gives it, no dict had the keys: the options are at fault.
            if self._key_error and store.shape is None:
                raise InputError(self._key_error)
            return sequence_of(store.build(True, control or _core.Control()))

    def _skip(self, count: int) -> None:
        """Count rows that a reader could not hand over."""
        with self._exclusive() as store:
            store.unread += count

    def _extend(
        self,
        iterable: Iterable[Any],
        control: _core.Control | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> None:
        control = control or _core.Control()
        with self._exclusive():
            pass  # A closed builder must not draw an item.
        if is_arrow(iterable):
            iterable = batches_of(needed_part(iterable, self._chooser.choose))
        elif isinstance(iterable, str | bytes | Mapping) or not _is_iterable(iterable):
            raise InputError(
                f"expected an iterable of rows, not {shown(iterable)}; put it in a list"
            )
        items = iter(iterable)
        # No lock is held while the source runs: it may be endless, or use this builder itself.
        while (left := self._drain(items, control)) is not None:
            for item in left:
                self._add_item(item, control)
            control.check()
            if progress:
                progress(self._feed.position)

    def _drain(self, items: Iterator[Any], control: _core.Control) -> list[Any] | None:
        with as_input_error():
            return self._feed.drain(items, control)

    def _add_item(self, item: Any, control: _core.Control) -> None:
        if isinstance(item, tuple):
            if len(item) not in (2, 3):
                raise InputError(
                    f"row {self._feed.position + 1}: the tuple {shown(item)} is neither (events, "
                    "time) nor (events, time, group); give several events as a list or a set"
                )
            self.add(*item)
        elif isinstance(item, Mapping):
            self._add_mapping(item)
        elif is_arrow(item):
            self._add_arrow(item, control)
        else:
            self._add_row(item, NEXT_POSITION, None)

    def _add_row(self, events: object, time: object, group: object, *of_dict: Any) -> None:
        with self._exclusive() as store:
            if store.selection.extracts_group and group is None and not of_dict:
                found = store.selection.extracted_from(events)
                names = (
                    matching(list(found), x) for x in check_names(store.options.group, "group")
                )
                group = join_values([found[x[0]] if x else None for x in names], "group")
            shape = Shape(time is not NEXT_POSITION, group is not None or store.expects_groups)
            try:
                if time is None and not of_dict:
                    raise missing("time")
                store.add(OneRow(events, time, group, shape, *of_dict))
            except BadRow as bad:
                if not (bad.skippable and self._options.skips_bad_rows):
                    raise bad.at(f"row {self._feed.position + 1}") from None
                store.skip_row()

    def _add_mapping(self, row: Mapping[Any, Any]) -> None:
        if self._keys is None:
            try:
                self._learn_keys(row)
            except InputError as error:
                if not self._options.skips_bad_rows:
                    raise
                self._key_error = self._key_error or message_of(error)
                return self._add_row(None, None, None)
        assert self._keys is not None
        keys = self._keys
        if keys.extracted:
            messages = (value_at(row, name) for name in keys.sources)
            row = {**row, **self._store.selection.extracted_from(*messages)}
        times, events, groups, filters = ([value_at(row, x) for x in names] for names in keys[:4])
        time = times[0] if times else NEXT_POSITION
        if len(times) > 1:
            time = None if any(part is None for part in times) else times
        group = join_values(groups, "group") if groups else None
        labels = Joined(events) if len(events) > 1 else events[0]
        filtered_by = dict(zip(keys.filters, filters, strict=True))
        description = value_at(row, keys.description[0]) if keys.description else None
        return self._add_row(labels, time, group, keys, filtered_by, description)

    def _learn_keys(self, row: Mapping[Any, Any]) -> None:
        """The first dict decides for all. In later ones, an absent key is a missing value."""
        names = keys_in([row])
        if self._options.where:
            # A key that only some rows have is just what a filter may be for.
            wanted = self._options.where.names(keys_in([row, *self._preview]))
            names += [name for name in wanted if not matching(names, name)]
        # Where rows are skipped, a later dict may have a better key than a weak guess in this one.
        cautious = not self._preview or self._options.skips_bad_rows
        sample, where = sample_of_rows(self._preview or [row]), f"row {self._feed.position + 1}"
        keys = self._chooser.choose(names, where, sample, cautious=cautious)
        if max(map(len, keys[:3])) == 1 and not (keys.description or keys.extracted):
            time, event, group = (names[0] if names else None for names in keys[:3])
            self._feed.expect_keys(event, time, group)
        self._keys, self._key_error = keys, None

    def _add_arrow(self, source: Any, control: _core.Control) -> None:
        if isinstance(source, pa.RecordBatch):
            return self._add_counted(source, 0, control)
        # Several batches gather on the side, so that they arrive together or not at all.
        with self._exclusive() as store:
            staging = SequenceBuilder._around(
                Store(store.options, store.clock.copy()), self._chooser
            )
            first = self._feed.position
        for batch in batches_of(needed_part(source, self._chooser.choose)):
            staging._add_counted(batch, first, control)
        with self._exclusive() as store:
            return store.merge(staging._store)

    def _add_counted(self, batch: pa.RecordBatch, first: int, control: _core.Control) -> None:
        origin = _counted_from(first + self._feed.position)
        try:
            self._add_batch(batch, origin, control)
        except TimeError as error:
            place = f"{origin.name}, row {origin.row_of(error.index)}"
            raise InputError(f"{place}: {message_of(error)}") from None

    def _add_batch(
        self,
        batch: pa.RecordBatch,
        origin: Origin | None = None,
        control: _core.Control | None = None,
        columns: Columns | None = None,
    ) -> None:
        with self._exclusive() as store:
            origin = origin or _counted_from(self._feed.position)
            if batch.num_columns == 0 == batch.num_rows:
                return
            try:
                batch.validate()
            except pa.ArrowInvalid as error:
                raise InputError(f"{origin.name} is not valid Arrow data: {error}") from None
            if columns is None:
                sample = sample_of_batch(batch) if batch.num_rows else no_sample
                columns = self._chooser.choose(names_in(batch.schema), origin.name, sample)
            if batch.num_rows:
                skip, batch = self._options.skips_bad_rows, flat(batch, columns.needed)
                store.add(BatchRows(batch, columns, origin, skip, control or _core.Control()))


def _counted_from(rows_before: int) -> Origin:
    return Origin("the input", lambda index: rows_before + index + 1)


def _is_iterable(value: object) -> bool:
    return isinstance(value, Iterable) or hasattr(value, "__getitem__")
