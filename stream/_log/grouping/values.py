"""Patterns for the values that many messages hold, such as a block, a request or an interface.

They have no backslash and no quote, so that a shell and Python both take them as they are shown.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

_MOST_PATTERNS = 4
_HEX = "[0-9a-fA-F]"
_UUID = f"{_HEX}{{8}}-[0-9a-fA-F-]{{27}}"
_WORD = "[A-Za-z0-9_./@-]*[A-Za-z0-9]"
_INTERFACE = ("interface", "[A-Za-z][A-Za-z-]*[0-9]+(?:/[0-9]+)+")
# Values that show by their form alone.
_FORMS = (
    ("uuid", _UUID),
    ("address", "[0-9]+[.][0-9]+[.][0-9]+[.][0-9]+"),
    ("mac", f"(?:{_HEX}{{2}}:){{5}}{_HEX}{{2}}"),
    ("email", "[A-Za-z0-9_.+-]+@[A-Za-z0-9.-]*[A-Za-z]"),
    ("id", "(?:^|[^A-Za-z0-9_.-])([0-9][0-9A-F]{7,}|[A-F][0-9A-F]{7,}|[0-9a-f]{8,})"),
    ("tag", "^[[(<]([A-Za-z0-9_. /@:#-]+)[])>]"),
    ("prefix", "^([A-Za-z0-9_./@-]*[0-9][A-Za-z0-9_./@-]*):? "),
)
# The narrowest of these that fits all the values seen is the one to suggest.
_VALUES = ("[0-9]+", "-?[0-9]+", "[0-9a-f]+", "[0-9_]*[0-9]", _UUID, _WORD)
# A value with a prefix of its own, as in blk_12, req-7f3a, eth0 or ORD123.
_PREFIXED = re.compile(
    rf"(?<![\w.-])([A-Za-z]{{1,20}}[_#-]|[A-Za-z]{{2,20}}(?=\d)|[A-Za-z](?=\d+(?![\w./-])))(?=[\w-]*\d)({_WORD})"
)
# A value after its name, as in session=ab, "id": "ab", or order 12.
_NAMED = re.compile(
    rf"""(?<![\w.-])([A-Za-z][A-Za-z_]{{0,30}})(?=(["']?[=:] ?["']?| #?(?=[\w./@-]*\d))({_WORD}))"""
)


def value_patterns(messages: Sequence[str], least_share: float) -> list[tuple[str, str]]:
    """Names with patterns, for values that at least this share of the messages hold."""
    found: dict[frozenset[tuple[int, str]], tuple[str, str]] = {}
    least = least_share * len(messages)
    for name, pattern in [_INTERFACE, *_by_their_names(messages, least), *_FORMS]:
        search = re.compile(pattern.replace("[[", r"[\[")).search
        values = {row: x[x.lastindex or 0] for row, x in enumerate(map(search, messages)) if x}
        if len(values) >= least and 1 < len(set(values.values())) < len(values):
            found.setdefault(frozenset(values.items()), (name, pattern))
    # A pattern that finds only some of what another one finds has nothing to add.
    widest = [values for values in found if not any(values < other for other in found)]
    return [found[x] for x in sorted(widest, key=len, reverse=True)][:_MOST_PATTERNS]


def _by_their_names(messages: Sequence[str], least: float) -> Iterator[tuple[str, str]]:
    counts: Counter[tuple[bool, str]] = Counter()
    leads: dict[tuple[bool, str], set[str]] = {}
    values: dict[tuple[bool, str], set[str]] = {}
    for message in messages:
        found = {(True, x[1]): (x[1], x[2]) for x in _PREFIXED.finditer(message)}
        found |= {(False, x[1].lower()): (x[1] + x[2], x[3]) for x in _NAMED.finditer(message)}
        counts.update(found.keys())
        for key, (lead, value) in found.items():
            leads.setdefault(key, set()).add(re.sub("[\"']", ".", lead))
            values.setdefault(key, set()).add(value)
    for key, count in counts.most_common(5 * _MOST_PATTERNS):
        if count < least:
            return
        is_prefix, name = key
        value = next(x for x in _VALUES if all(re.fullmatch(x, each) for each in values[key]))
        if value == _WORD and all(re.search("[0-9]", each) for each in values[key]):
            value = "[A-Za-z_./@-]*[0-9](?:[A-Za-z0-9_./@-]*[A-Za-z0-9])?"
        lead = "|".join(sorted(leads[key], key=lambda x: (-len(x), x)))
        lead = lead if len(leads[key]) == 1 else f"(?:{lead})"
        pattern = f"({lead}{value})" if is_prefix else f"{lead}({value})"
        if any(re.search(f"[A-Za-z_]{pattern}", message) for message in messages):
            pattern = f"(?:^|[^A-Za-z_]){pattern}"
        elif is_prefix:
            pattern = pattern[1:-1]
        yield name.strip("_#-").lower(), pattern
