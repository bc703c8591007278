"""Fits text to the columns of a terminal, where some characters take two."""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence

# A flag stays with its value, and quoted text in one piece, so that both can be pasted.
_WORD = re.compile(r"""(?:--[\w-]+ (?=[^\s-]))?(?:'[^']*'(?!\w)|"[^"]*"(?!\w))?\S*""")


def columns_of(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def shortened(text: str, width: int) -> str:
    """Without its middle, as labels that begin alike often differ at the end."""
    if columns_of(text) <= width:
        return text
    end = _start(text[::-1], (width - 1) // 3)[::-1]
    return f"{_start(text, width - 1 - columns_of(end))}…{end}"


def listed(names: Sequence[str], width: int) -> str:
    """As many of some names as fit, and the number of the rest."""
    for count in range(len(names), 0, -1):
        rest = f" and {len(names) - count} more" if count < len(names) else ""
        text = ", ".join(names[:count])
        if columns_of(text + rest) <= width:
            break
    return shortened(text, max(width - len(rest), 2)) + rest


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """Prose, broken between words. `indent` begins each line after the first."""
    if columns_of(text) <= width:
        return [text]
    body = text.lstrip(" ")
    margin = text[: len(text) - len(body)]
    lines = filled(filter(None, _WORD.findall(body)), width - len(margin), indent)
    return [margin + line for line in lines]


def filled(pieces: Iterable[str], width: int, indent: str = "") -> list[str]:
    """As many pieces on a line as fit. Only a piece that is longer than a line is broken."""
    lines: list[str] = []
    for whole in pieces:
        for piece in _broken(whole, max(width - len(indent), 2)):
            if lines and columns_of(lines[-1]) + columns_of(piece) < width:
                lines[-1] += f" {piece}"
            else:
                lines.append(indent * bool(lines) + piece)
    return lines


def command_lines(words: Iterable[str], width: int) -> list[str]:
    """An indented shell command, continued with backslashes. No word of it is ever broken."""
    pieces: list[str] = []
    for word in map(shlex.quote, words):
        if pieces and re.fullmatch(r"--?[\w-]+", pieces[-1]) and not word.startswith("-"):
            pieces[-1] += f" {word}"
        else:
            pieces.append(word)
    lines = [f"  {pieces[0]}"]
    for place, piece in enumerate(pieces[1:], 2):
        backslash = 0 if place == len(pieces) else len(" \\")
        if columns_of(f"{lines[-1]} {piece}") + backslash <= width:
            lines[-1] += f" {piece}"
        else:
            lines[-1] += " \\"
            lines.append(f"    {piece}")
    return lines


def _broken(piece: str, width: int) -> Iterator[str]:
    if columns_of(piece) <= width:
        yield piece
        return
    for word in piece.split():
        while word:
            yield (part := _start(word, width))
            word = word[len(part) :]


def _start(text: str, width: int) -> str:
    """The longest start of `text` that fits."""
    text = text[: max(width, 0)]
    while text and columns_of(text) > width:
        text = text[:-1]
    return text
