"""The columns of a pandas frame that a log needs. The others may have no Arrow form."""

from collections.abc import Callable, Sequence
from typing import Any

from .._errors import InputError
from .columns import Columns


def is_pandas(source: object) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns")


def needed_columns(
    frame: Any, choose: Callable[[Sequence[str], str], Columns]
) -> tuple[Columns, dict[str, Any]]:
    """Their parts and their series. The index serves only if the columns alone will not do."""
    series = [(str(name), frame.iloc[:, place]) for place, name in enumerate(frame.columns)]
    try:
        chosen = choose([name for name, _ in series], "the input")
    except InputError:
        for level, name in enumerate(frame.index.names):
            values = frame.index.get_level_values(level)
            if name is not None or values.dtype.kind == "M":
                series.append(("time" if name is None else str(name), values.to_series()))
        chosen = choose([name for name, _ in series], "the input")
    return chosen, {name: values for name, values in series if name in chosen.needed}
