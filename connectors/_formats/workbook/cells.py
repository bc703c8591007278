"""A workbook's typed cells, as text or as durations."""

import re
from datetime import date, datetime, time, timedelta

# Excel's day 0. It shows a time of 24 hours or more as a date soon after this one.
_DAY_ZERO = datetime(1899, 12, 31)
# OpenDocument writes durations so, and calamine converts only those below 24 hours.
_ISO_DURATION = re.compile(r"(-?)P(?:(\d{1,5})D)?T(\d{1,6})H(\d{1,6})M(\d{1,6}(?:\.\d+)?)S")


def text_of(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, timedelta) and cell.days == 0:
        return str(cell).zfill(8)
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def is_duration(cell: object) -> bool:
    """Whether it cannot be a time of day, as it is formatted like [h]:mm or is a day or more."""
    return not isinstance(cell, time) and duration_of(cell) is not None


def duration_of(cell: object) -> timedelta | None:
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return datetime.combine(_DAY_ZERO, cell) - _DAY_ZERO
    if isinstance(cell, date) and cell.year <= 1900:
        return (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO
    if isinstance(cell, str) and (found := _ISO_DURATION.fullmatch(cell)):
        days, hours, minutes, seconds = (float(x or 0) for x in found.groups()[1:])
        length = timedelta(days, seconds, minutes=minutes, hours=hours)
        return -length if found[1] else length
    return None
