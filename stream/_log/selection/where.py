"""The option `where`: conditions on columns, or a pyarrow expression."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import and_, or_
from typing import Any, NamedTuple

import pyarrow as pa

from ..._errors import InputError, OptionError, mention
from ..._options import refusal
from ..._time.values import is_text, plain
from ..labels import with_readable_uuids

_EXPECTED = "a condition like 'state=raise' or 'level!=DEBUG'"
_MOST_RETYPED = 6


class Condition(NamedTuple):
    name: str
    values: tuple[Any, ...]
    """Any of them will do. None stands for a missing value."""
    negated: bool

    def mask(self, column: pa.Array) -> pa.Array:
        import pyarrow.compute as pc

        column = plain(with_readable_uuids(column))
        if is_text(column.type) or pa.types.is_null(column.type):
            column = column.cast(pa.large_binary())
        values = [pa.nulls(0, column.type)] + [
            pa.nulls(1, column.type) if value is None else pa.repeat(value, 1)
            for value in self._values_as(column.type)
        ]
        found = pc.is_in(column, pa.concat_arrays(values))
        return pc.invert(found) if self.negated else found

    def expression(self, field: Any, arrow_type: pa.DataType) -> Any:
        """The same, in the form that Arrow can hold against the statistics of a row group."""
        import pyarrow.compute as pc

        values = self._values_as(arrow_type)
        scalars = [value for value in values if value is not None]
        if self.negated:
            found = reduce(and_, (field != x for x in scalars), pc.scalar(True))
        else:
            found = reduce(or_, (field == x for x in scalars), pc.scalar(False))
        return found | field.is_null() if (len(scalars) < len(values)) != self.negated else found

    def _values_as(self, arrow_type: pa.DataType) -> list[Any]:
        """As scalars, or None. A value that the column's type cannot hold matches no row."""
        found: list[Any] = [None for value in self.values if value is None or value == ""]
        for value in self.values:
            if value is not None and is_text(arrow_type):
                texts = (text.encode(errors="surrogateescape") for text in _spellings(value))
                found += [pa.scalar(text, arrow_type) for text in texts]
            elif value is not None:
                for form in (value, *_spellings(value)):
                    with suppress(pa.ArrowException, OverflowError, UnicodeError):
                        found.append(pa.scalar(form).cast(arrow_type))
                        break
        return found


def _spellings(value: object) -> list[str]:
    text = str(value)
    if isinstance(value, bool):
        return [text, text.lower(), text.upper()]
    return [text, text.removesuffix(".0")] if isinstance(value, float) else [text]


@dataclass(frozen=True, eq=False)
class Where:
    """A row is kept if it meets all conditions, or if the expression is true for it."""

    given: Any
    conditions: tuple[Condition, ...] = ()
    expression: Any = None

    def names(self, available: Sequence[str]) -> list[str]:
        """The columns that it looks at, as the user spells them."""
        if self.expression is None:
            return [condition.name for condition in self.conditions]
        return self._mentioned(available)

    def mask(self, batch: pa.RecordBatch, names: Sequence[str]) -> pa.Array:
        """`names` are those of `self.names`, as `batch` spells them."""
        import pyarrow.compute as pc

        if self.expression is not None:
            return self._evaluated({name: plain(batch.column(name)) for name in names}, len(batch))
        masks = []
        for condition, name in zip(self.conditions, names, strict=True):
            try:
                masks.append(condition.mask(batch.column(name)))
            except pa.ArrowException:
                raise OptionError(
                    f"{mention('where')} cannot compare the column {name!r}, which holds "
                    f"{batch.column(name).type}: name a column of single values"
                ) from None
        return reduce(pc.and_, masks)

    def rules_out(self, values: Mapping[str, Any]) -> bool:
        """Whether no row can be kept that has these values in some of its columns."""
        columns = {name: pa.array([value]) for name, value in values.items()}
        if self.expression is not None:
            with suppress(InputError):  # It needs other columns too.
                return not self._evaluated(columns, 1).true_count
        return any(
            condition.name in columns and not condition.mask(columns[condition.name]).true_count
            for condition in self.conditions
        )

    def _mentioned(self, available: Sequence[str]) -> list[str]:
        """pyarrow does not list an expression's fields, but it prints them."""
        text = re.sub(r'"(?:[^"\\]|\\.)*"', "", str(self.expression))
        text = text.replace(") FieldRef.Name(", ".")
        return [x for x in available if re.search(rf"(?<![\w.]){re.escape(x)}(?![\w.(])", text)]

    def _evaluated(self, columns: dict[str, pa.Array], rows: int) -> pa.Array:
        import pyarrow.dataset as ds

        cause = ""
        for typed in _typings(columns):
            table = pa.table({"": pa.nulls(rows), **_with_structs(typed)})
            try:
                kept = ds.dataset(table).to_table({"kept": self.expression}, use_threads=False)
                return kept["kept"].combine_chunks().cast(pa.bool_()).fill_null(False)
            except pa.ArrowException as error:
                cause = cause or str(error).split("\n")[0].split(" in : ")[0]
        raise InputError(
            f"cannot apply {mention('where')} to the columns {', '.join(map(repr, columns))} "
            f"({cause[:200]}): check the names in the expression, and the types of its values"
        )


