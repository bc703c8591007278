"""Makes the bytes of one file into text whose lines end in a line feed byte, wherever it is cut."""

import codecs
from typing import Any, Self

from .._input.decoding import marked_encoding

# What cannot be decoded becomes a byte that is not UTF-8 either, so that only its row is bad.
codecs.register_error("epimine.invalid", lambda error: ("\udcff", error.end))


class Recoder:
    """Gives UTF-8 if the encoding is known. Otherwise the bytes stay as they are."""

    def __init__(self, encoding: str | None = None, only_returns: bool = False) -> None:
        self.encoding, self._only_returns = encoding, only_returns
        self._decoder = None
        if encoding and codecs.lookup(encoding).name != "utf-8":
            self._decoder = codecs.getincrementaldecoder(encoding)("epimine.invalid")

    @classmethod
    def for_file(cls, head: bytes, encoding: str | None) -> Self:
        only_returns = head.count(b"\r") > 2 * head.count(b"\n") + 1
        return cls(marked_encoding(head) or encoding, only_returns)

    def recode(self, data: bytes) -> bytes:
        if self._decoder:
            data = self._decoder.decode(data).encode(errors="surrogateescape")
        return data.replace(b"\r", b"\n") if self._only_returns else data

    def state(self) -> tuple[Any, ...]:
        return self.encoding, self._only_returns, self._decoder and self._decoder.getstate()

    @classmethod
    def from_state(cls, state: tuple[Any, ...]) -> Self:
        self = cls(*state[:2])
        if self._decoder:
            self._decoder.setstate(state[2])
        return self
