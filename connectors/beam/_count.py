"""Counting given episodes. An occurrence starts in one time range, so their supports add up."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import apache_beam as beam
import pyarrow as pa

from epimine.connectors.beam._blocks import Piece, merge
from epimine.connectors.beam._counters import counter
from epimine.connectors.beam._encode import Encode
from epimine.connectors.beam._options import check_input, displayed, split_options
from epimine.connectors.beam._ranges import Ranges, by_time_range
from epimine.stream._analysis import supports
from epimine.stream._clock import check_span
from epimine.stream._errors import OptionError
from epimine.stream._occurrences import checked_steps
from epimine.stream._options import whole_number
from epimine.stream._result import Episode, Label, Steps, Window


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
        check_span(window, "window")
        if isinstance(episodes, str | Episode) or not isinstance(episodes, Iterable):
            raise OptionError(f"episodes must be a list of episodes, not {episodes!r:.80}")
        self._episodes = [checked_steps(episode) for episode in episodes]
        self._window = window
        self._range_ticks = whole_number("range_ticks", range_ticks)
        self._reading, _ = split_options("CountEpisodes", options)

    def display_data(self) -> dict[str, Any]:
        given = {"window": self._window, "range_ticks": self._range_ticks}
        return displayed({**self._reading, **given, "episodes": len(self._episodes)})

    def default_type_hints(self) -> Any:
        return super().default_type_hints().with_output_types(Episode)

    def expand(self, elements: Any) -> Any:
        check_input("CountEpisodes", elements)
        episodes, debounce = self._episodes, self._reading.get("debounce")
        labels = list({label for steps in episodes for step in steps for label in step})
        encode = Encode(self._reading, partial(_wanted, labels=labels))
        blocks = elements | "Encode" >> beam.ParDo(encode).with_output_types(bytes)
        by_range, ranges = by_time_range(blocks, self._window, debounce, self._range_ticks)
        counts = by_range | "Count" >> beam.FlatMap(_count, episodes, debounce, ranges)
        zeros = elements.pipeline | "Zeros" >> beam.Create([(i, 0) for i in range(len(episodes))])
        return (
            (counts, zeros)
            | "WithZeros" >> beam.Flatten()
            | "AddRanges" >> beam.CombinePerKey(sum)
            | "Episodes" >> beam.Map(_episode, episodes)
        )


def _wanted(piece: Piece, labels: list[Label]) -> Iterator[bytes]:
    yield piece.traits.block()
    events = {code for code in piece.sequence._codes(labels) if code is not None}
    yield from piece.traits.blocks(piece.rows(pa.array(sorted(events), pa.int64())))


def _count(
    by_range: tuple[int, Iterable[bytes]],
    episodes: list[Steps],
    debounce: Window | None,
    ranges: Ranges,
) -> Iterator[tuple[int, int]]:
    low, high = ranges.bounds(by_range[0])
    sequence = merge(by_range[1], debounce).sequence
    counter("ranges").inc()
    yield from enumerate(supports(sequence, episodes, ranges.ahead, high))
    if ranges.behind and low is not None:
        # These starts belong to the range before, and are here only to debounce.
        for index, early in enumerate(supports(sequence, episodes, ranges.ahead, low)):
            yield index, -early


def _episode(counted: tuple[int, int], episodes: list[Steps]) -> Episode:
    return Episode(episodes[counted[0]], counted[1])