def _typings(columns: dict[str, pa.Array]) -> Iterator[dict[str, pa.Array]]:
    """As they are, and then with text as numbers or booleans, since a text file has only text."""
    yield columns
    retyped = {}
    for name, column in columns.items():
        for arrow_type in (pa.int64(), pa.float64(), pa.bool_()) if is_text(column.type) else ():
            with suppress(pa.ArrowException):
                retyped[name] = column.cast(arrow_type)
                break
    for count in range(1, min(len(retyped), _MOST_RETYPED) + 1):
        for names in combinations(retyped, count):
            yield columns | {name: retyped[name] for name in names}


def _with_structs(columns: dict[str, pa.Array]) -> dict[str, pa.Array]:
    """A dotted column can be had as field("a.b") and as field("a", "b")."""
    children: dict[str, dict[str, pa.Array]] = {}
    for name, column in columns.items():
        root, dot, rest = name.partition(".")
        if dot:
            children.setdefault(root, {})[rest] = column
    nested = {root: _with_structs(fields) for root, fields in children.items()}
    structs = {x: pa.StructArray.from_arrays(nested[x].values(), list(nested[x])) for x in nested}
    return structs | columns


def check_where(name: str, value: Any) -> Where | None:
    if value is None or isinstance(value, Where):
        return value
    if isinstance(value, Mapping):
        conditions = [Condition(str(key), _several(x), False) for key, x in value.items()]
    elif isinstance(value, str | list | tuple):
        conditions = _parsed(name, _several(value))
    else:
        import pyarrow.compute as pc

        if not isinstance(value, pc.Expression):
            raise refusal(name, value, f"a dict, a pyarrow expression or {_EXPECTED}")
        return Where(value, expression=value)
    return Where(value, tuple(conditions)) if conditions else None


def _several(value: Any) -> tuple[Any, ...]:
    single = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    values = (x.as_py() if isinstance(x, pa.Scalar) else x for x in ([value] if single else value))
    return tuple(x.decode(errors="surrogateescape") if isinstance(x, bytes) else x for x in values)


def _parsed(option: str, texts: Sequence[Any]) -> list[Condition]:
    """Conditions on one column are joined, so host=a and host=b keep both hosts."""
    values: dict[tuple[str, bool], list[str]] = {}
    for text in texts:
        found = isinstance(text, str) and re.fullmatch(r"(?s)([^=<>]+?) *(!=|==?) *(.*)", text)
        if not found:
            raise refusal(option, text, _EXPECTED)
        parts = (x.replace(r"\,", ",") for x in re.split(r"(?<!\\),(?=\S)", found[3]))
        values.setdefault((found[1], found[2] == "!="), []).extend(parts)
    return [Condition(name, tuple(x), negated) for (name, negated), x in values.items()]
