"""Brings labels, as Python values or Arrow columns, into the forms that the core reads."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from uuid import UUID

import pyarrow as pa

from .._errors import InputError, mention
from .._result import Label

_SEPARATOR = "|"


def plain_label(value: object, field: str) -> Label | None:
    """`value` as exactly an int or a str; None if it is neither."""
    if isinstance(value, pa.Scalar):
        value = value.as_py()
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, UUID) or (field == "group" and type(value) in (bool, date)):
        return str(value).lower()
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        return None
    try:
        return int(operator.index(value))
    except TypeError:
        return None


def members(events: object) -> list[object]:
    """The values in one label or a collection of labels."""
    single = isinstance(events, str | bytes | bytearray | Mapping)
    if single or not isinstance(events, Iterable) or getattr(events, "ndim", 1) == 0:
        return [events]
    return list(events)


def join_values(values: Sequence[object], field: str) -> object:
    """What `label_column` makes of these values in a row."""
    if len(values) == 1:
        return values[0]
    parts = []
    for value in values:
        label = plain_label(value, field)
        if value is None:
            return None
        if label is None:
            return [value]  # Wrapped, so that a list among the values is refused too.
        parts.append(str(label).replace("\\", "\\\\").replace(_SEPARATOR, "\\" + _SEPARATOR))
    return _SEPARATOR.join(parts)


def label_column(
    batch: pa.RecordBatch,
    names: Sequence[str],
    field: str,
    where: str,
    relabelled: Callable[[pa.Array, str], pa.Array] = lambda column, name: column,
) -> pa.Array:
    """The named columns as one. Joined values are escaped, so different rows stay different."""
    columns = []
    for name in names:
        column = batch.column(name)
        try:
            readable = _readable(column, field, lists=field == "event" and len(names) == 1)
        except pa.ArrowException as error:
            what = "its type" if isinstance(error, pa.ArrowTypeError) else "a value of"
            raise InputError(
                f"{where}: column {name!r} cannot be the {field}, as {what} {column.type} is "
                f"neither text nor an integer; cast it to text, "
                f"or set {mention(field)} to another column"
            ) from None
        columns.append(relabelled(readable, name))
    if len(columns) == 1:
        return columns[0]

    import pyarrow.compute as pc

    parts = []
    for name, column in zip(names, columns, strict=True):
        try:
            text = column.cast(pa.large_string())
        except pa.ArrowInvalid:
            raise InputError(f"{where}: column {name!r} is not UTF-8 text; decode it") from None
        escaped = pc.replace_substring(text, "\\", "\\\\")
        parts.append(pc.replace_substring(escaped, _SEPARATOR, "\\" + _SEPARATOR))
    return pc.binary_join_element_wise(*parts, pa.scalar(_SEPARATOR, pa.large_string()))


def with_readable_uuids(column: pa.Array) -> pa.Array:
    """A column of UUIDs as their usual text. Any other stays as it is."""
    if getattr(column.type, "extension_name", None) != "arrow.uuid":
        return column
    import pyarrow.compute as pc

    data = column.storage.buffers()[1].slice(16 * column.offset, 16 * len(column))
    digits = pa.Array.from_buffers(
        pa.binary(32), len(column), [None, pa.py_buffer(data.to_pybytes().hex().encode())]
    )
    text = digits.cast(pa.large_binary())
    for place in (20, 16, 12, 8):
        text = pc.binary_replace_slice(text, place, place, "-")
    return pc.if_else(column.storage.is_valid(), text, None).view(pa.large_string())


_NATIVE = (
    *(pa.string(), pa.large_string(), pa.string_view()),
    *(pa.binary(), pa.large_binary(), pa.binary_view(), pa.null()),
)
LISTS = (
    pa.ListType,
    pa.LargeListType,
    pa.FixedSizeListType,
    pa.ListViewType,
    pa.LargeListViewType,
)


def _is_native(arrow_type: pa.DataType) -> bool:
    if pa.types.is_dictionary(arrow_type):
        arrow_type = arrow_type.value_type
    return bool(pa.types.is_integer(arrow_type)) or arrow_type in _NATIVE


def _readable(column: pa.Array, field: str, lists: bool) -> pa.Array:
    arrow_type = column.type
    # pyarrow 18 crashes on exporting views whose data buffer is absent, as a cast leaves it.
    is_view = arrow_type in (pa.string_view(), pa.binary_view())
    if is_view and any(buffer is None for buffer in column.buffers()[2:]):
        return column.cast(
            pa.large_string() if arrow_type == pa.string_view() else pa.large_binary()
        )
    if _is_native(arrow_type) or (
        lists and isinstance(arrow_type, LISTS) and _is_native(arrow_type.value_type)
    ):
        return column

    import pyarrow.compute as pc

    if isinstance(arrow_type, pa.BaseExtensionType):
        text = with_readable_uuids(column)
        return _readable(column.storage, field, lists) if text is column else text
    if pa.types.is_dictionary(arrow_type):
        return _readable(column.dictionary_decode(), field, lists)
    if pa.types.is_run_end_encoded(arrow_type):
        return _readable(pc.run_end_decode(column), field, lists)
    # Whole numbers in disguise: pandas makes floats of integers once one is missing.
    if pa.types.is_floating(arrow_type):
        column = column.cast(pa.float64())
        return pc.if_else(pc.is_nan(column), None, column).cast(pa.int64())
    if pa.types.is_decimal(arrow_type):
        return column.cast(pa.int64())
    if pa.types.is_fixed_size_binary(arrow_type):
        return column.cast(pa.large_binary())
    if field == "group" and (pa.types.is_boolean(arrow_type) or pa.types.is_date(arrow_type)):
        return column.cast(pa.string())
    raise pa.ArrowTypeError(arrow_type)
