"""Holds back what a reader hands over, so that a block of lines is used whole or not at all."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import pyarrow as pa

from ...stream._log.bad_rows import Origin
from ...stream._log.columns import Columns
from ...stream._log.guessing.samples import Sample, no_sample
from ...stream._log.nested import column_of
from .sink import WatchingSink

_NO_DEFAULTS = Columns()


class Staging:
    """Takes the place of `sink` and of its notes for one reader. Questions go to the sink.

    `preferred` are the time and event columns of the file before. A new header keeps them if it
    has them, whatever would be guessed from its own first rows.
    """

    def __init__(self, sink: WatchingSink, preferred: Columns = _NO_DEFAULTS) -> None:
        self._sink, self._preferred = sink, preferred
        self._calls: list[Callable[[], None]] = []
        self.notes = self
        self.once = sink.notes.once
        self._discards = self.has_chosen = False
        self.held = b""
        """The lines of an entry whose end has not come. The reader has them, and the sink not."""
        self.added = self.refused = 0
        """Rows without a time are not counted as added."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._sink, name)

    def choose(
        self,
        names: Sequence[str],
        where: str,
        sample: Sample = no_sample,
        defaults: Columns = _NO_DEFAULTS,
        **how: Any,
    ) -> Columns:
        time, event = self._preferred[:2]
        if not defaults.needed and {*time, *event} <= set(names):
            defaults = defaults._replace(time=time, event=event)
        columns = self._sink.choose(names, where, sample, defaults, **how)
        self.has_chosen = True
        return columns

    def add(self, batch: pa.RecordBatch, origin: Origin) -> None:
        times = (column_of(batch, name) for name in self._sink.choice[1].time)
        self.added += len(batch) - max((column.null_count for column in times), default=0)
        self._calls.append(partial(self._sink.add_by, self._sink.choice, batch, origin))

    def refuse(self, where: str, row: int, cause: str) -> None:
        self.refused += 1
        self._calls.append(partial(self._sink.refuse, where, row, cause))

    def leave_out(self, rows: int) -> None:
        self._calls.append(partial(self._sink.leave_out, rows))

    def tally(self, sentence: str, noun: str, count: int, first_place: str) -> None:
        self._calls.append(partial(self._sink.notes.tally, sentence, noun, count, first_place))

    def may_hold(self, lines: list[bytes]) -> bool:
        self.held = b"".join(line + b"\n" for line in lines)
        return not self._discards

    def commit(self) -> None:
        calls, self._calls = self._calls, []
        for call in calls:
            call()

    def discarding(self, blocks: list[bytes]) -> Iterator[bytes]:
        """The same blocks for the reader, of which nothing is to be used."""
        self._discards = True
        yield from blocks
        self._calls.clear()
        self._discards, self.added, self.refused, self.held = False, 0, 0, b""
