"""Tells a callback or a terminal how far a long call has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from epimine.stream._errors import OptionError

if TYPE_CHECKING:
    from rich.live import Live

# Most calls end sooner, and so neither flash a line nor wait for rich to load.
_QUIET_SECONDS = 0.5
_TERMINAL_PERIOD = 0.1
_LOG_PERIOD = 5.0


class Progress(NamedTuple):
    """What a `progress` callback is given. The counts start again at each threshold tried."""

    phase: str
    """One of "reading", "searching" and "discovering"."""
    seconds: float
    """Since the call began."""
    rows: int
    min_support: int = 0
    episodes: int = 0
    """While discovering, the links accepted so far."""
    nodes: int = 0
    nodes_per_second: float = 0.0
    heads_done: int = 0
    heads: int = 0

    def __str__(self) -> str:
        if self.phase == "reading":
            return f"reading: {self.rows:,} rows, {self.seconds:.0f} s"
        if self.phase == "discovering":
            return f"discovering: {self.episodes:,} links, {self.seconds:.0f} s"
        return (
            f"min_support {self.min_support}: {self.episodes:,} episodes, "
            f"{self.nodes_per_second:,.0f} nodes/s, {self.heads_done:,}/{self.heads:,} heads, "
            f"{self.seconds:.0f} s"
        )


ProgressOption = bool | Callable[[Progress], object] | None


class Reporter:
    """Has a callback for each phase, which is None if nobody listens."""

    def __init__(self, listener: Callable[[Progress], object] | None) -> None:
        self.reading = self._reading if listener else None
        self.searching = self._searching if listener else None
        self.discovering = self._discovering if listener else None
        self._listener = listener
        self._start = self._search_start = self._last = time.monotonic()
        self._rows = self._min_support = 0

    def _reading(self, rows: int) -> None:
        self._rows, self._last = rows, time.monotonic()
        self._tell(Progress("reading", self._last - self._start, rows))

    def _searching(self, min_support: int, found: int, nodes: int, done: int, heads: int) -> None:
        if min_support != self._min_support:
            self._min_support, self._search_start = min_support, self._last
        self._last = time.monotonic()
        rate = nodes / max(self._last - self._search_start, 1e-6)
        seconds = self._last - self._start
        self._tell(
            Progress("searching", seconds, self._rows, min_support, found, nodes, rate, done, heads)
        )

    def _discovering(self, links: int) -> None:
        seconds = time.monotonic() - self._start
        self._tell(Progress("discovering", seconds, self._rows, episodes=links))

    def _tell(self, progress: Progress) -> None:
        if self._listener:
            self._listener(progress)


class _Display:
    """One line that a terminal rewrites and then erases; elsewhere, a line now and then."""

    def __init__(self) -> None:
        self._due = _QUIET_SECONDS
        self._live: Live | None = None

    def show(self, progress: Progress) -> None:
        if progress.seconds < self._due:
            return
        if not _on_terminal():
            self._due = progress.seconds + _LOG_PERIOD
            print(progress, file=sys.stderr)
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        self._due = progress.seconds + _TERMINAL_PERIOD
        if self._live is None:
            console = Console(stderr=True)
            self._live = Live(
                console=console,
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        self._live.update(Text(str(progress), no_wrap=True, overflow="ellipsis"), refresh=True)

    def close(self) -> None:
        if self._live:
            self._live.stop()


@contextmanager
def reporting(progress: ProgressOption) -> Iterator[Reporter]:
    """Serves the `progress` option. None shows progress only if standard error is a terminal."""
    if callable(progress):
        yield Reporter(progress)
        return
    if progress not in (None, True, False):
        raise OptionError(f"progress must be True, False, None or a function, not {progress!r}")
    display = _Display()
    try:
        yield Reporter(display.show if progress or (progress is None and _on_terminal()) else None)
    finally:
        display.close()


def _on_terminal() -> bool:
    # Standard error is None under pythonw, and some hosts replace it with a bare writer.
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
