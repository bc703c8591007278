"""Dotted names, such as alert.name, which reach into Arrow structs and into dicts."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

import pyarrow as pa

Path = tuple[str, ...]


def _date(value: Any) -> Any:
    """Dates outside 1970 to 9999 are milliseconds even where the others are text."""
    if isinstance(value, Mapping):
        instant = datetime(1970, 1, 1) + timedelta(milliseconds=int(value["$numberLong"]))
        return f"{instant.isoformat()}Z"
    return value


# MongoDB and OpenTelemetry write a value as an object whose only key tells its type.
_TYPES: dict[str, Callable[[Any], Any]] = {
    "$date": _date,
    **dict.fromkeys(("$oid", "$uuid", "$symbol", "$numberDecimal"), str),
    **dict.fromkeys(("$numberInt", "$numberLong", "intValue", "int_value"), int),
    **dict.fromkeys(("$numberDouble", "doubleValue", "double_value"), float),
    **dict.fromkeys(("stringValue", "string_value"), str),
    **dict.fromkeys(("boolValue", "bool_value"), bool),
}
_TYPE_AT_THE_END = re.compile(rf"(\.({'|'.join(map(re.escape, _TYPES))}))+$")


def without_type(name: str) -> str:
    """The name "t.$date" means the column "t"."""
    return _TYPE_AT_THE_END.sub("", name) if "." in name else name


def untyped(value: Any) -> Any:
    """The 7 in {"$numberInt": "7"}. Any other value stays as it is."""
    if isinstance(value, Mapping) and len(value) == 1:
        ((key, inner),) = value.items()
        if key in _TYPES:
            with suppress(KeyError, TypeError, ValueError, OverflowError):
                return _TYPES[key](inner)
    return value


def names_in(schema: pa.Schema) -> list[str]:
    """A struct is no column, but each of its fields is."""
    paths = list(_leaves(schema))
    top = {path[0] for path in paths if len(path) == 1}
    return [".".join(path) for path in paths if len(path) == 1 or ".".join(path) not in top]


def paths_in(schema: pa.Schema) -> dict[str, Path]:
    """Of two columns with the same dotted name, the less nested one has it."""
    return {".".join(path): path for path in sorted(_leaves(schema), key=len, reverse=True)}


def roots_of(schema: pa.Schema, names: Iterable[str]) -> list[str]:
    """The top-level columns that hold these."""
    paths = paths_in(schema)
    return list(dict.fromkeys(paths[name][0] for name in names))


def column_of(batch: pa.RecordBatch, name: str) -> pa.Array:
    """It is null wherever a struct above it is."""
    place = batch.schema.get_field_index(name)
    if place >= 0 and not pa.types.is_struct(batch.schema.types[place]):
        return batch.column(place)
    root, *fields = paths_in(batch.schema)[name]
    column = batch.column(batch.schema.names.index(root))
    for field in fields:
        column = column.flatten()[[x.name for x in column.type].index(field)]
    return column


def flat(batch: pa.RecordBatch, names: Sequence[str]) -> pa.RecordBatch:
    """A batch that has these columns at its top level."""
    if not any(map(pa.types.is_struct, batch.schema.types)):
        return batch
    return pa.RecordBatch.from_arrays([column_of(batch, name) for name in names], list(names))


def _leaves(fields: Iterable[pa.Field], above: Path = ()) -> Iterator[Path]:
    for field in fields:
        if pa.types.is_struct(field.type):
            yield from _leaves(field.type, (*above, field.name))
        else:
            yield (*above, field.name)


def keys_in(rows: Iterable[Mapping[Any, Any]]) -> list[str]:
    """The dotted names of all values that are neither dicts nor lists of dicts."""
    keys: dict[str, None] = {}
    parents: set[str] = set()

    def visit(row: Mapping[Any, Any], above: str) -> None:
        for key, value in row.items():
            if isinstance(untyped(value), Mapping):
                parents.add(f"{above}{key}")
                visit(value, f"{above}{key}.")
            elif isinstance(value, list) and value and isinstance(value[0], Mapping):
                continue
            elif value is not None or f"{above}{key}" not in parents:
                keys[f"{above}{key}"] = None

    for row in rows:
        visit(row, "")
    return list(keys)


def path_to(row: Mapping[Any, Any], name: str) -> Path | None:
    """The keys that lead to a dotted name. They may have dots of their own."""
    if name in row:
        return (name,)
    end = len(name)
    while (end := name.rfind(".", 0, end)) >= 0:
        inner = row.get(name[:end])
        if isinstance(inner, Mapping) and (path := path_to(inner, name[end + 1 :])):
            return (name[:end], *path)
    return None


def value_at(row: Mapping[Any, Any], name: str) -> Any:
    """None where the row has no such key."""
    if name in row or "." not in name:
        value: Any = row.get(name)
        return untyped(value) if type(value) is dict else value
    value = row
    for key in path_to(row, name) or (name,):
        value = value.get(key)
    return untyped(value)
