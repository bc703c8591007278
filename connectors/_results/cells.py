"""Arrow columns of any type as cells of JSON Lines and CSV."""

import json
import re

import pyarrow as pa
import pyarrow.compute as pc

from ...stream._display.text import concatenated, filled, labels_text, lists_text, values_text
from ...stream._printable import printable

# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe comes first.
# Apostrophes that are there already count too, so that the added one can be taken off again.
_FORMULA = r"'*\s*[=+\-@＝＋－＠]"
_SIGNED_NUMBER = r"^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_GUARD = re.compile(f"^'(?={_FORMULA})")
_PLAIN_ASCII = r"^[ !#-\[\]-~]*$"
_LINE_PART = re.compile(r"(?:(?!\r\n)[^\t\n])+")


def as_json(value: object) -> str:
    """On one line, and with no control code."""
    return printable(json.dumps(value, ensure_ascii=False, default=_object_text))


def unguarded(cell: str) -> str:
    """A verbatim cell of CSV, without the apostrophe that kept it from being a formula."""
    return _GUARD.sub("", cell)


def verbatim_text(text: pa.Array) -> pa.Array:
    """For CSV, between double quotes. Of the control codes, only tabs and line breaks stay."""
    if not _all_match(text, "^[ -~]*$"):
        text = labels_text(text, lambda x: _LINE_PART.sub(lambda m: printable(m[0]), str(x)))
    text = text.cast(pa.large_string())
    formulas = pc.match_substring_regex(text, f"^{_FORMULA}")
    if formulas.true_count:
        formulas = pc.and_not(formulas, pc.match_substring_regex(text, _SIGNED_NUMBER))
        text = pc.if_else(formulas, concatenated("'", text), text)
    return pc.replace_substring(text, '"', '""')


def json_text(column: pa.Array) -> pa.Array:
    """Each value as JSON on one line. A null, and a number that JSON lacks, is null."""
    column = simplified(column)
    if isinstance(column.type, pa.JsonType):
        return labels_text(column.storage, lambda text: as_json(json.loads(str(text))))
    if is_list(column.type):
        nulls = column.is_null()
        column = column.fill_null([]) if column.null_count else column
        items = lists_text(column, lambda values: filled(json_text(values), "null"), ", ")
        text = concatenated("[", items, "]")
        return pc.if_else(nulls, None, text) if nulls.true_count else text
    if pa.types.is_nested(column.type):
        values = (x if x is None else as_json(x) for x in column.to_pylist())
        return pa.array(values, pa.large_string())
    if is_text(column.type):
        if not _all_match(column, _PLAIN_ASCII):
            return labels_text(column, as_json)
        return concatenated('"', column.cast(pa.large_string()), '"')
    text = values_text(column)
    if pa.types.is_floating(column.type):
        finite = pc.is_finite(column)
        return pc.if_else(finite, text, None) if finite.false_count else text
    return concatenated('"', text, '"') if is_instant(column.type) else text


def simplified(column: pa.Array) -> pa.Array:
    """The same values in a type that the writers know. The input's own rows may have any type."""
    if pa.types.is_dictionary(column.type):
        return simplified(simplified(column.dictionary).take(column.indices))
    if pa.types.is_string_view(column.type) or pa.types.is_null(column.type):
        column = column.cast(pa.large_string())
    if is_text(column.type):
        try:
            column.validate(full=True)
        except pa.ArrowInvalid:
            # A row that was skipped may hold bytes that are not UTF-8.
            column = column.cast(pa.large_binary())
    if pa.types.is_float16(column.type):
        return column.cast(pa.float32())
    is_extension = isinstance(column.type, pa.BaseExtensionType)
    if "binary" in str(column.type).partition("<")[0] or (
        is_extension and not isinstance(column.type, pa.JsonType)
    ):
        return pa.array(map(_object_text, column.to_pylist()), pa.large_string())
    return column


def _object_text(value: object) -> str | None:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return None if value is None else str(value)


def _all_match(text: pa.Array, pattern: str) -> bool:
    return not pc.match_substring_regex(text, pattern).false_count


def is_list(arrow_type: pa.DataType) -> bool:
    return bool(pa.types.is_list(arrow_type) or pa.types.is_large_list(arrow_type))


def is_steps(arrow_type: pa.DataType) -> bool:
    return is_list(arrow_type) and is_list(arrow_type.value_type)


def is_text(arrow_type: pa.DataType) -> bool:
    return bool(pa.types.is_string(arrow_type) or pa.types.is_large_string(arrow_type))


def is_instant(arrow_type: pa.DataType) -> bool:
    return bool(pa.types.is_temporal(arrow_type) and not pa.types.is_duration(arrow_type))
