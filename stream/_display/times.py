"""A log's times as people read them. Files and Python get the times themselves."""

from datetime import datetime

import pyarrow as pa
import pyarrow.compute as pc

from .._time.clock import Clock
from .text import values_text

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def shown_times(times: pa.Array | pa.ChunkedArray, clock: Clock) -> list[str]:
    """Epoch numbers become dates, and a year or a date that the log lacks is left out."""
    if clock.epoch_unit:
        microseconds = pc.multiply(times.cast(pa.float64(), safe=False), clock.epoch_unit / 1000)
        times = pc.round(microseconds).cast(pa.int64(), safe=False).cast(pa.timestamp("us", "UTC"))
    texts: list[str] = values_text(times, digit_group=1).to_pylist()
    if pa.types.is_duration(times.type):
        return [f"{text}s" for text in texts]
    if clock.rollover is None or not clock.lacks:
        return texts
    if clock.lacks == "year":
        return [f"{_MONTHS[int(text[5:7]) - 1]} {int(text[8:10])}{text[10:]}" for text in texts]
    if clock.rollover.turns == (0, 0):
        return [text[11:] for text in texts]
    first = datetime(1900, 1, 1).toordinal() + clock.rollover.turns[0] - 1
    return [f"day {datetime.fromisoformat(x[:10]).toordinal() - first} {x[11:]}" for x in texts]


def with_shown_times(table: pa.Table, clock: Clock) -> pa.Table:
    """A table of occurrences, with its times as text if they would mislead as they are."""
    if not (clock.epoch_unit or clock.lacks):
        return table
    for name in {"start", "end", "step_times"} & set(table.column_names):
        column = table[name].combine_chunks()
        if name == "step_times":
            column = pa.concat_arrays([column])
            texts = pa.array(shown_times(column.values, clock), pa.large_string())
            column = type(column).from_arrays(column.offsets, texts)
        else:
            column = pa.array(shown_times(column, clock), pa.string())
        table = table.set_column(table.column_names.index(name), name, column)
    return table
