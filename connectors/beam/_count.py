"""Counting given episodes. An occurrence starts in one time range, so their supports add up."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import apache_beam as beam
import pyarrow as pa

from ...stream._analysis.figures import supports
from ...stream._analysis.occurrences import checked_steps
from ...stream._errors import OptionError
from ...stream._log.options import ReadingOptions
from ...stream._options import whole_number
from ...stream._result import Episode, Label, Steps, Window
from ...stream._time.durations import parse_duration
from ._counters import counted_blocks, counter
from ._encode import Encode
from ._options import check_input, displayed, split_options
from ._ranges import Ranges, by_time_range
from ._stages.blocks import Piece, merge


class CountEpisodes(beam.PTransform):  # type: ignore[misc]
    """Give each of `episodes` as an `Episode` with its support in a log of any size, 0 included.

    `episodes` is a mined `Episodes`, or a list of `Episode`s or of steps. The elements are those of
    `MineMaximalEpisodes`, and `options` those of `epimine.read` but `format`. A worker holds only
    the episodes' events in one time range, of about `range_ticks` ticks, and the window after it.
    """

    def __init__(
        self, episodes: Iterable[Any], *, window: Window, range_ticks: int = 1 << 20, **options: Any
    ) -> None:
        super().__init__()
        parse_duration(window, "window")
        if isinstance(episodes, str | Episode) or not isinstance(episodes, Iterable):
            raise OptionError(f"episodes must be a list of episodes, not {episodes!r:.80}")
        self._episodes = [checked_steps(episode) for episode in episodes]
        self._window = window
        self._range_ticks = whole_number("range_ticks", range_ticks)
        self._reading, _ = split_options("CountEpisodes", options)

    def display_data(self) -> dict[str, Any]:
        given = {"window": self._window, "range_ticks": self._range_ticks}
        return displayed({**self._reading.given(), **given, "episodes": len(self._episodes)})

    def default_type_hints(self) -> Any:
        return super().default_type_hints().with_output_types(Episode)

    def expand(self, elements: Any) -> Any:
        check_input("CountEpisodes", elements)
        episodes, reading = self._episodes, self._reading
        labels = list({label for steps in episodes for step in steps for label in step})
        encode = Encode(self._reading, partial(_wanted, labels=labels))
        blocks = elements | "Encode" >> beam.ParDo(encode).with_output_types(bytes)
        by_range, ranges = by_time_range(blocks, self._window, reading, self._range_ticks)
        counts = by_range | "Count" >> beam.FlatMap(_count, episodes, reading, ranges)
        zeros = elements.pipeline | "Zeros" >> beam.Create([(i, 0) for i in range(len(episodes))])
        return (
            (counts, zeros)
            | "WithZeros" >> beam.Flatten()
            | "AddRanges" >> beam.CombinePerKey(sum)
            | "Episodes" >> beam.Map(_episode, episodes)
        )


def _wanted(piece: Piece, labels: list[Label]) -> Iterator[bytes]:
    yield piece.traits.block()
    events = {code for code in piece.log.codes(labels) if code is not None}
    yield from counted_blocks(piece.traits, piece.rows(pa.array(sorted(events), pa.int64())))


def _count(
    by_range: tuple[int, Iterable[bytes]],
    episodes: list[Steps],
    reading: ReadingOptions,
    ranges: Ranges,
) -> Iterator[tuple[int, int]]:
    low, high = ranges.bounds(by_range[0])
    log = merge(by_range[1], reading).log
    counter("ranges").inc()
    yield from enumerate(supports(log, episodes, ranges.ahead, high))
    if ranges.behind and low is not None:
        # These starts belong to the range before, and are here only to drop repeats.
        for index, early in enumerate(supports(log, episodes, ranges.ahead, low)):
            yield index, -early


def _episode(counted: tuple[int, int], episodes: list[Steps]) -> Episode:
    return Episode(episodes[counted[0]], counted[1])
