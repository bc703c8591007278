"""From a JSON record to the rows in it, by its form and not by the program that wrote it."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import IntEnum
from functools import lru_cache, reduce
from itertools import islice
from operator import getitem
from typing import Any

from ....stream._errors import InputError
from ....stream._log.columns import check_names, matching
from ....stream._log.guessing.conventions import ranked, vocabulary, words_of
from ....stream._log.guessing.exports import export_with
from ....stream._log.guessing.samples import SAMPLE_ROWS, sample_of_rows, shape_of_value
from ....stream._log.nested import Path, keys_in, untyped, value_at
from ..._input.row_sink import RowSink
from .values import Row

_KEYS = ("key", "Key", "tag", "field", "name", "Name", "@Name")
_VALUES = ("value", "Value", "#text")
_LINES = vocabulary("log line message Message MESSAGE msg body textPayload _raw")
_LISTS_OF_RECORDS = vocabulary(
    "events records items result results data hits logs alerts alarms value values entries rows "
    "messages streams spans problems incidents"
)
_MOST_LEVELS = 4
_MOST_LISTS_TRIED = 50


class Fit(IntEnum):
    """How well some records would do as the rows of the log."""

    NONE = 0
    TIMED = 1
    READABLE = 2
    NAMED = 3


class Unwrapping:
    """Finds where the rows lie in the first `records`, and then takes them out of each."""

    def __init__(self, records: Sequence[Any], sink: RowSink, where: str) -> None:
        self._sink = sink
        self._named = check_names(sink.options.event, "event")
        self._named += check_names(sink.options.time, "time")
        self._is_inherited: dict[str, bool] = {}
        self.path: tuple[Path, ...] = ()
        """The keys that lead to each list on the way to the rows."""
        self.fit = Fit.NONE
        levels: list[tuple[Path, ...]] = [()]
        best = levels[0]
        for path in islice(levels, _MOST_LISTS_TRIED):
            self.path = path
            found = (row for record in records for row in self.rows(record))
            rows = [row for row in islice(found, SAMPLE_ROWS) if isinstance(row, dict)]
            fit = _fit_of(rows, sink)
            if fit == self.fit == Fit.NAMED and path[: len(best)] != best:
                raise several_lists(where, _dotted(best), _dotted(path))
            # If nothing fits, an error should list the columns inside a wrapper.
            if fit > self.fit or (rows and len(records) == 1 and not best and not self.fit):
                best, self.fit = path, fit
            if fit < Fit.NAMED and len(path) < _MOST_LEVELS:
                levels += ((*path, keys) for keys in dict.fromkeys(_lists_in(rows)))
        self.path = best

    def rows(self, record: Any) -> Iterator[Any]:
        """What is no row comes as it is, for the reader to refuse."""
        return self._below(record, self.path, {})

    def bare_rows(self, record: Any) -> list[Any]:
        """The rows as they are written. It raises KeyError or TypeError if a list is absent."""
        rows = [record]
        for keys in self.path:
            rows = [item for row in rows for item in reduce(getitem, keys, row)]
        return rows

    def _below(self, record: Any, path: Sequence[Path], above: Row) -> Iterator[Any]:
        if _is_list_of(dict, record) and _as_pairs(record, "") is None:
            for item in record:
                yield from self._below(item, path, above)
            return
        record = opened(record)
        if not isinstance(record, dict) or not path:
            yield above | record if above and isinstance(record, dict) else record
        elif (items := _items(record, path[0])) is not None:
            above = above | self._inherited(record)
            for item in items:
                yield from self._below(item, path[1:], above)
        # Programs leave out a list that is empty. Anything else must not be lost without a word.
        elif len(path) == len(self.path) or any(_lists_in([record])):
            yield record

    def _inherited(self, wrapper: Row) -> Row:
        """A wrapper's values are columns of its rows, unless they could pass for their own."""
        values = {name: value_at(wrapper, name) for name in keys_in([wrapper])}
        for name in values.keys() - self._is_inherited.keys():
            is_time = type(values[name]) is str and shape_of_value(values[name])
            is_named = any(matching([name], wanted) for wanted in self._named)
            self._is_inherited[name] = is_named or not (is_time or _is_conventional(name))
        kept = (name for name in values if self._is_inherited[name])
        return {name: values[name] for name in kept if not isinstance(values[name], list)}


