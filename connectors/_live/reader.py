"""Runs the reader of a line format on blocks, so that each row is handed over when it comes."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...stream._errors import InputError, message_of
from .blocks import Block, Blocks, Mark
from .sink import WatchingSink
from .specimen import Specimen
from .staging import Staging


class Bookmark(NamedTuple):
    """All that is needed to go on reading after the rows that the sink has been given."""

    mark: Mark
    specimen: dict[str, Any]


class LiveReader:
    """Starts a new reader for each file with a header, and after a line that ends a reader."""

    def __init__(self, blocks: Blocks, specimen: Specimen, sink: WatchingSink) -> None:
        self._blocks, self._specimen, self._sink = iter(blocks), specimen, sink
        self._returned: list[Block] = []
        self._in_reader: Block | None = None
        """The block that the reader is working on, and of which the sink has no row yet."""
        self.bookmark: Bookmark | None = Bookmark(blocks.mark(), specimen.state())
        """None if the sink has only some rows of a block."""

    def run(self) -> None:
        sink = self._sink
        while self._specimen.blocks or self._has_block():
            staging = Staging(sink, self._specimen.columns)
            try:
                self._specimen.read(self._feed(staging), staging)
                staging.commit()
            except InputError as error:
                if not (staging.has_chosen and self._sets_aside(message_of(error))):
                    raise InputError(sink.notes.located(message_of(error))) from None
            if not self._returned:
                return

    def _has_block(self) -> bool:
        if not self._returned and (block := next(self._blocks, None)):
            self._returned.append(block)
        return bool(self._returned)

    def _feed(self, staging: Staging) -> Iterator[bytes]:
        """A reader asks for a block only when it has handed over the rows of the one before."""
        specimen, sink = self._specimen, self._sink
        yield from staging.discarding(specimen.blocks)
        lines = sum(data.count(b"\n") for data in specimen.blocks)
        if staging.has_chosen:
            specimen.columns = sink.columns
        while self._has_block():
            if self._returned[-1].has_header and lines:
                return
            block = self._in_reader = self._returned.pop()
            is_needed = not staging.has_chosen
            sink.notes.place = specimen.name, block.name, block.line - lines - 1
            yield block.data
            self._in_reader = None
            if block.fault:
                staging.refuse(specimen.name, lines + 1, block.fault)
            lines += block.data.count(b"\n")
            if is_needed:
                specimen.add(block.data)
            specimen.see(block.data)
            self._commit(staging, block)

    def _commit(self, staging: Staging, block: Block) -> None:
        sink, rows = self._sink, self._sink.rows
        sink.forgives = block.is_cut
        try:
            staging.commit()
        finally:
            sink.forgives = False
            if sink.rows != rows and not sink.holds_rows:
                self.bookmark = None
        # Until it has chosen the columns, a reader keeps its blocks.
        if staging.has_chosen and not sink.holds_rows:
            mark, held = block.after, staging.held
            mark = mark._replace(pending=held + mark.pending, line=mark.line - held.count(b"\n"))
            self.bookmark = Bookmark(mark, self._specimen.state())

    def _sets_aside(self, message: str) -> bool:
        """Returns the block without the line that ended its reader, if rows may be skipped."""
        block, self._in_reader = self._in_reader, None
        notes, name = self._sink.notes, self._specimen.name
        found = re.match(rf"{re.escape(name)}, row (\d+): ", message)
        if not (block and found and self._specimen.blocks and self._specimen.has_a_row_a_line):
            return False
        lines, index = block.data.split(b"\n"), int(found[1]) + notes.place[2] - block.line
        may_skip = self._sink.options.skips_bad_rows or block.is_cut
        if not (may_skip and 0 <= index < len(lines) and lines[index]):
            return False
        self._sink.skip(message)
        lines[index] = b""
        self._returned.append(block._replace(data=b"\n".join(lines)))
        return True
