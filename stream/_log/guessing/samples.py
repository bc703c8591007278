"""The first values of a column, and what they look like."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, Literal

import pyarrow as pa

from ..._time.patterns import ORDINARY, PARTIAL
from ..._time.suggestions import parsed_by
from ..._time.values import MIDNIGHT, cast, plain
from ..nested import column_of, value_at

SAMPLE_ROWS = 200
MOST_ROWS_COMPARED = 100_000
"""A longer log is not searched to its end to see whether a column is constant."""
_SHAPED_ROWS = 20

Sample = Callable[[str], Sequence[Any]]
"""From a column's name to its first values. It is asked only for what a guess needs."""

Shape = Literal["date", "clock", "datetime"]

_CLOCK = re.compile(
    r"\d\d?(:\d\d?(:\d\d?([.,:]\d+)?)?|\.\d\d\.\d\d([.,]\d+)?)"
    r"(\s?[AaPp]\.?[Mm]\.?)? ?([-+]\d\d(:?\d\d)?|[A-Z]{1,5})?"
)
_DAY = re.compile(
    r"\d\d?([-/. ])(\d\d?|[A-Za-z]{3})\1\d\d|(19|20)\d\d[01]\d[0-3]\d"
    r"|[A-Za-z]{3,9} +\d\d?|\d\d?[- ][A-Za-z]{3}"
)


@dataclass(frozen=True)
class FullSample:
    """A sample of a source that can also be searched to its end, if that is near."""

    first: Sample
    all_values: Sample
    """It gives no values if the source is too long."""

    def __call__(self, name: str) -> Sequence[Any]:
        return self.first(name)


def no_sample(name: str) -> Sequence[Any]:
    return ()


def sample_of_batch(batch: pa.RecordBatch) -> Sample:
    return lambda name: python_values(column_of(batch[:SAMPLE_ROWS], name))


def sample_of_rows(rows: Sequence[Mapping[Any, Any]], most: int = SAMPLE_ROWS) -> Sample:
    return lambda name: [value_at(row, name) for row in rows[:most]]


def python_values(column: pa.Array) -> Sequence[Any]:
    """Nothing for a column that is damaged or has no Python form: reading it will say so."""
    try:
        column.validate(full=True)
        column = plain(column)
        if pa.types.is_nested(column.type) and "[" in str(column.type):
            return ()  # It holds times, whose Python form may need pandas.
        if pa.types.is_duration(column.type) or pa.types.is_time64(column.type):
            unit = pa.duration("us") if pa.types.is_duration(column.type) else pa.time64("us")
            column = cast(column, unit, safe=False)
        if pa.types.is_timestamp(column.type):
            # As counts, they need neither pandas nor the rules of their zone.
            counts = column.view(pa.int64()).to_pylist()
            per_second = 1000 ** ("s", "ms", "us", "ns").index(column.type.unit)
            epoch = datetime(1970, 1, 1)
            return [epoch + timedelta(seconds=x / per_second) for x in counts if x is not None]
        return list(column.to_pylist())
    except (ValueError, OverflowError, pa.ArrowException):
        return ()


def present(values: Sequence[Any]) -> list[Any]:
    return [x for x in values if x is not None and not (isinstance(x, str) and not x.strip())]


def shape_of(values: Sequence[Any]) -> Shape | None:
    """What nearly all of them are. Datetimes that are all at midnight are dates."""
    shapes = [shape_of_value(value) for value in present(values)[:_SHAPED_ROWS]]
    if "datetime" in shapes:
        shapes = ["datetime" if shape == "date" else shape for shape in shapes]
    commonest = max(dict.fromkeys(shapes), key=shapes.count, default=None)
    return commonest if shapes.count(commonest) * 4 >= len(shapes) * 3 else None


def shape_of_value(value: object) -> Shape | None:
    if isinstance(value, datetime):
        return "date" if value == value and value.time() == time() else "datetime"
    if isinstance(value, date):
        return "date"
    if isinstance(value, time) or (isinstance(value, timedelta) and value.days == 0):
        return "clock"
    if not isinstance(value, str | int) or (isinstance(value, int) and value.bit_length() > 64):
        return None
    text = str(value).strip()
    # Without a year, only English months count: in other languages, "set 1" and "out 2" are days.
    is_english = re.match("(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text)
    if _DAY.fullmatch(text) and (text[0].isdigit() or (is_english and _is_time(f"{text} 0:00"))):
        return "date"
    if _CLOCK.fullmatch(text):
        return "clock"
    day, _, clock = text.partition(" ")
    if not (_is_time(text) or (_DAY.fullmatch(day) and _CLOCK.fullmatch(clock))):
        return None
    return (
        "datetime" if re.search(r"\d:\d|T\d|\.\d\d\.\d\d\.", re.sub(MIDNIGHT, "", text)) else "date"
    )


def _is_time(text: str) -> bool:
    return text[:60] == text and parsed_by(ORDINARY + PARTIAL["year"], text) is not None


def are_numbers(values: Sequence[Any]) -> bool:
    texts = list(map(str, present(values)[:_SHAPED_ROWS]))
    return bool(texts) and all(re.fullmatch(r"\s*[-+]?\d+([.,]\d+)?\s*", x) for x in texts)


def are_epochs(values: Sequence[Any]) -> bool:
    """Whether they count seconds, or their thousandths and so on, from 1970 to our years."""
    texts = list(map(str, present(values)[:_SHAPED_ROWS]))
    return bool(texts) and all(re.fullmatch(r"[12]\d{9}(\d{3}){0,3}(\.\d+)?", x) for x in texts)


def all_differ(values: Sequence[Any]) -> bool:
    texts = list(map(str, present(values)))
    return len(set(texts)) == len(texts) > 1


def count_up(values: Sequence[Any]) -> bool:
    """Whether they are whole numbers that only rise, or only fall."""
    texts = list(map(str, present(values)))
    if not all(re.fullmatch("[0-9]{1,30}", text) for text in texts):
        return False
    steps = [int(after) - int(before) for before, after in pairwise(texts)]
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)
