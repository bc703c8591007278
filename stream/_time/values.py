"""Time columns and Python values, reduced to what a Clock reads: text, or counts of a unit."""

import re
from array import array
from datetime import date, datetime, time, timedelta
from numbers import Number
from typing import Any

import pyarrow as pa

from .._errors import InputError
from .durations import DAY, SECOND

NANOSECONDS = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1}
MIDNIGHT = r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$"
INT64 = range(-(2**63), 2**63)
_EPOCH = datetime(1970, 1, 1)
_CELLS_TRIED = 40

# What _core.parse_times takes: UTF-8, and where each row starts in it.
TextBuffers = tuple[Any, Any]


def cast(values: pa.Array, target: pa.DataType, *, safe: bool = True) -> pa.Array:
    """Spares the import of pyarrow.compute where there is nothing to do."""
    return values if values.type == target else values.cast(target, safe=safe)


def plain(column: pa.Array) -> pa.Array:
    """Without chunks, a dictionary, runs or an extension type."""
    if isinstance(column, pa.ChunkedArray):
        return plain(column.combine_chunks())
    if isinstance(column, pa.ExtensionArray):
        return plain(column.storage)
    if pa.types.is_dictionary(column.type):
        values = column.dictionary
        return plain(cast(values, pa.string()) if is_text(values.type) else values).take(
            column.indices
        )
    if pa.types.is_run_end_encoded(column.type):
        import pyarrow.compute as pc

        return plain(pc.run_end_decode(column))
    return column


def is_text(arrow_type: pa.DataType) -> bool:
    return str(arrow_type).removeprefix("large_").removesuffix("_view") in ("string", "binary")


def as_text(column: pa.Array) -> pa.Array:
    arrow_type = column.type
    if pa.types.is_float16(arrow_type):
        column = cast(column, pa.float32())
    elif not (
        is_text(arrow_type) or pa.types.is_decimal(arrow_type) or pa.types.is_primitive(arrow_type)
    ):
        raise InputError(
            f"the time column holds {arrow_type}: give numbers, dates, datetimes or text"
        )
    return cast(column, pa.string(), safe=False)


def joined(columns: list[pa.Array], is_ordinary: bool) -> pa.Array:
    """A date and a time of day, or other parts of a time, as one text."""
    import pyarrow.compute as pc

    def part(column: pa.Array) -> pa.Array:
        # Spreadsheets and pandas hold a date as its midnight, and a time of day as a duration.
        if pa.types.is_timestamp(column.type) and column.type.tz is None:
            return pc.replace_substring_regex(as_text(column), r" 00:00:00(\.0+)?$", "")
        if pa.types.is_duration(column.type):
            column = cast(column, pa.duration("ns")).view(pa.time64("ns"))
        return as_text(column)

    day, *rest = map(part, columns)
    # So do the text files that they write. A format would spell that midnight out.
    if is_ordinary and re.search(MIDNIGHT.encode(), day.view(pa.binary())[0].as_py() or b""):
        day = pc.replace_substring_regex(day, MIDNIGHT, "")
    return pc.binary_join_element_wise(day, *rest, " ")


def text_of_column(column: pa.Array) -> TextBuffers:
    if column.null_count:
        column = column.fill_null("")
    _, offsets, data = column.buffers()
    starts = memoryview(offsets).cast("B")[
        4 * column.offset : 4 * (column.offset + len(column) + 1)
    ]
    return memoryview(data or b" ").cast("B"), starts.cast("i")


def text_of_value(value: object) -> TextBuffers:
    data = time_as_text(value).encode(errors="replace")
    return data or b" ", array("i", (0, len(data)))


def cell(text: TextBuffers, row: int) -> str:
    data, starts = text
    return bytes(data[starts[row] : starts[row + 1]]).decode(errors="replace").strip()


def some_cells(text: TextBuffers) -> list[str]:
    """Evenly spread over the rows."""
    rows = len(text[1]) - 1
    return [cell(text, row) for row in range(0, rows, 1 + rows // _CELLS_TRIED)]


def counted_value(value: datetime | timedelta | time) -> tuple[int, str, str, str | None]:
    """Its nanoseconds, since 1970 for a datetime, and its kind, its precision and its zone."""
    # pandas' subclasses carry what Python's own types cannot.
    finer: int = getattr(value, "nanosecond", 0) or getattr(value, "nanoseconds", 0)
    kind, zone = "duration", None
    if isinstance(value, timedelta):
        elapsed = value
    else:
        day, clock = (value, value.time()) if isinstance(value, datetime) else (_EPOCH, value)
        offset = value.utcoffset()
        elapsed = datetime.combine(day.date(), clock, None) - _EPOCH - (offset or timedelta())
        if isinstance(value, datetime):
            kind = "naive" if offset is None else "zoned"
            zone = None if offset is None else getattr(value.tzinfo, "key", None) or "UTC"
    count = elapsed.days * DAY + elapsed.seconds * SECOND + elapsed.microseconds * 1000 + finer
    return count, kind, "ns" if finer else "us", zone


def time_as_text(value: object) -> str:
    """One time, or the parts of one, as text. It is empty if the time is missing."""
    if isinstance(value, list | tuple):
        parts = [time_as_text(part) for part in value]
        return " ".join(parts) if all(parts) else ""
    if isinstance(value, pa.Scalar):
        return (
            time_as_text(as_text(plain(pa.repeat(value, 1)))[0].as_py()) if value.is_valid else ""
        )
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, int) and value.bit_length() > 256:
        return "1e99"  # Python refuses to print the largest integers. Any is out of range.
    if value is None or (isinstance(value, Number | date | time | timedelta) and value != value):
        return ""
    return str(value).strip()


def scaled(counts: pa.Array, factor: int) -> pa.Array:
    """Integers times `factor` as int64, null where that is out of range."""
    try:
        wide = cast(counts, pa.int64())
        if factor == 1:
            return wide
        import pyarrow.compute as pc

        factors = pa.Array.from_buffers(pa.int64(), 1, [None, pa.py_buffer(array("q", [factor]))])
        return pc.multiply_checked(wide, factors[0])
    except pa.ArrowInvalid:
        import pyarrow.compute as pc

        most, wide = INT64[-1] // factor, cast(counts, pa.int64(), safe=False)
        least = 0 if pa.types.is_unsigned_integer(counts.type) else -most
        fits = pc.and_(pc.greater_equal(wide, least), pc.less_equal(wide, most))
        return pc.multiply(pc.if_else(fits, wide, None), factor)


def nanoseconds(column: pa.Array) -> pa.Array:
    """A column of dates, datetimes, durations or times of day."""
    counts = column.view(pa.int32() if column.type.bit_width == 32 else pa.int64())
    if pa.types.is_date(column.type):
        return scaled(counts, DAY if pa.types.is_date32(column.type) else NANOSECONDS["ms"])
    return scaled(counts, NANOSECONDS[column.type.unit])
