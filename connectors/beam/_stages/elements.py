"""The elements of a PCollection as a builder takes them."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from ....stream._errors import InputError, message_of
from ....stream._log.batches import is_arrow
from ....stream._time.values import INT64

TIMESTAMP = "beam_timestamp"
"""The key under which a row gets its element's timestamp."""
USE_TIMESTAMPS = "give timestamps=True to use the elements' own timestamps"

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class _Nanoseconds(datetime):
    """Keeps its last three digits where pandas does, which is where a clock looks for them."""

    nanosecond = 0


def plain(element: Any) -> Any:
    """A dict or a tuple, or None if `element` is no row. Rows of a Beam schema are named tuples."""
    if (fields := _fields(element)) is not None:
        return {name: plain_value(value) for name, value in fields.items()}
    if isinstance(element, tuple) and len(element) in (2, 3):
        return element[0], plain_value(element[1]), *element[2:]
    return None


def timed(element: Any, timestamp: Any) -> Any:
    """The row of an element whose time is its timestamp."""
    if is_arrow(element):
        raise InputError(
            "a batch has one timestamp for all its rows: give timestamps=True only single rows"
        )
    if timestamp.seconds() * 10**9 not in INT64:
        raise InputError(
            f"the element {element!r:.80} has no timestamp: give it one with "
            "beam.window.TimestampedValue, or name a time column"
        )
    row, time = plain(element), plain_value(timestamp)
    if isinstance(row, dict):
        return row | {TIMESTAMP: time}
    if row is not None:
        raise InputError(
            f"the tuple {element!r:.80} has a time of its own: leave out timestamps=True, or give "
            "a label, a list of labels or a dict"
        )
    return element, time


def no_time(element: Any) -> InputError:
    return InputError(
        f"the element {element!r:.80} has no time, and a PCollection has no order: give Arrow "
        f"tables or batches, dicts, beam.Rows or (events, time) tuples, or {USE_TIMESTAMPS}"
    )


def plain_value(value: Any) -> Any:
    """Beam's `Timestamp` and `Duration` as Python's types, also within a row."""
    if type(value) in (str, int, float):
        return value
    if type(value).__module__ != "apache_beam.utils.timestamp":
        return value if _fields(value) is None else plain(value)
    if not hasattr(value, "nanos"):
        return timedelta(microseconds=value.micros)
    if value.nanos not in INT64:
        return repr(value)  # Beam's default is one of these. It is a fault only if it is used.
    micros, nanos = divmod(value.nanos, 1000)
    time = _EPOCH + timedelta(microseconds=micros)
    if nanos:
        time = _Nanoseconds.combine(time.date(), time.timetz())
        time.nanosecond = nanos
    return time


def _fields(element: Any) -> Mapping[Any, Any] | None:
    if isinstance(element, Mapping):
        return element
    if hasattr(element, "_asdict"):
        return dict(element._asdict())
    if dataclasses.is_dataclass(element):
        return {each.name: getattr(element, each.name) for each in dataclasses.fields(element)}
    return None


def for_beam(message: str, remedy: str = USE_TIMESTAMPS) -> str:
    """`message` with `remedy` in the place of row order, which a PCollection does not have."""
    return re.sub(r"; or give \0time\0False\0 for row order", remedy and f"; or {remedy}", message)


@contextmanager
def without_row_order(remedy: str = USE_TIMESTAMPS) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if (message := for_beam(message_of(error), remedy)) == message_of(error):
            raise
        raise InputError(message) from None
