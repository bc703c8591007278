"""The language of time patterns, which core/ingest/parse/time_text.hpp defines and parses.

A user's format becomes a pattern. A pattern gives the regular expression that finds such times in
a line, and the format to suggest for a text.
"""

import re
from typing import Literal

from .._errors import OptionError, mention

Lack = Literal["year", "date"]

LETTER = r"[^\x00-\x40\x5b-\x60\x7b-\x7f]"
"""Of any alphabet, whether the expression runs on bytes or on characters."""

OFFSET = r"(?:[-+]|−)\d\d?(?::?\d\d){0,2}"

_OF_STRPTIME = {f"%{name}": f"%{name}" for name in "YymbdjaHMSfLpz%"} | {
    "%A": "%a",
    "%B": "%b",
    "%h": "%b",
    "%e": "%d",
    "%I": "%H",
    "%Z": "%z",
    "%:z": "%z",
    "%D": "%m/%d/%y",
    "%F": "%Y-%m-%d",
    "%R": "%H:%M",
    "%T": "%H:%M:%S",
    "%c": "%a %b %d %H:%M:%S %Y",
}
_TWO_DIGITS = "md12HMS"
# What each directive may take. Only the core can tell whether a word is the name of a month.
_FIELDS = {
    **dict.fromkeys(_TWO_DIGITS, r"\d\d?"),
    **dict.fromkeys("fLj", r"\d+"),
    "Y": r"\d{4}",
    "y": r"\d\d",
    "a": f"{LETTER}{{2,}}",
    "b": f"{LETTER}{{3,}}",
    "p": r"[AaPp](?:[Mm]\b|\.[Mm]\.)",
    "z": rf"(?:[A-Z]{{1,5}}(?:{OFFSET})?|{OFFSET})",
    ".": r"(?:[.,]\d+|:\d{1,3}\b)",
}
_BETWEEN_FIELDS = {
    "-": r"(?:\.?[-/] *|\. *| +)",
    "~": r"(?:[T_:,-] *|[ \t]+)",
    "_": "[T_:-]",
    "o": "(?:st|nd|rd|th)",
    "4": "",
    "E": r"-?\d+",
    "(": "(?:",
    ")": ")?",
    "%": "%",
}
_TOKEN = re.compile("%(.)|(.)", re.DOTALL)


def pattern_of(time_format: object) -> str:
    if not isinstance(time_format, str) or "%" not in time_format:
        given = mention("time_format", repr(time_format))
        raise OptionError(f"{given} is no format: write it like '%d/%m/%Y %T'")

    def translated(match: re.Match[str]) -> str:
        # Writers tend to leave out a fraction that is zero.
        if match[1]:
            return f"%S%({match[1]}%f%)"
        directive = match[0].replace("%-", "%")
        if directive not in _OF_STRPTIME:
            known = " ".join(_OF_STRPTIME)
            raise OptionError(
                f"{mention('time_format')} has {match[0]!r}, which is not one of {known}"
            )
        return _OF_STRPTIME[directive]

    pattern = re.sub(" +", " ", re.sub(r"%S([.,:])%f|%[-:]?.?", translated, time_format.strip()))
    # Many languages end a short name with a dot, as in "14 janv. 2024".
    return re.sub(r"%%|(%[ab])(?=[ -])", lambda x: f"{x[1]}%(.%)" if x[1] else x[0], pattern)


def lack_of(pattern: str) -> Lack | None:
    """What times of this pattern leave to the order of the rows."""
    directives = set(re.findall("%(.)", pattern))
    if directives & set("YyE"):
        return None
    if directives & set("mbj2"):
        return "year"
    return "date" if "H" in directives and "d" not in directives else None


def regex_of(pattern: str, instead: dict[str, str] | None = None) -> str:
    """For RE2 and for `re`. `instead` has other expressions for some directives."""
    return "".join(regex for _, regex in _parts(pattern, instead or {}))


def format_for(pattern: str, text: str) -> tuple[str, str] | None:
    """The format that spells the start of `text` as `pattern` reads it, and the rest of `text`."""
    parts = _parts(pattern, {})
    found = re.match("".join(f"({x})" if name in _FIELDS else x for name, x in parts), text)
    if not found:
        return None
    time_format, end = "", 0
    for group, name in enumerate((name for name, _ in parts if name in _FIELDS), 1):
        if value := found[group]:
            fraction = value[0] + ("%L" if value[0] == ":" else "%f")
            time_format += text[end : found.start(group)] + (
                fraction if name == "." else f"%{name}"
            )
            end = found.end(group)
    time_format = re.sub(" +", " ", time_format + text[end : found.end()])
    return time_format.replace("%H", "%I" if "%p" in time_format else "%H"), text[found.end() :]


def _parts(pattern: str, instead: dict[str, str]) -> list[tuple[str, str]]:
    """Each directive, or nothing for a literal, with its expression."""
    known = _FIELDS | _BETWEEN_FIELDS | instead
    tokens = _TOKEN.findall(pattern)
    numeric = [name != "" and name in f"Yy{_TWO_DIGITS}" for name, _ in [*tokens, ("", "")]]
    parts = []
    for index, (name, literal) in enumerate(tokens):
        if not name:
            regex = " +" if literal == " " else re.escape(literal)
        elif name in _TWO_DIGITS and (numeric[index - 1] or numeric[index + 1]):
            regex = r"\d\d"  # Nothing else tells where the one number ends and the next starts.
        else:
            regex = known[name]
        parts.append((name, regex))
    return parts
