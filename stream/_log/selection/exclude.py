"""The option `exclude`: labels to drop."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ..._options import some_labels
from ..._result import Label
from ..._time.values import plain


class Glob(str):
    """A label from the command line, which also stands for those that it matches."""

    __slots__ = ()


def check_exclude(name: str, value: Any) -> tuple[Label, ...] | None:
    if value is None:
        return None
    single = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    labels = list(map(_recorded_glob, [value] if single else value))
    globs = [label for label in labels if isinstance(label, Glob)]
    exact = some_labels(name, [label for label in labels if not isinstance(label, Glob)])
    return (*(exact or ()), *globs) or None


def _recorded_glob(label: Any) -> Any:
    """The record of a reading spells a glob as {"glob": text}."""
    return Glob(label["glob"]) if isinstance(label, Mapping) and list(label) == ["glob"] else label


def excluded(labels: pa.Array, exclude: Sequence[Label]) -> pa.Array:
    """Which of them to drop. They are compared as text, so 41 and "41" are the same."""
    import pyarrow.compute as pc

    if pa.types.is_dictionary(labels.type) and len(labels.dictionary) < len(labels):
        return excluded(labels.dictionary, exclude).take(labels.indices).fill_null(False)
    labels = plain(labels)
    if pa.types.is_integer(labels.type):
        labels = labels.cast(pa.large_string())
    texts = labels.cast(pa.large_binary())
    exact = [str(label).encode(errors="surrogatepass") for label in exclude]
    found = pc.is_in(texts, pa.array(exact, pa.large_binary()))
    if globs := [_regex_of(x) for x in exclude if isinstance(x, Glob) and re.search(r"[*?\[]", x)]:
        pattern = f"(?s)^(?:{'|'.join(globs)})$"
        matched = pc.match_substring_regex(texts.view(pa.large_string()), pattern)
        found = pc.or_(found, matched.fill_null(False))
    return found


def _regex_of(glob: str) -> str:
    """For RE2, which cannot read what `fnmatch.translate` writes."""

    def literal(character: str) -> str:
        return f"\\x{{{ord(character):x}}}"

    def translated(part: re.Match[str]) -> str:
        if part[2] is None:
            return {"*": ".*", "?": "."}.get(part[0]) or literal(part[0])
        spans = (sorted(x[::2]) for x in re.findall(r"(?s).-.|.", part[2]))
        return f"[{'^' if part[1] else ''}{''.join('-'.join(map(literal, x)) for x in spans)}]"

    return re.sub(r"(?s)\[(!?)(.[^\]]*)\]|.", translated, glob)
