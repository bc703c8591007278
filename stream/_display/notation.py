"""Episodes as people write them: `a -> {b, c} -> "a label, quoted"`."""

import json
import re
from collections.abc import Iterable

import pyarrow as pa

from .._errors import OptionError
from .._printable import printable
from .._result import Label, Steps, in_label_order, in_label_type

THEN = " -> "
TOGETHER = ", "

# What would read as punctuation here, or at the start of a cell as a formula in a spreadsheet.
_NEEDS_QUOTES = re.compile(r'^$|^[\s=+\-@＝＋－＠]|\s$|[{},"→]|[-=]>')
_INTEGER = re.compile(r"-?[0-9]+|\(-[0-9]+\)")
_TOKEN = re.compile(r'\s*(?:(->|→|[{},])|("(?:[^"\\]|\\.)*")|((?:(?!->)[^{},"→])+))', re.DOTALL)
_STEP = r"(?:L(?:,L)*|\{L(?:,L)*\})"
_SHAPE = re.compile(f"{_STEP}(?:>{_STEP})*")


def quoted(label: Label) -> str:
    """The label as JSON that holds no control code."""
    return printable(json.dumps(label, ensure_ascii=False))


def format_label(label: Label) -> str:
    """The label as it is, or quoted if it could be misread."""
    if isinstance(label, str) and (_NEEDS_QUOTES.search(label) or printable(label) != label):
        return quoted(label)
    return str(label)


def format_label_for_cell(label: Label) -> str:
    """Like `format_label`, but "7" differs from the integer, and nothing starts with a sign."""
    if isinstance(label, int):
        return f"({label})" if label < 0 else str(label)
    return quoted(label) if _INTEGER.fullmatch(label) else format_label(label)


def format_steps(steps: Iterable[Iterable[Label]]) -> str:
    spellings = ([format_label(label) for label in step] for step in steps)
    return THEN.join(
        step[0] if len(step) == 1 else "{" + TOGETHER.join(step) + "}" for step in spellings
    )


def parse_steps(text: str, label_type: pa.DataType | None) -> Steps:
    """The steps that `text` names. Without a `label_type`, bare whole numbers are integers."""
    steps: list[set[Label]] = [set()]
    shape, position, end = "", 0, len(text.rstrip())
    while position < end and (token := _TOKEN.match(text, position)):
        position = token.end()
        if token[1] in ("->", "→"):
            shape += ">"
            steps.append(set())
        elif token[1]:
            shape += token[1]
        else:
            shape += "L"
            steps[-1].add(_label(token[2] or token[3].strip(), label_type))
    if position < end or not _SHAPE.fullmatch(shape):
        raise OptionError(
            f"cannot read the episode {text!r}: write it like 'a -> {{b, c}} -> d', "
            "with double quotes around a label that holds such punctuation"
        )
    return tuple(map(in_label_order, steps))


def _label(token: str, label_type: pa.DataType | None) -> Label:
    bare = not token.startswith('"')
    try:
        text: str = token if bare else json.loads(token, strict=False)
    except ValueError:
        raise OptionError(f"cannot read the label {token}: double each backslash") from None
    if not text and bare:
        raise OptionError('a step of the episode is blank: write the empty label as ""')
    if label_type is None:
        return int(text.strip("()")) if bare and _INTEGER.fullmatch(text) else text
    integers = pa.types.is_integer(label_type)
    if integers and not _INTEGER.fullmatch(text):
        raise OptionError(f"the events of this log are integers, so {text!r} cannot be one")
    return in_label_type(text.strip("()") if integers else text, integers)
