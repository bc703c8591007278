"""Mining many logs, each on one worker."""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import apache_beam as beam
from apache_beam.utils.windowed_value import WindowedValue

from ...stream._episode_tables import episodes_in
from ...stream._errors import SearchLimitError, message_of
from ...stream._log.options import ReadingOptions
from ...stream._mining.options import MiningOptions
from ...stream._mining.search import search
from ...stream._result import Episode, Window
from . import _encode
from ._counters import counted_blocks, counter
from ._options import MINING, PER_SEARCH, check_input, displayed, mining_options, split_options
from ._stages.blocks import Piece, merge

_KEY = beam.typehints.TypeVariable("K")
_OPEN_KEYS = 4096


@beam.typehints.with_input_types(beam.typehints.KV[_KEY, Any])
@beam.typehints.with_output_types(beam.typehints.KV[_KEY, Episode])
class MineMaximalEpisodesPerKey(beam.PTransform):  # type: ignore[misc]
    """Mine each key, in each Beam window, as a log of its own.

    Takes `(key, element)`, with the elements and options of `MineMaximalEpisodes`, and gives
    `(key, Episode)`. One worker mines a key, so its log must fit that worker's memory. In return
    `min_support` may be `"auto"`, and `timeout` and `max_results` bound each key's search: a key
    that reaches a limit fails the job.
    """

    def __init__(
        self, *, window: Window, min_support: int | float | str = "auto", **options: Any
    ) -> None:
        super().__init__()
        self._reading, mining = split_options(type(self).__name__, options, MINING + PER_SEARCH)
        self._mining = mining_options(window, min_support, mining)
        self._given = dict(options, window=window, min_support=min_support)

    def display_data(self) -> dict[str, Any]:
        return displayed(self._given)

    def expand(self, elements: Any) -> Any:
        check_input(type(self).__name__, elements, per_window=True)
        mine = beam.FlatMap(_mine, self._mining, self._reading)
        mine = mine.with_input_types(beam.typehints.KV[_KEY, Iterable[bytes]], Any, Any)
        return (
            elements
            | "Encode" >> beam.ParDo(_EncodePerKey(self._reading))
            | "ShuffleByKey" >> beam.GroupByKey()
            | "Search" >> mine.with_output_types(beam.typehints.KV[_KEY, Episode])
        )


@beam.typehints.with_input_types(beam.typehints.KV[_KEY, Any])
@beam.typehints.with_output_types(beam.typehints.KV[_KEY, bytes])
class _EncodePerKey(beam.DoFn):  # type: ignore[misc]
    def __init__(self, reading: ReadingOptions) -> None:
        self._reading = reading

    def start_bundle(self) -> None:
        self._open: dict[tuple[bytes, Any], tuple[_encode.Encoder, WindowedValue]] = {}
        self._rows = 0

    def process(
        self,
        keyed: Any,
        window: Any = beam.DoFn.WindowParam,
        timestamp: Any = beam.DoFn.TimestampParam,
    ) -> Iterator[Any]:
        key, element = keyed
        # Pickled, because a key need not be hashable, and Beam tells 1 from True.
        slot = pickle.dumps(key), window
        if slot not in self._open:
            place = WindowedValue(key, timestamp, (window,))
            self._open[slot] = _encode.Encoder(self._reading), place
        encoder, place = self._open[slot]
        self._rows -= encoder.rows
        yield from _placed(encoder.add(element), place)
        self._rows += encoder.rows
        if self._rows >= _encode.PIECE_ROWS or len(self._open) >= _OPEN_KEYS:
            yield from self.finish_bundle()

    def finish_bundle(self) -> Iterator[Any]:
        while self._open:
            encoder, place = self._open.popitem()[1]
            yield from _placed(encoder.flush(), place)
        self._rows = 0


def _placed(pieces: Iterable[Piece], place: WindowedValue) -> Iterator[WindowedValue]:
    for piece in pieces:
        for block in counted_blocks(piece.traits, piece.rows()):
            yield place.with_value((place.value, block))


def _mine(
    keyed: tuple[Any, Iterable[bytes]], mining: MiningOptions, reading: ReadingOptions
) -> Iterator[tuple[Any, Episode]]:
    key, blocks = keyed
    traits, log = merge(blocks, reading)
    try:
        table, _ = search(log, replace(mining, window=traits.span(mining.window, "window")))
    except SearchLimitError as error:
        raise SearchLimitError(f"key {key!r}: {message_of(error)}") from None
    counter("keys").inc()
    counter("episodes").inc(len(table))
    for episode in episodes_in(table):
        yield key, episode
