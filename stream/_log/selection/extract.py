"""The option `extract`: new columns, each the part of a message that a pattern matches."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from ..._errors import OptionError, mention
from ..._options import refusal
from ..._time.values import is_text, plain
from .templates import check_regex

_EXPECTED = r"names with regular expressions, like 'block=blk_\d+' or {'block': r'blk_\d+'}"
# An escape, a class of characters, or else the bracket that opens a capturing group.
_REGEX_PART = re.compile(
    r"(?s)\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]])*\]|(\((?:\?P?<\w+>|(?!\?)))"
)


def check_extract(name: str, value: Any) -> dict[str, str] | None:
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        texts = value if isinstance(value, list | tuple) else [value]
        found = [isinstance(x, str) and re.fullmatch(r"(?s)([\w.-]+)=(.+)", x) for x in texts]
        pairs = [(x[1], x[2]) if x else ("", "") for x in found]
    if not all(column and isinstance(column, str) for column, _ in pairs):
        raise refusal(name, value, _EXPECTED)
    if len(dict(pairs)) < len(pairs):
        raise OptionError(f"{mention(name)} names a column twice: join its patterns with |")
    return {column: check_regex(name, pattern) for column, pattern in pairs} or None


def extracted(messages: Sequence[pa.Array], pattern: str) -> pa.Array:
    """For each row, the first match in any of its messages, or null.

    If the pattern has groups in brackets, the value is the first of them that matched anything.
    """
    import pyarrow.compute as pc

    named = _with_named_groups(pattern)
    values = [pa.nulls(len(messages[0]), pa.large_string())]
    for text in map(plain, messages):
        if is_text(text.type) or pa.types.is_integer(text.type):
            # Bytes that are not UTF-8 pass through, and are refused with their row later.
            text = text.cast(pa.large_binary() if is_text(text.type) else pa.large_string())
            groups = pc.extract_regex(text.view(pa.large_string()), named).flatten()
            values += [pc.if_else(pc.equal(x, ""), None, x) for x in groups]
    return pc.coalesce(*values)


def _with_named_groups(pattern: str) -> str:
    """Arrow extracts only groups that have names."""
    named = _REGEX_PART.sub(lambda x: f"(?P<at{x.start()}>" if x[1] else x[0], pattern)
    return named if "(?P<at" in named else f"(?P<all>{pattern})"
