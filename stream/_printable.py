"""Keeps text from a log from steering a terminal."""

import re

# Control codes, line separators, the marks that change the direction of text, and surrogates.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff\ud800-\udfff]",
)


def printable(text: str) -> str:
    """`text` with each such character as its JSON escape."""
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
