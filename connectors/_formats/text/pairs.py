"""Values by their keys: key=value pairs, and the JSON objects that a container may log."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa

from epimine import _core

from ....stream._time.values import text_of_column
from .lines import binary

KEY = r"[A-Za-z_@][\w.@/-]*"
"""In free text. In logfmt itself, a key is anything but spaces, quotes and the equals sign."""

LOGFMT_KEY = r'[^\s="]+'
QUOTED = r'"(?:[^"\\]|\\.)*"'


def keys_of(lines: Sequence[str], is_logfmt: bool = False) -> list[str]:
    value = rf"=(?:{QUOTED}|\S*)"
    pair = rf"({LOGFMT_KEY}){value}|({KEY})(?!\S)" if is_logfmt else f"({KEY}){value}"
    found = (re.finditer(rf"(?:^|\s)(?:{pair})|{QUOTED}", line) for line in lines)
    return list(dict.fromkeys(x[x.lastindex] for pairs in found for x in pairs if x.lastindex))


def pair_values(lines: pa.Array, key: str, is_logfmt: bool = False) -> pa.Array:
    return binary(*_core.values_of_key(*text_of_column(lines), key, is_logfmt))


def json_object(line: str | bytes) -> dict[str, Any]:
    """Empty for a line that is none."""
    with suppress(ValueError, RecursionError):
        if isinstance(value := json.loads(line), dict):
            return value
    return {}


def json_values(lines: pa.Array, key: str) -> pa.Array:
    values = (json_object(line).get(key) for line in lines.to_pylist())
    texts = (x if x is None or isinstance(x, str) else json.dumps(x) for x in values)
    return pa.array([x and x.encode(errors="replace") for x in texts], pa.binary())
