"""The filters as one Arrow expression, by which a reader can leave out rows unread.

It may keep too much, as every row that is read is filtered again, but never too little.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from operator import and_
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ..._errors import InputError
from ..._time.clock import Clock
from ..._time.durations import DAY
from ..._time.values import INT64, NANOSECONDS
from ..columns import Columns
from ..nested import paths_in
from ..store import Store


def wanted_rows(store: Store, schema: pa.Schema, columns: Columns) -> Any:
    """None if no filter can be put so."""
    # A condition may be on an extracted column, which the file does not have.
    conditions = () if store.options.extract else _conditions(store, schema, columns)
    terms = [*conditions, *_bounds(store, schema, columns)]
    return reduce(and_, terms) if terms else None


def _conditions(store: Store, schema: pa.Schema, columns: Columns) -> Iterator[Any]:
    where = store.options.where
    if where and where.expression is not None:
        yield where.expression
    elif where:
        for condition, name in zip(where.conditions, columns.filters, strict=True):
            field, arrow_type = _field(schema, name)
            if not isinstance(arrow_type, pa.BaseExtensionType):
                with suppress(pa.ArrowException):
                    yield condition.expression(field, arrow_type)


def _bounds(store: Store, schema: pa.Schema, columns: Columns) -> Iterator[Any]:
    if len(columns.time) != 1 or store.options.time_format or not store.selection.has_bounds:
        return
    field, arrow_type = _field(schema, columns.time[0])
    clock = store.clock.copy()
    if not (size := _learn_unit(clock, arrow_type)):
        return
    bounds = store.selection.bounds(clock)
    # A local time lies within a day of its instant.
    slack = DAY if clock.local else size
    for bound, compare, outwards in (
        (bounds.start, pc.greater_equal, -slack),
        (bounds.stop, pc.less_equal, slack),
    ):
        if bound not in (INT64.start, INT64.stop):
            exact = not clock.local and not pa.types.is_floating(arrow_type)
            count = (bound - (outwards > 0) if exact else bound + outwards) // size
            with suppress(pa.ArrowException, OverflowError):
                yield compare(field, pa.scalar(count, arrow_type)) | field.is_null()


def _learn_unit(clock: Clock, arrow_type: pa.DataType) -> int | None:
    """Teaches the clock a column's type, and gives the internal units in a count of 1."""
    is_number = pa.types.is_integer(arrow_type) or pa.types.is_float64(arrow_type)
    if not (is_number or pa.types.is_timestamp(arrow_type) or pa.types.is_date32(arrow_type)):
        return None
    try:
        clock.encode([pa.array([0], arrow_type)])
    except InputError:
        return None
    if is_number:
        return clock.scale
    return DAY if pa.types.is_date32(arrow_type) else NANOSECONDS[arrow_type.unit]


def _field(schema: pa.Schema, name: str) -> tuple[Any, pa.DataType]:
    path, arrow_type = paths_in(schema)[name], schema
    for part in path:
        arrow_type = arrow_type.field(part).type
    if pa.types.is_dictionary(arrow_type):
        arrow_type = arrow_type.value_type
    return pc.field(*path), arrow_type
