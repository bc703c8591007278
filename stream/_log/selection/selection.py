"""Applies the filters and the templates of a log's options to its rows."""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any

import pyarrow as pa

from ..._errors import OptionError, mention
from ..._result import Label
from ..._time.clock import Clock
from ..._time.values import INT64
from ..columns import Columns
from ..more_columns import message_columns
from ..options import ReadingOptions
from . import lists
from .bounds import check_readable, internal_bound
from .exclude import excluded
from .extract import extracted
from .templates import templates_of

_CACHED = 1 << 12


class Selection:
    """Single rows go through the same Arrow code as batches, with the recent answers kept."""

    def __init__(self, options: ReadingOptions, clock: Clock) -> None:
        self._options = options
        self._limits = {"since": options.since, "until": options.until}
        self.has_bounds = any(value is not None for value in self._limits.values())
        self.filters, self.extracts_group = bool(options.filters), options.extracts_group
        self.changes_rows = self.filters or bool(options.templates or options.mask)
        for option, value in self._limits.items():
            if value is not None:
                check_readable(clock, value, option)
        self._bounds: tuple[object, range] = None, INT64
        self.label = lru_cache(_CACHED)(self._label_of)
        self.excludes = lru_cache(_CACHED)(self._is_excluded)
        self._meets = lru_cache(_CACHED, typed=True)(self._values_meet)

    def bounds(self, clock: Clock) -> range:
        """The internal times that are kept."""
        if not self.has_bounds or clock.time_kind is None:
            return INT64
        start = clock.rollover and (clock.rollover.year, clock.rollover.first)
        if self._bounds[0] != (key := (clock.state(), start)):
            since, until = (
                default if value is None else internal_bound(clock, value, option)
                for (option, value), default in zip(
                    self._limits.items(), (INT64.start, INT64.stop), strict=True
                )
            )
            self._bounds = key, range(max(since, INT64.start), min(until, INT64.stop))
        return self._bounds[1]

    def with_extracted(self, batch: pa.RecordBatch, columns: Columns) -> pa.RecordBatch:
        arrays = dict(zip(batch.schema.names, batch.columns, strict=True))
        messages = [arrays[name] for name in message_columns(columns, columns.sources)]
        for name, pattern in (self._options.extract or {}).items():
            arrays[name] = extracted(messages, pattern)
        return pa.record_batch(arrays)

    def extracted_from(self, *messages: object) -> dict[str, str | None]:
        """The new columns of a single row."""
        arrays = [_as_bytes(x) if isinstance(x, str | int) else pa.nulls(1) for x in messages]
        found = {}
        for name, pattern in (self._options.extract or {}).items():
            value = extracted(arrays, pattern).view(pa.large_binary())[0].as_py()
            found[name] = value and value.decode(errors="surrogateescape")
        return found

    def meeting(self, batch: pa.RecordBatch, columns: Columns) -> pa.Array | None:
        """Which rows `where` and `extract` keep. This and the next give None for all of them."""
        where = self._options.where
        kept = where.mask(batch, columns.filters) if where else None
        for name in (name for name in columns.group if name in columns.extracted):
            import pyarrow.compute as pc

            kept = batch[name].is_valid() if kept is None else pc.and_(kept, batch[name].is_valid())
        return kept

    def in_bounds(self, times: pa.Array, clock: Clock) -> pa.Array | None:
        """A row without a time is kept, to be refused or skipped like any other."""
        if (bounds := self.bounds(clock)) == INT64:
            return None
        import pyarrow.compute as pc

        first, last = (bounds[0], bounds[-1]) if bounds else (1, 0)
        return pc.and_(pc.greater_equal(times, first), pc.less_equal(times, last)).fill_null(True)

    def relabelled(self, events: pa.Array, is_message: bool = False) -> pa.Array:
        templates, masks = self._options.templates, self._options.mask or ()
        builtin = bool(is_message or masks) if templates is None else templates
        if not (builtin or masks):
            return events
        version = self._options.template_rules
        return lists.each_changed(events, lambda x: templates_of(x, masks, builtin, version))

    def only_templates(self, message: str, columns: Columns) -> bool:
        """Whether all that happens to this column is that the core makes templates of it."""
        has_other_part = message in columns._replace(event=()).needed
        return not (has_other_part or self._options.mask or self._options.templates is False)

    def without_excluded(self, events: pa.Array) -> tuple[pa.Array, pa.Array | None]:
        """Also which rows are still wanted."""
        if not self._options.exclude:
            return events, None
        return lists.without(events, partial(excluded, exclude=self._options.exclude))

    def row_meets(self, values: Mapping[str, Any] | None, columns: Columns) -> bool:
        """`values` are those of a dict's filter columns. A tuple has none."""
        if not self._options.where:
            return True
        if values is None:
            raise OptionError(f"{mention('where')} needs rows with columns: give dicts or batches")
        if not values.keys() >= set(columns.filters):
            values = {**values, **self.extracted_from(*map(values.get, columns.sources))}
        cells = (values[name] for name in columns.filters)
        return self._meets(columns, *(str(x) if isinstance(x, list | dict) else x for x in cells))

    def _label_of(self, label: Label) -> Label:
        if isinstance(label, int) or not (self._options.templates or self._options.mask):
            return label
        template = self.relabelled(_as_bytes(label))
        if pa.types.is_dictionary(template.type):
            template = template.dictionary
        return str(template.view(pa.large_binary())[0].as_py().decode(errors="surrogateescape"))

    def _is_excluded(self, label: Label) -> bool:
        exclude = self._options.exclude
        return bool(exclude and excluded(_as_bytes(label), exclude)[0].as_py())

    def _values_meet(self, columns: Columns, *values: Any) -> bool:
        arrays = {name: _array_of(x) for name, x in zip(columns.filters, values, strict=True)}
        batch, where = pa.record_batch(arrays or {"": pa.nulls(1)}), self._options.where
        return not where or bool(where.mask(batch, columns.filters)[0].as_py())


def _array_of(value: Any) -> pa.Array:
    try:
        return pa.array([value], from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return _as_bytes(value)


def _as_bytes(value: object) -> pa.Array:
    return pa.array([str(value).encode(errors="surrogatepass")], pa.large_binary())
