"""What CSV files and workbooks share: rows of text, of which the first may be a header."""

import re
from collections.abc import Sequence

from ...stream._errors import InputError, mention
from ...stream._log.guessing.conventions import ranked
from ...stream._log.guessing.samples import Sample, shape_of_value

Row = Sequence[str]


def numbered(width: int) -> list[str]:
    return [str(place + 1) for place in range(width)]


def sample_of_table(names: Sequence[str], rows: Sequence[Row]) -> Sample:
    def sample(name: str) -> list[str]:
        place = names.index(name)
        return [row[place] for row in rows if place < len(row)]

    return sample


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
    timed = [x for x, field in enumerate(row, 1) if shape_of_value(field) or _is_number(field)]
    time = timed[0] if timed else 0
    event = next((x for x in range(1, len(row) + 1) if x not in timed), len(row))
    example = mention("time", repr(str(time)) if time else "False")
    example += " " + mention("event", repr(str(event)))
    if any(map(is_log_line, row)):
        example += f"; or, if it is a text log, give {mention('format', repr('text'))}"
    return InputError(
        f"{where} has no header, as its first row holds values: give "
        f"{mention('header', 'False')} and number its columns, from 1 to {len(row)}, like {example}"
    )
