"""Syslog as it is sent over TCP (RFC 6587), where a line feed need not end a message."""

import re
from collections.abc import Iterator
from itertools import chain

from ...stream._errors import InputError

_COUNT = re.compile(rb"[\r\n\0]*([1-9]\d{0,7}) (?=<)")
_PART_OF_A_COUNT = re.compile(rb"[\r\n\0]*(\d{1,8} ?)?")


def as_lines(head: bytes, rest: Iterator[bytes], name: str) -> Iterator[bytes]:
    """The pieces of a file. If it holds such frames, each of them becomes a line."""
    pieces = chain([head], rest)
    if re.match(rb"<\d{1,3}>[^\n\0]*\n?\0(?:<\d{1,3}>|\Z)", head):
        return (piece.replace(b"\n\0", b"\n").replace(b"\0", b"\n") for piece in pieces)
    return _counted(pieces, name) if _starts_with_a_frame(head) else pieces


def _starts_with_a_frame(head: bytes) -> bool:
    """The number must be the length of what follows, as a line may start with any other."""
    if not (count := re.match(rb"([1-9]\d{0,7}) (?=<\d{1,3}>)", head)):
        return False
    end = count.end() + int(count[1])
    if end > len(head):
        return b"\n" not in head
    return bool(_COUNT.match(head, end) or _PART_OF_A_COUNT.fullmatch(head, end))


def _counted(pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Each frame starts with its length in bytes. Its further lines are indented."""
    held, frames = b"", 0
    for piece in pieces:
        held, start, lines = held + piece, 0, []
        while (count := _COUNT.match(held, start)) and count.end() + int(count[1]) <= len(held):
            start = count.end() + int(count[1])
            lines.append(held[count.end() : start].rstrip(b"\r\n").replace(b"\n", b"\n\t") + b"\n")
        held, frames = held[start:], frames + len(lines)
        yield b"".join(lines)
        if not (count or _PART_OF_A_COUNT.fullmatch(held)):
            raise InputError(
                f"{name}: after {frames:,} syslog messages, {held[:40]!r} does not start with the "
                "length of the next (RFC 6587): check that the file is as it was sent"
            )
    if held.strip(b"\r\n\0"):
        raise InputError(
            f"{name} ends within syslog message {frames + 1:,}, by the length before it "
            "(RFC 6587): get a whole copy of it, or remove that message"
        )
