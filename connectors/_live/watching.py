"""One run of `epimine watch`: opens the input, feeds the watcher, saves its state, and stops."""

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ...stream._errors import EpimineError, InputError, OptionError, mention, note
from ...stream._incidents.watcher import IncidentPlan
from ...stream._log.options import ReadingOptions
from ...stream._watch.plan import Plan
from ...stream._watch.watcher import StreamWatcher
from .._formats.file_reader import FileReader
from .._formats.registry import format_named
from .._input.bytes import COMPRESSED_ENDINGS
from .._input.decoding import check_encoding
from .._input.paths import STDIN, File
from .blocks import Blocks, Mark
from .reader import Bookmark, LiveReader
from .rotation import Position
from .sink import WatchingSink
from .specimen import Specimen
from .state import StateFile, watcher_type
from .tails import FileTail, PipeTail, Tail

_SAVE_EVERY_S = 1.0
# A large state is saved less often, so that saving takes at most this share of the time.
_SAVING_SHARE = 0.1
_COLLECT_EVERY_S = 5.0


class Following(NamedTuple):
    """How the input is read."""

    follow: bool = False
    from_end: bool = False
    state: str | None = None
    max_ahead: int | None = None
    """In nanoseconds."""
    launch: os.stat_result | None = None
    """The status of the input when the command was started."""


