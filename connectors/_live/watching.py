"""Feeds a watcher from a file or a pipe, and hands on its notices at once."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pyarrow as pa

from ...stream._errors import InputError, OptionError, mention
from ...stream._log.bad_rows import Origin
from ...stream._log.options import ReadingOptions
from ...stream._time.doubts import tell_doubts
from ...stream._time.durations import nanoseconds_in
from ...stream._time.values import INT64
from ...stream._watch.notices import Notices
from ...stream._watch.plan import Plan
from ...stream._watch.watcher import Watcher
from .._formats.file_reader import FileReader
from .._input.bytes import COMPRESSED_ENDINGS
from .._input.paths import STDIN, File
from .._input.row_sink import RowSink
from .reader import read_live
from .tails import FileTail, PipeTail, Tail

# Times are often cut to whole seconds, so a row may be that much older than it seems.
_GRACE_NS = 10**9
_SECONDS_SINCE_1970 = range(10**9, 4 * 10**9)


class WatchingSink(RowSink):
    """Holds no rows: each batch goes on to `watcher`, and its notices to `tell`."""

    def __init__(
        self, plan: Plan, options: ReadingOptions, tell: Callable[[Notices], None]
    ) -> None:
        super().__init__(options)
        self.watcher = Watcher._around(plan, self.store)
        self._tell = tell
        self._newest, self._since = INT64.start, 0
        """The newest time in the rows, and when it came by this machine's clock."""

    def add(self, batch: pa.RecordBatch, origin: Origin) -> None:
        super().add(batch, origin)
        self._tell(self.watcher._match())
        if (newest := self.watcher._matcher.core.newest) != self._newest:
            self._newest, self._since = newest, time.monotonic_ns()

    def watch(self, file: File, follow: bool) -> None:
        """Reads to the end, which a file that is followed does not have."""
        name = "standard input" if file.name == STDIN else file.name
        with ExitStack() as stack:
            if (tail := _tail_of(file, follow, stack)) is None:
                FileReader(self).read(file)
            else:
                self.start_file(file.partition)
                with closing(tail):
                    read_live(tail, name, self, lambda quiet: self._between(name, quiet, follow))
        self._add_waiting()
        for error in filter(None, self._awaited.values()):
            raise error
        tell_doubts(self.store.clock, [])
        self._tell(self.watcher.close())

    def _between(self, name: str, quiet: bool, follow: bool) -> None:
        if not quiet:
            return
        self._add_waiting()  # Dates that do not tell day from month cannot wait for days.
        if not self.columns.needed:
            self.notes.once(
                "no columns",
                f"No line of {name} has had the wanted columns so far: "
                f"check {mention('time')}, {mention('event')} and {mention('group')}.",
            )
        if follow and self._since:
            self._pass_time()

    def _pass_time(self) -> None:
        """Takes the stream's time to go on as this machine's does.

        The frontier moves only as far as a notice needs, so that few rows become late by it.
        """
        matcher = self.watcher._matcher
        passed = time.monotonic_ns() - self._since - _GRACE_NS
        if passed <= 0 or not (unit := self._nanoseconds_in_unit()):
            return
        now = self._newest + passed * matcher.clock.scale // unit
        while (due := matcher.core.due()) is not None and due + matcher.lateness <= now:
            matcher.core.advance_frontier(due, 0)
        self._tell(matcher.notices())

    def _nanoseconds_in_unit(self) -> int | None:
        clock = self.store.clock
        if not clock.is_numeric or clock.unit_size:
            return clock.unit_size if clock.is_numeric else 1
        for unit in ("s", "ms", "us", "ns"):
            size = nanoseconds_in(unit)
            if self._newest * size // (clock.scale * 10**9) in _SECONDS_SINCE_1970:
                guess = f"While the input is quiet, its times are taken to count {unit}"
                self.notes.once("unit", f"{guess}. Give {mention('time_unit')} for another unit.")
                return size
        self.notes.once(
            "unit",
            "The times are plain numbers, so windows expire only as rows come: "
            f"give {mention('time_unit')} to let quiet input expire them too.",
        )
        return None


def _tail_of(file: File, follow: bool, stack: ExitStack) -> Tail | None:
    """None for input that is all there, which may have any format."""
    if file.name == STDIN:
        with suppress(OSError, ValueError):
            if not sys.stdin.seekable():
                return PipeTail(sys.stdin.fileno())
        return None
    if follow and (not file.is_local or file.name.lower().endswith(COMPRESSED_ENDINGS)):
        raise OptionError(f"--follow takes a local file that is not compressed, not {file.name}")
    try:
        if file.is_local and not Path(file.name).is_file():
            return PipeTail(stack.enter_context(Path(file.name).open("rb")).fileno())
        return FileTail(file.name) if follow else None
    except OSError as error:
        raise InputError(f"cannot read {file.name}: {error.strerror}") from None