def opened(value: Any, key: str = "") -> Any:
    """With its lists of keys and values as objects, and the keys of a line that is JSON."""
    if isinstance(value, list):
        pairs = _as_pairs(value, key)
        return value if pairs is None else opened(pairs)
    if not isinstance(value, dict):
        return value
    if len(value) == 1 and isinstance(inner := value.get("kvlistValue"), dict):
        return opened(inner.get("values") or {})
    row = {}
    for name, member in value.items():
        row[name] = opened(member, name) if isinstance(member, dict | list) else member
        if name in _LINES and isinstance(line := untyped(member), str) and line[:2] in ('{"', "{ "):
            with suppress(ValueError, RecursionError):
                row |= {f"{name}.{x}": inner for x, inner in json.loads(line).items()}
    return row


def names_in(rows: Sequence[Row]) -> list[str]:
    """Also the lists of objects, which may be the group."""
    lists = (key for row in rows for key, value in row.items() if _is_list_of(dict, value))
    extra = [key for key in dict.fromkeys(lists) if not _is_conventional(key)]
    return list(dict.fromkeys(keys_in(rows) + extra))


def names_records(key: str) -> bool:
    return bool(words_of(key) & _LISTS_OF_RECORDS)


def is_empty_wrapper(record: Any) -> bool:
    """Whether it is a response that found nothing, and not a row that lacks its time."""
    if not isinstance(record, dict) or any(_lists_in([record])):
        return False
    values = {name: value_at(record, name) for name in keys_in([record])}
    empty = [name for name in values if values[name] == []]
    if any(isinstance(values[x], list) and values[x] and names_records(x) for x in values):
        return False
    if any(names_records(key) and value == {} for key, value in record.items()):
        return True
    return len(empty) == len(values) or any(map(names_records, empty))


def several_lists(where: str, first: str, second: str) -> InputError:
    query = "".join(f".{key}" if key.isidentifier() else f'."{key}"' for key in second.split("."))
    return InputError(
        f"{where} has several lists of records, {first!r} and {second!r}: "
        f"take one out, as with: jq -c '{query}[]'"
    )


def _fit_of(rows: list[Row], sink: RowSink) -> Fit:
    names, sample = names_in(rows), sample_of_rows(rows)
    if not rows or not sink.has_time(names, sample):
        return Fit.NONE
    if not sink.can_choose(names, sample):
        return Fit.TIMED
    is_named = sink.options.event or export_with(names) or ranked(names, "event", weaker=True)
    return Fit.NAMED if is_named else Fit.READABLE


@lru_cache(1 << 12)
def _is_conventional(name: str) -> bool:
    return bool(ranked([name], "time", weaker=True) or ranked([name], "event", weaker=True))


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], kind)


def _as_pairs(items: list[Any], parent: str) -> Row | None:
    """[{"key": "a", "value": 1}] as {"a": 1}."""
    if not _is_list_of(dict, items):
        return None
    key, value = (next((x for x in names if x in items[0]), None) for names in (_KEYS, _VALUES))
    # With a time, they are records of their own, unless they are called attributes.
    allowed = {key, value, "type", "time" if parent == "attributes" else None}
    if key is None or value is None:
        return None
    if not all(
        isinstance(x, dict) and type(x.get(key)) is str and allowed >= set(x) for x in items
    ):
        return None
    return {item[key]: item.get(value) for item in items}


def _lists_in(rows: Sequence[Row], above: Path = ()) -> Iterator[Path]:
    for row in rows:
        for key, value in row.items():
            if isinstance(value, dict):
                yield from _lists_in([value], (*above, key))
            elif _is_list_of(dict, value) or _is_list_of(list, value):
                yield from [(*above, key)] if key not in ("columns", "fields") else ()


def _items(record: Row, keys: Path) -> list[Any] | None:
    """The list there. Rows that are lists get the names that stand beside them."""
    parent: Any = record
    for key in keys[:-1]:
        parent = parent.get(key) if isinstance(parent, dict) else None
    items = parent.get(keys[-1]) if isinstance(parent, dict) else None
    if not isinstance(items, list):
        return None
    # Loki does not name the parts of its entries.
    names = ["timestamp", "line", "metadata"] if "stream" in parent else None
    names = parent.get("columns") or parent.get("fields") or names
    if isinstance(names, dict):
        names = list(names)
    if not isinstance(names, list):
        return items
    names = [str(x.get("name") or x.get("text") if isinstance(x, dict) else x) for x in names]
    return [dict(zip(names, x, strict=False)) if isinstance(x, list) else x for x in items]


def _dotted(path: Sequence[Path]) -> str:
    return ".".join(key for keys in path for key in keys)
