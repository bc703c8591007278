"""What CSV files and workbooks share: rows of text, of which the first may be a header."""

import re
from collections.abc import Sequence

from ...stream._errors import InputError, mention
from ...stream._log.columns import Columns
from ...stream._log.guessing.conventions import ranked
from ...stream._log.guessing.samples import Sample, shape_of_value

Row = Sequence[str]

_TOTAL_WORDS = (
    "totals?|sub-?totals?|sum|count|average|avg|mean|summe|zwischensumme|gesamt(summe|ergebnis)?|"
    "ergebnis|anzahl|totale|totaux|totaal|suma|summa|razem|toplam|Итого|итого|ИТОГО|Всего|"
    "合計|総計|小計|合计|总计|합계"
)
_COUNTED = "rows?|records?|entries|events|alarms|items|lines|zeilen"
_FOOTERS = r"end of (report|file|data|log|list)|(generated|printed|exported) (by|on|at)|page \d+"
_TOTAL = re.compile(
    rf"(?i)\W*((grand )?({_TOTAL_WORDS})\b[^:]{{0,30}}(:[^:]*)?"  # Total alarms: 12
    rf"|(number of )?({_COUNTED})\b[^:]{{0,20}}:[^:]*"  # Rows exported: 12
    rf"|.{{1,60}} ({_TOTAL_WORDS}):?"  # FAN_STOP Count
    rf"|\d[\d,.]* ({_COUNTED})\b.*"  # (12 rows affected)
    rf"|({_FOOTERS})\b.*)"
)
TOTAL_HINT = f"{_TOTAL_WORDS}|{_COUNTED}|{_FOOTERS}".encode()
"""A pattern that is quicker to search bytes for, and that every row of totals holds."""
_UNIT = re.compile(
    r"(?i)[\[(].{0,30}[\])]|[-%#°]|°[CF]|[nuµm]?s|min|h|ts|rn|smp|avg|iso ?8601|"
    r"(unix|epoch|local|utc|gmt|\w*sec(ond)?s?|minutes|hours|days)\b.{0,40}|"
    r"units?|[ymdhsjtf]{1,4}([-/.: T]+[ymdhsjtf]{1,6})+.{0,8}|"
    r"date|time|datetime|timestamp|string|text|varchar.*|int|integer|float|double|number|-{2,}"
)
_MOST_ROWS_OF_UNITS = 3


def numbered(width: int) -> list[str]:
    return [str(place + 1) for place in range(width)]


def sample_of_table(names: Sequence[str], rows: Sequence[Row]) -> Sample:
    """Rows of totals would make a constant column seem to vary."""
    rows = [*rows[:-3], *(row for row in rows[-3:] if not is_total(row))] or rows

    def sample(name: str) -> list[str]:
        place = names.index(name)
        return [row[place] for row in rows if place < len(row)]

    return sample


class Table:
    """Tells the rows below a header that are no events."""

    def __init__(
        self, names: Sequence[str], first_rows: Sequence[Row], columns: Columns, has_header: bool
    ) -> None:
        self._names = list(names) if has_header else None
        self._times = [names.index(name) for name in columns.time]
        self._events = [names.index(name) for name in columns.event if name in names]
        times = sample_of_table(names, first_rows)(columns.time[0]) if columns.time else []
        self.times = [x for x in times if shape_of_value(x) or _is_number(x)]
        """The first values of the time column that are times."""
        self._are_numbers = 2 * sum(map(_is_number, self.times)) >= len(self.times) + 1

    def may_be_remark(self, first: str) -> bool:
        """By the first value in a row."""
        return first in (self._names or ()) or bool(_TOTAL.fullmatch(first))

    def remark(self, row: Row) -> str | None:
        """What a message calls the row, if it is no event."""
        if self._names and len(self._names) > 1 and _filled(row) == _filled(self._names):
            return "repeated header"
        time = row[self._times[0]] if self._times and self._times[0] < len(row) else ""
        # A spreadsheet's sums may stand under their columns without a word.
        is_bare = not any(row[x] for x in (0, *self._events) if x < len(row)) and not time
        if self._times and is_bare and _filled(row) and all(map(_is_number, _filled(row))):
            return "summary row"
        if not self._times or not is_total(row):
            return None
        is_count = _is_number(time) and not self._are_numbers and bool(self.times)
        return "summary row" if not time or is_count or _TOTAL.fullmatch(time) else None


def is_total(row: Row) -> bool:
    """Whether it reads like a row of totals. It is one only if it has no time."""
    filled = _filled(row)
    return bool(filled and _TOTAL.fullmatch(filled[0])) and "datetime" not in map(
        shape_of_value, filled
    )


def rows_of_units(rows: Sequence[Row]) -> int:
    """How many of the rows right below a header give units or types, as in "[s]" and "hh:mm"."""

    def is_value(field: str) -> bool:
        return _is_number(field) or bool(shape_of_value(field))

    start = next((x for x, row in enumerate(rows) if any(map(is_value, row))), 0)
    if not 0 < start <= _MOST_ROWS_OF_UNITS:
        return 0
    places = [place for place, field in enumerate(rows[start]) if is_value(field)]
    for count, row in enumerate(rows[:start]):
        above_values = _filled([row[place] for place in places if place < len(row)])
        are_all_units = not above_values and all(map(_UNIT.fullmatch, _filled(row)))
        if not (are_all_units or any(map(_UNIT.fullmatch, above_values))):
            return count
    return start


def _filled(row: Row) -> list[str]:
    return [field for field in row if field]


def is_data(row: Row, below: Sequence[Row]) -> bool:
    """Whether a would-be header holds a time, a number over numbers, or a value of its column."""
    if ranked(row, "time"):
        return False
    # An event may well be called "alarm", so such a name counts only if no time stands beside it.
    if ranked(row, "event"):
        firsts = [other[0] for other in (row, *below[:5]) if other]
        return all(map(_is_number, firsts)) or "datetime" in map(shape_of_value, row)
    for place, field in enumerate(row):
        column = [other[place] for other in below if place < len(other) and other != row]
        numbers = _is_number(field) and all(map(_is_number, column[:5]))
        if field and (numbers or field in column or shape_of_value(field) or is_log_line(field)):
            return True
    return len(row) == 1 and row in below


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+]?\d+([.,]\d+)?\s*", text))


def is_log_line(text: str) -> bool:
    """Whether it has a time and then words, as a line of a text log does."""
    return bool(re.search(r"\d:\d\d:\d.*\s\w+\s", text))


def no_header(where: str, row: Row) -> InputError:
    """The values are not shown, as they would pass for the names of columns."""
    shapes = dict(enumerate(map(shape_of_value, row), 1))
    timed = [x for x, field in enumerate(row, 1) if shapes[x] or _is_number(field)]
    first = {shape: place for place, shape in reversed(shapes.items())}
    times = [first[x] for x in ("date", "clock") if x in first]
    times = [first["datetime"]] if "datetime" in first else times or timed[:1]
    event = next((x for x in range(1, len(row) + 1) if x not in timed), len(row))
    example = mention("time", repr(str(times[0])) if times else "False")
    example += " " + mention("event", repr(str(event)))
    if times[1:]:
        example += f", and give {mention('time')} '{times[1]}' too, as that is the time of day"
    if any(map(is_log_line, row)):
        example += f"; or, if it is a text log, give {mention('format', repr('text'))}"
    return InputError(
        f"{where} has no header, as its first row holds values: give "
        f"{mention('header', 'False')} and number its columns, from 1 to {len(row)}, like {example}"
    )
