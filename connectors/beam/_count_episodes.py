"""Counting given episodes. An occurrence starts in one time range, so their supports add up."""

from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
import pyarrow as pa
from apache_beam.transforms.window import GlobalWindows

from ...stream._analysis.occurrences import checked_steps
from ...stream._errors import OptionError, mention
from ...stream._log.options import ReadingOptions
from ...stream._matching import MatchingOptions
from ...stream._options import duration, true_or_false, whole_number
from ...stream._result import Episode, Steps, Window
from ._encode import Encode
from ._metrics import counted_blocks, counter
from ._mine import mining_behind
from ._options import check_input, displayed, for_result, plain_span, split_options
from ._ranges import by_time_range
from ._rows import output, output_type, steps_of
from ._stages.blocks import Piece, merge
from ._stages.ranges import Ranges
from ._stages.supports import LabelledWindows, SupportCounter, Tree


class CountEpisodes(beam.PTransform):  # type: ignore[misc]
    """Give each of `episodes` as an `Episode` with its support in a log of any size, 0 included.

    `episodes` is a mined `Episodes`, or a list or a PCollection of `Episode`s or of steps. The
    elements, `timestamps` and `as_rows` are those of `MineMaximalEpisodes`, and `options` those of
    `epimine.read` but `format`. A worker holds only the episodes, and their events in one time
    range, of about `range_ticks` ticks, and the window after it.
    """

    def __init__(
        self,
        episodes: Any,
        *,
        window: Window,
        range_ticks: int = 1 << 20,
        timestamps: bool = False,
        as_rows: bool = False,
        **options: Any,
    ) -> None:
        super().__init__()
        self._window = duration("window", plain_span(window))
        _refuse_gaps_and_hierarchy(episodes, options)
        if isinstance(episodes, beam.PCollection):
            check_input("CountEpisodes", episodes)
            self._episodes: Any = episodes
        elif isinstance(episodes, str | Episode) or not isinstance(episodes, Iterable):
            raise OptionError(f"episodes must be a list of episodes, not {episodes!r:.80}")
        else:
            self._episodes = [checked_steps(steps_of(episode)) for episode in episodes]
        self._range_ticks = whole_number("range_ticks", range_ticks)
        self._reading, _ = split_options(
            "CountEpisodes", for_result(episodes, options), (), timestamps
        )
        self._as_rows = true_or_false("as_rows", as_rows)

    def display_data(self) -> dict[str, Any]:
        given = {"window": self._window, "range_ticks": self._range_ticks}
        count = len(self._episodes) if isinstance(self._episodes, list) else None
        return displayed({**self._reading.given(), **given, "episodes": count})

    def default_type_hints(self) -> Any:
        return super().default_type_hints().with_output_types(output_type(self._as_rows))

    def expand(self, elements: Any) -> Any:
        check_input("CountEpisodes", elements)
        episodes, reading = self._episodes, self._reading
        if not isinstance(episodes, list):
            listed = elements.pipeline | "Start" >> beam.Create([None])
            listed |= "ListEpisodes" >> beam.Map(_listed, beam.pvalue.AsIter(episodes))
            episodes = beam.pvalue.AsSingleton(listed)
        encode = beam.ParDo(Encode(reading, _wanted), episodes)
        blocks = elements | "Encode" >> encode.with_output_types(bytes)
        by_range, ranges = by_time_range(blocks, self._window, reading, self._range_ticks)
        count = beam.ParDo(_CountRanges(reading), episodes, ranges).with_output_types(
            tuple[int, int]
        )
        counts = by_range | "Count" >> count
        zeros = elements.pipeline | "Once" >> beam.Create([None])
        zeros |= "Zeros" >> beam.FlatMap(_zeros, episodes)
        found = beam.Map(_episode, episodes, self._as_rows)
        return (
            (counts, zeros)
            | "WithZeros" >> beam.Flatten()
            | "AddRanges" >> beam.CombinePerKey(sum)
            | "Episodes" >> found.with_output_types(output_type(self._as_rows))
        )


def _refuse_gaps_and_hierarchy(episodes: Any, options: dict[str, Any]) -> None:
    mining = mining_behind(episodes)
    recorded = mining.matching_as_json() if mining else getattr(episodes, "_matching", {})
    for name in MatchingOptions.declarations():
        if name in recorded or name in options:
            raise OptionError(
                f"CountEpisodes cannot count by {mention(name)}, as it takes the earliest match of "
                "each label as it is: give the mined result to WatchEpisodes, and count its "
                "'completed' notices"
            )


def _listed(_: None, episodes: Iterable[Any]) -> list[Steps]:
    """In an order that all stages agree on, also where each of them computes its side input."""
    return sorted((checked_steps(steps_of(episode)) for episode in episodes), key=repr)


def _zeros(_: None, episodes: list[Steps]) -> Iterator[tuple[int, int]]:
    yield from ((index, 0) for index in range(len(episodes)))


def _wanted(piece: Piece, episodes: list[Steps]) -> Iterator[bytes]:
    labels = {label for steps in episodes for step in steps for label in step}
    yield piece.traits.block()
    events = {code for code in piece.log.codes(labels) if code is not None}
    yield from counted_blocks(piece.traits, piece.rows(pa.array(sorted(events), pa.int64())))


class _CountRanges(beam.DoFn):  # type: ignore[misc]
    """Gives the supports in a bundle's ranges, by the number of the episode."""

    def __init__(self, reading: ReadingOptions) -> None:
        self._reading = reading

    def start_bundle(self) -> None:
        self._counter: SupportCounter | None = None

    def process(
        self, by_range: tuple[int, Iterable[bytes]], episodes: list[Steps], ranges: Ranges
    ) -> None:
        if self._counter is None:
            tree, self._nodes = Tree.of(episodes, ranges.traits.labels == "integers")
            self._counter = SupportCounter(tree)
        log = merge(by_range[1], self._reading).log
        self._counter.add(LabelledWindows.of(log, ranges.ahead, *ranges.bounds(by_range[0])))
        counter("ranges").inc()

    def finish_bundle(self) -> Iterator[Any]:
        if self._counter is None:
            return
        supports, self._counter = self._counter.supports().to_pylist(), None
        for index, node in enumerate(self._nodes):
            if node is not None and supports[node]:
                yield GlobalWindows.windowed_value((index, supports[node]))


def _episode(counted: tuple[int, int], episodes: list[Steps], as_rows: bool) -> Any:
    return output(Episode(episodes[counted[0]], counted[1]), as_rows)
