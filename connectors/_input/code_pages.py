"""Finds the code pages to suggest for text that is not UTF-8, by trying them on it."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress

from ...stream._errors import mention

# The ones that programs save in, the commonest first.
_CODE_PAGES = (
    *("cp1252", "cp1251", "cp932", "gb18030", "cp1250", "cp949", "cp950", "cp1254", "cp1253"),
    *("cp1256", "cp1255", "cp1257", "cp874", "euc_jp", "koi8_r", "cp866", "cp850"),
)
_MOST_SUGGESTED = 3
_MOST_BYTES_TRIED = 1 << 14


def suggested(head: bytes, value: bytes, works: Callable[[str], object] = bool) -> str:
    """Options that decode both the file's `head` and `value`, each with a word as it gives it.

    `works` judges the decoded value. The answer is empty if no code page will do.
    """
    from charset_normalizer import from_bytes

    lines = [line for line in head.split(b"\n")[:-1] if not line.isascii()]
    text, fitting = b"\n".join([*lines, value]), []
    for name in _CODE_PAGES:
        with suppress(ValueError):
            if text.decode(name) and works(value.decode(name)):
                fitting.append(name)
    if not fitting:
        return ""
    # Times and ASCII words would only blur what the other words show.
    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][@-~\x80-\xff]*", text)))
    words = words[:_MOST_BYTES_TRIED].rpartition(b" ")[0] if words[_MOST_BYTES_TRIED:] else words
    likely = [
        match.encoding for match in from_bytes(words, cp_isolation=fitting) if match.coherence
    ]
    fitting.sort(key=lambda x: (_oddness(words.decode(x, "replace"), x), x not in likely[:1]))
    readings: dict[str, str] = {}
    for name in fitting:
        word = re.search(r"\w{0,10}[^\0-\x7f][^\0-@]{0,10}", (value + b" " + text).decode(name))
        readings.setdefault(word[0] if word else "", name)
    best = list(readings.items())[:_MOST_SUGGESTED]
    return " or ".join(f"{mention('encoding', repr(name))} (for {word!r})" for word, name in best)


def _oddness(text: str, code_page: str) -> float:
    """The share of its letters beyond ASCII that no language would write so."""
    odd = sum(map(len, re.findall(r"[À-ɏ]{3,}|[\uff61-\uff9f]+", text)))
    foreign = [place for place, letter in enumerate(text) if not letter.isascii()]
    for place in foreign:
        letter, before, after = text[place], text[place - 1 : place], text[place + 1 : place + 2]
        odd += unicodedata.category(letter)[0] not in "LM" and letter not in "、。°"
        odd += (letter.isupper() and before.islower()) or (letter.islower() and after.isupper())
        odd += letter > "ɏ" and any(x.isascii() and x.isalpha() for x in (before, after))
        odd += _is_rare(letter, code_page)
    return round(odd / max(len(foreign), 1), 1)


def _is_rare(letter: str, code_page: str) -> bool:
    """East Asian standards put their everyday characters first."""
    everyday = {
        "cp932": ("cp932", b"\x81\x40", b"\x98\x72"),
        "euc_jp": ("euc_jp", b"\xa1\xa1", b"\xcf\xd3"),
        "gb18030": ("gb2312", b"\xb0\xa1", b"\xd7\xf9"),
        "cp949": ("euc_kr", b"\xb0\xa1", b"\xc8\xfe"),
        "cp950": ("big5", b"\xa1\x40", b"\xc6\x7e"),
    }
    if code_page not in everyday:
        return False
    standard, first, last = everyday[code_page]
    return not first <= letter.encode(standard, "ignore") <= last
