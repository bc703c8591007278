"""A label as a person is shown it, and as a short flag can name it."""

import glob
import re
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from .._log.log import Log
from .._printable import printable
from .._result import Label

_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_ENDING = re.compile(r"[_ .-]?(id|code|no|number|type)$", re.IGNORECASE)
_SHORT, _LONGEST_GLOB, _FEWEST_LETTERS = 24, 48, 8
# What a glob or a shell's single quotes cannot hold as it is.
_SPECIAL = r"*?\[\]'"


def shown_label(label: Label, log: Log | None) -> str:
    """With its description. A bare number gets a noun, as in "alarm 7", to differ from a delay."""
    text = printable(str(label))
    if text != text.strip() or not text:
        text = f'"{text}"'
    if log and (description := log.descriptions.get(label)):
        return f"{text} ({printable(description)})"
    if not _NUMBER.fullmatch(text):
        return text
    column = log.reading.get("event") if log else None
    noun = _ENDING.sub("", column).lower() if isinstance(column, str) else ""
    return f"{noun if noun.isalpha() and len(noun) <= 10 else 'event'} {text}"


def short_glob(label: Label, labels: pa.Array) -> str:
    """A value for `--exclude` that matches this one of the log's `labels` and no other."""
    text = str(label)
    if len(text) <= _SHORT and not re.search(f"[{_SPECIAL}]", text) and printable(text) == text:
        return text
    for pattern in sorted(_globs(text), key=len):
        like = re.sub(r"[%_\\]", r"\\\g<0>", pattern).replace("*", "%")
        if pc.match_like(labels, like).true_count == 1:
            return pattern
    # An exact label matches itself, so its stars need no escape unless they take in other labels.
    like = re.sub(r"[%_\\]", r"\\\g<0>", text).replace("*", "%").replace("?", "_")
    is_enough = "[" not in text and pc.match_like(labels, like).true_count == 1
    escaped = text if is_enough else glob.escape(text)
    return "".join(x if printable(x) == x else "?" for x in escaped)


def _globs(text: str) -> Iterator[str]:
    """Globs made of a few whole words of `text`: its start, its end, a middle part, or both ends."""
    words = [x.span() for x in re.finditer(r"[^\W_]+", text)]
    starts, ends = [0, *(start for start, _ in words)], [*(end for _, end in words), len(text)]
    pieces = [
        ("*" * (start > 0), text[start:end], "*" * (end < len(text)))
        for start in starts[:64] + starts[64:][-8:]
        for end in ends
        if 0 < end - start <= _LONGEST_GLOB
    ]
    pieces = [x for x in pieces if printable(x[1]) == x[1] and not re.search(f"[{_SPECIAL}]", x[1])]
    yield from ("".join(x) for x in pieces if len(x[1]) >= _FEWEST_LETTERS)
    heads = [x[1] for x in pieces if not x[0] and x[2]][:4]
    tails = ["".join(x) for x in pieces if x[0] and not x[2]][-4:]
    # A template often ends with a key and its masked value, which is all that sets it apart.
    if (last := re.search(r"\W?\w+\W?<\*>$", text)) and not re.search("[]['?]", last[0]):
        tails.append(f"*{last[0]}")
    yield from (head + tail for head in heads for tail in tails if len(head) >= _FEWEST_LETTERS)
