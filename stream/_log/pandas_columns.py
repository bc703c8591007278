"""The columns of a pandas frame that a log needs. The others may have no Arrow form."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .._errors import InputError
from .columns import Columns
from .guessing.samples import MOST_ROWS_COMPARED, SAMPLE_ROWS, FullSample, Sample
from .nested import keys_in, value_at

Choose = Callable[[Sequence[str], str, Sample], Columns]


def is_pandas(source: object) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns")


def needed_columns(frame: Any, choose: Choose) -> tuple[Columns, dict[str, Any]]:
    """Their parts and their series. The index serves only if the columns alone will not do."""
    series = [(str(name), frame.iloc[:, place]) for place, name in enumerate(frame.columns)]
    try:
        return _chosen(series, choose)
    except InputError:
        for level, name in enumerate(frame.index.names):
            values = frame.index.get_level_values(level)
            if name is not None or values.dtype.kind == "M":
                series.append(("time" if name is None else str(name), values.to_series()))
        return _chosen(series, choose)


def _chosen(series: list[tuple[str, Any]], choose: Choose) -> tuple[Columns, dict[str, Any]]:
    top, names = dict(series), []
    roots: dict[str, str] = {}
    for name, values in series:
        cells = _first(values) if values.dtype.kind in "OV" else []
        inner = keys_in({name: cell} for cell in cells if isinstance(cell, Mapping))
        roots |= {key: name for key in inner if key not in top}
        names += [key for key in inner if key not in top] if inner else [name]

    def column(name: str, rows: int | None = None) -> Any:
        if name not in roots:
            return top[name]
        values = top[roots[name]].iloc[:rows].astype(object)
        return values.map(lambda cell: value_at({roots[name]: cell}, name))

    def all_values(name: str) -> list[Any]:
        values = column(name, MOST_ROWS_COMPARED)
        return list(values.dropna()) if len(values) < MOST_ROWS_COMPARED else []

    def first(name: str) -> list[Any]:
        values = column(name, SAMPLE_ROWS).iloc[:SAMPLE_ROWS]
        return [None if gap else x for x, gap in zip(values, values.isna(), strict=True)]

    chosen = choose(names, "the input", FullSample(first, all_values))
    return chosen, {name: column(name) for name in chosen.needed}


def _first(values: Any) -> list[Any]:
    return list(values.iloc[:SAMPLE_ROWS].dropna())
