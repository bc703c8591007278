"""How a log was read, as plain JSON data that results store, and as options again."""

from collections.abc import Collection, Mapping, Sequence
from datetime import timedelta
from numbers import Integral
from typing import Any

from .._time.durations import parse_duration
from .columns import Columns
from .options import ReadingOptions
from .selection.exclude import Glob
from .selection.where import Where

UNRECORDED: Mapping[str, Any] = {"template_version": 1}
"""What is known of a log that was read before releases recorded it."""

MATCHING = ("template_version", "keep_order")
"""The options without which a result would not match the rows that it came from."""

_OF_ONE_INPUT = ("since", "until", "year", "format", "sheet")


def record_of(options: ReadingOptions, used: Sequence[Columns], ordered: bool) -> dict[str, Any]:
    """`used` has the columns that rows really came from. They may differ from file to file."""
    record = options.given() | {"template_version": options.template_rules}
    for role in ("time", "event", "group"):
        if len(names := {getattr(columns, role) for columns in used}) == 1 and all(names):
            (chosen,) = names
            record[role] = chosen[0] if len(chosen) == 1 else chosen
    all_messages = all(set(columns.event) <= set(columns.messages) for columns in used)
    if options.templates is None and (options.mask or (used and all_messages)):
        record["templates"] = True
    record["keep_order"] = ordered or None
    record["where"] = _conditions(options.where) if options.where else None
    return {name: _plain(value) for name, value in record.items() if value is not None}


def with_recorded(
    record: Mapping[str, Any] | None, given: Mapping[str, Any], only: Collection[str] | None = None
) -> dict[str, Any]:
    """The options for reading more of a log: those `given`, and the others from its record."""
    wanted = ReadingOptions.declarations().keys() - _OF_ONE_INPUT if only is None else only
    recorded = {**UNRECORDED, **(record or {})}
    return {name: value for name, value in recorded.items() if name in wanted} | dict(given)


def _conditions(where: Where) -> Any:
    """None for a pyarrow expression, which has no plain form."""
    if where.expression is not None:
        return None
    if isinstance(where.given, Mapping):
        return {x.name: x.values[0] if len(x.values) == 1 else x.values for x in where.conditions}
    return where.given


def _plain(value: Any) -> Any:
    if isinstance(value, Glob):
        return {"glob": str(value)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, timedelta) and value > timedelta():
        seconds, rest = divmod(int(parse_duration(value, "").amount), 10**9)
        return f"{seconds}.{rest:09}".rstrip("0").rstrip(".") + "s"
    is_integer = isinstance(value, Integral) and type(value).__name__ != "timedelta64"
    return int(value) if is_integer else str(value)
