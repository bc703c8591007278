"""A label as a person is shown it, and as a short flag can name it."""

import glob
import re
from collections.abc import Iterator
from itertools import product

import pyarrow as pa
import pyarrow.compute as pc

from .._log.log import Log
from .._printable import printable
from .._result import Label

_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_ENDING = re.compile(r"[_ .-](?i:id|code|no|number|type)$|(?<=[a-z])(ID|Id|Code|No|Number|Type)$")
_LONGEST_NOUN = 10
_SHORT, _LONGEST_GLOB, _FEWEST_LETTERS = 24, 48, 8
_WORDS_TRIED = 24
_SPECIAL = "*?[]'"


def shown_label(label: Label, log: Log) -> str:
    """With its description. A bare number gets a noun, as in "alarm 7", to differ from a delay."""
    if description := log.descriptions.get(label):
        return f"{_visible(label)} ({printable(description)})"
    return _with_noun(_visible(label), log, "event")


def shown_group(group: Label, log: Log) -> str:
    return _with_noun(_visible(group), log, "group")


def _visible(label: Label) -> str:
    text = printable(str(label))
    return text if text and text == text.strip() else f'"{text}"'


def _with_noun(text: str, log: Log, role: str) -> str:
    """The noun comes from the name of the column: "device" from device_id."""
    if not _NUMBER.fullmatch(text):
        return text
    column = log.reading.get(role)
    noun = _ENDING.sub("", column).lower() if isinstance(column, str) else ""
    return f"{noun if noun.isalpha() and len(noun) <= _LONGEST_NOUN else role} {text}"


def short_glob(label: Label, labels: pa.Array) -> str:
    """A value for `--exclude` that matches this one of the log's `labels` and no other."""
    text = str(label)
    # A question mark stands for each character that a glob or a shell's quotes would not take.
    plain = "".join("?" if x in _SPECIAL or printable(x) != x else x for x in text)
    if len(text) <= _SHORT and "?" not in plain:
        return text
    for pattern in [*sorted(_globs(plain), key=lambda x: len(x) + 4 * x.count("?")), plain]:
        like = re.sub(r"[%_\\]", r"\\\g<0>", pattern).replace("*", "%").replace("?", "_")
        if pc.match_like(labels, like).true_count == 1:
            return pattern
    return "".join(x if printable(x) == x else "?" for x in glob.escape(text))


def _globs(text: str) -> Iterator[str]:
    """Globs of a few whole words of `text`: its start, its end, a middle part, or both ends."""
    words = [word.span() for word in re.finditer(r"[^\W_]+", text)]
    words = words[:_WORDS_TRIED] + words[_WORDS_TRIED:][-_WORDS_TRIED:]
    starts, ends = [0, *(start for start, _ in words)], [*(end for _, end in words), len(text)]
    for start, end in product(starts, ends):
        if _FEWEST_LETTERS <= end - start <= _LONGEST_GLOB:
            yield "*" * (start > 0) + text[start:end] + "*" * (end < len(text))
    for end, start in product(ends[:4], starts[-4:]):
        if _FEWEST_LETTERS <= end < start:
            yield f"{text[:end]}*{text[start:]}"
