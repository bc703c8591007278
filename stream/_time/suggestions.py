"""What to tell users about a time that cannot be read, with a format that would read it."""

import re
from collections.abc import Sequence

from epimine import _core

from .._errors import mention
from .patterns import ORDINARY, pattern_of
from .values import text_of_value
from .zones import why_unknown_zone, without_zone_name

# The start of a time, what it leaves open, and the orders that it may have, the likeliest first.
_DATES = [
    (r"\d\d?(?P<s>[-/. ])\d\d?(?P=s)\d{4}", "does not tell day from month", "dmY mdY"),
    (
        r"\d\d?(?P<s>[-/. ])[A-Za-z]{3}(?P=s)\d\d\b",
        "does not show which part is the year",
        "dby ybd",
    ),
    (r"\d\d?(?P<s>\.)\d\d?\.\d\d\b", "does not show which part is the year", "dmy ymd mdy"),
    (r"\d\d?(?P<s>[-/])\d\d?(?P=s)\d\d?", "does not show which part is the year", "ymd dmy mdy"),
    (r"(?P<s>)\d{8}(?=\D)", "has no separators", "Ymd dmY mdY"),
    (r"(?P<s>)\d{6}(?=\D)", "does not show which part is the year", "ymd dmy mdy"),
    (r"\d\d?(?P<s>[-/.])\d\d?(?= )", "has no year", "md dm"),
    (r"[A-Za-z]{3}(?P<s> ) *\d\d?(?= )", "has no year", "bd"),
    (r"(?P<s>)(?=\d\d?:)", "has no date", ""),
]
_CLOCK_PARTS = {
    r"(?<=\d)( ?)(?:Z|[-+]\d\d:?\d\d|(?![AP]M)[A-Z]{3,4})$": r"\1%z",
    r"\d\d?([:.])\d\d?\1\d\d?": r"%H\1%M\1%S",
    r"(?<=%S)([.,])\d+": r"\1%f",
    r"(?<=%S):\d{1,3}": ":%L",
    r"\d\d?:\d\d": "%H:%M",
    r"\d{6}([.,])\d+": r"%H%M%S\1%f",
    r"\d{6}": "%H%M%S",
    r"\d{4}": "%H%M",
    r"(?i)[AP]M": "%p",
}
# By their number of digits.
_COMPACT = {
    8: ["%Y%m%d"],
    10: ["%Y%m%d%H"],
    12: ["%Y%m%d%H%M", "%y%m%d%H%M%S"],
    14: ["%Y%m%d%H%M%S"],
    17: ["%Y%m%d%H%M%S%L"],
}
_YEAR_2100 = 4_102_444_800 * 10**9


def parsed_by(patterns: list[str], text: str) -> int | None:
    """The nanoseconds that `text` stands for, if one of `patterns` reads it."""
    parsed = _core.parse_times(*text_of_value(text), False, patterns, 0, [], 0)
    return memoryview(parsed.take_values()).cast("q")[0] if any(parsed.kind_count) else None


def ask_for_format(text: str) -> str:
    _, formats = _formats_of(text)
    first, *others = map(repr, formats or ["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S"])
    return " or ".join([f"give a format, like {mention('time_format', first)}", *others])


def why_not_ordinary(text: str) -> str:
    """The cause and the remedy for text that no ordinary pattern reads."""
    lack, formats = _formats_of(text)
    if formats:
        return f"it {lack}: {ask_for_format(text)}"
    if re.fullmatch(r"[-+]?\d{1,3}([,. ]\d{3})+([,.]\d+)?", text):
        return "its separators may part thousands or decimals: write it like 1250 or 1.25"
    return why_zone(ORDINARY, text) or (
        "it is no number, and no valid date from 1678 to 2261 in a known spelling: "
        f"correct it or give {mention('time_format')}"
    )


def why_zone(patterns: list[str], text: str) -> str | None:
    """The same for text that `patterns` would read but for the name of its zone."""
    in_utc, name = without_zone_name(text)
    if name and parsed_by(patterns, text) is None and parsed_by(patterns, in_utc) is not None:
        return why_unknown_zone(name)
    return None


def compact_format(numbers: Sequence[int]) -> str | None:
    """The format by which all of `numbers` are dates of our era, as 20240314105958 is."""
    texts = list(map(str, numbers))
    lengths = set(map(len, texts))
    for time_format in _COMPACT.get(lengths.pop(), []) if len(lengths) == 1 else []:
        times = (parsed_by([pattern_of(time_format)], text) for text in texts)
        if all(time is not None and 0 < time < _YEAR_2100 for time in times):
            return time_format
    return None


def _formats_of(text: str) -> tuple[str, list[str]]:
    for shape, lack, orders in _DATES:
        if found := re.match(shape, text):
            clock = text[found.end() :].replace("%", "%%")
            for part, directives in _CLOCK_PARTS.items():
                clock = re.sub(part, directives, clock, count=1)
            clock = clock.replace("%H", "%I") if "%p" in clock else clock
            dates = (found["s"].join(f"%{x}" for x in order) for order in orders.split(" "))
            formats = [date + clock for date in dates if "%" in date + clock]
            if valid := [x for x in formats if parsed_by([pattern_of(x)], text) is not None]:
                return lack, valid
    return "", []