class Watching:
    def __init__(
        self,
        plan: Plan | IncidentPlan,
        options: ReadingOptions,
        how: Following,
        tell: Callable[[Any], None],
    ) -> None:
        self._plan, self._options, self._how, self._tell_on = plan, options, how, tell
        self._state = None if how.state is None else StateFile(how.state)
        self.sink = self._sink_around(None)
        self._reader: LiveReader | None = None
        self._saved: object = None
        """The bookmark in the state file, unless there were notices since."""
        self._next_save = 0.0
        self._next_collection = time.monotonic() + _COLLECT_EVERY_S
        self._signal: int | None = None
        self._is_stopping = False

    def run(self, file: File) -> None:
        """Reads to the end, which a file that is followed does not have."""
        name = "standard input" if file.name == STDIN else file.name
        with ExitStack() as stack:
            saved: Bookmark | None = None
            if self._state:
                stack.enter_context(self._state.locked())
                if loaded := self._state.load(self._plan, self._options):
                    self.sink, saved = self._sink_around(loaded[0]), loaded[1]
            mark, specimen = saved or (Mark(), None)
            if (tail := self._tail_of(file, name, mark.position, stack)) is None:
                FileReader(self.sink).read(file)
                self.sink.end(closes=True)
                return
            stack.enter_context(closing(tail))
            stack.enter_context(self._signals_deferred())
            if not saved:
                self.sink.start_file(file.partition)
            self.sink.partition = file.partition
            try:
                self._read_live(tail, Specimen(name, self.sink, specimen), mark)
            except EpimineError:
                # A state without any row would only refuse the flags that correct the error.
                if self._state and not saved and not self.sink.rows:
                    self._state.path.unlink(missing_ok=True)
                raise

    def _sink_around(self, resumed: StreamWatcher[Any] | None) -> WatchingSink:
        start = partial(watcher_type(self._plan)._around, self._plan)
        sink = WatchingSink(self._options, start, self._tell, resumed)
        sink.max_ahead = self._how.max_ahead
        return sink

    def _tell(self, notices: Any) -> None:
        if notices:
            self._saved = None
            self._tell_on(notices)

    def _read_live(self, tail: Tail, specimen: Specimen, mark: Mark) -> None:
        options, how = self._options, self._how
        if options.format is not None:
            format_named(options.format)
        if options.encoding is not None:
            check_encoding(options.encoding)

        def between(is_quiet: bool) -> None:
            self._check_format(specimen)
            self._between(specimen, is_quiet, isinstance(tail, PipeTail))

        # With a state, the rest of a file's last line may come in the next run.
        ends = isinstance(tail, PipeTail) or not self._state
        blocks = Blocks(tail, specimen, mark, options.encoding, between, ends)
        if how.from_end and mark.position is None:
            blocks.skip_to_end()
            self._check_format(specimen)
        self._reader = LiveReader(blocks, specimen, self.sink)
        try:
            self._reader.run()
            self.sink.end(closes=not self._state)
        except InputError:
            if specimen.has_a_row_a_line:
                self._save()
            raise
        self._check_format(specimen)
        self._save()
        if self._state and blocks.mark().pending:
            note(f"The last line of {specimen.name} is unfinished, and waits for the next run.")

    def _check_format(self, specimen: Specimen) -> None:
        if (self._state or self._how.from_end) and not specimen.has_a_row_a_line:
            raise OptionError(
                f"{'--state' if self._state else '--from-end'} needs CSV, JSON Lines or a text "
                f"log, as {specimen.name} cannot be read from the middle"
            )

    def _between(self, specimen: Specimen, is_quiet: bool, is_pipe: bool) -> None:
        """Here the watcher has had exactly the rows before the reader's bookmark."""
        sink = self.sink
        if is_quiet:
            sink.pause(self._how.follow)
            if specimen.format and not sink.columns.needed:
                sink.notes.once(
                    "no columns",
                    f"No line of {specimen.name} has had the wanted columns so far: "
                    f"check {mention('time')}, {mention('event')} and {mention('group')}.",
                )
        sink.notes.catch_up()
        # A pipe is read once more, as what has been taken out of it cannot be read again later.
        if self._signal and (self._is_stopping or not is_pipe):
            self._save()
            raise _exception_of(self._signal)
        self._is_stopping = self._signal is not None
        if time.monotonic() >= self._next_save:
            self._save()
        # A reader that has ended leaves few objects but large ones, in cycles. Python starts a
        # collection by the number of objects, and so might not for months.
        if not is_quiet and time.monotonic() >= self._next_collection:
            gc.collect()
            self._next_collection = time.monotonic() + _COLLECT_EVERY_S

    def _save(self) -> None:
        """Notices are written before the state, so a crash can repeat some but lose none."""
        bookmark = self._reader and self._reader.bookmark
        if not (self._state and bookmark) or bookmark is self._saved:
            return
        start = time.monotonic()
        with suppress(OSError, ValueError):  # Only a file can be forced to the disk.
            os.fsync(sys.stdout.fileno())
        self._state.save(self.sink.watcher, bookmark)
        self._saved, end = bookmark, time.monotonic()
        self._next_save = end + max(_SAVE_EVERY_S, (end - start) / _SAVING_SHARE)

    def _tail_of(
        self, file: File, name: str, position: Position | None, stack: ExitStack
    ) -> Tail | None:
        """None for input that is all there, which may have any format."""
        how, path = self._how, Path(file.name)
        is_stream = file.name == STDIN or (file.is_local and path.exists() and not path.is_file())
        if how.from_end and (is_stream or not (how.follow or how.state)):
            raise OptionError("--from-end needs a file, and --follow or --state")
        flag = "--follow" if how.follow else "--state" if how.state else None
        try:
            if file.name == STDIN:
                with suppress(OSError, ValueError):
                    if how.state or not sys.stdin.seekable():
                        return PipeTail(sys.stdin.fileno(), name)
                if how.state:
                    raise OptionError("--state needs a file or a pipe")
                return None
            if flag and (not file.is_local or file.name.lower().endswith(COMPRESSED_ENDINGS)):
                raise OptionError(f"{flag} takes a local file that is not compressed, not {name}")
            if is_stream:
                return PipeTail(stack.enter_context(path.open("rb")).fileno(), name)
            return FileTail(file.name, position, how.follow, how.launch) if flag else None
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None

    @contextmanager
    def _signals_deferred(self) -> Iterator[None]:
        """The first signal stops the watcher between two blocks. A second stops it at once."""

        def handle(number: int, frame: object) -> None:
            if self._signal:
                raise _exception_of(number)
            self._signal = number

        is_main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM) if self._state and is_main else ()
        wanted = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
        before = {number: signal.signal(number, handle) for number in wanted}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def _exception_of(number: int) -> BaseException:
    return KeyboardInterrupt() if number == signal.SIGINT else SystemExit(128 + number)
