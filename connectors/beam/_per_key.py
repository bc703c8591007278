"""Mining many logs, each on one worker."""

import pickle
from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import WindowFn
from apache_beam.utils.windowed_value import WindowedValue

from ...stream._episode_tables import episodes_in
from ...stream._errors import SearchLimitError, message_of
from ...stream._log.batches import is_arrow
from ...stream._log.options import ReadingOptions
from ...stream._mining.options import MiningOptions
from ...stream._mining.search import search
from ...stream._options import true_or_false
from ...stream._result import Window
from . import _encode
from ._metrics import counted_blocks, counter
from ._options import MINING, PER_SEARCH, check_input, displayed, mining_options, split_options
from ._rows import output, output_type
from ._stages.blocks import Piece, merge

_KEY = beam.typehints.TypeVariable("K")
_OPEN_KEYS = 4096
_UNMERGED_ROWS = 1 << 17


@beam.typehints.with_input_types(beam.typehints.KV[_KEY, Any])
class MineMaximalEpisodesPerKey(beam.PTransform):  # type: ignore[misc]
    """Mine each key, in each Beam window, as a log of its own.

    Takes `(key, element)`, with the elements and options of `MineMaximalEpisodes`, and gives
    `(key, Episode)`. One worker mines a key, so its log must fit that worker's memory. In return
    `min_support` may be `"auto"`, and `timeout` and `max_results` bound each key's search: a key
    that reaches a limit fails the job.
    """

    def __init__(
        self,
        *,
        window: Window,
        min_support: int | float | str = "auto",
        timestamps: bool = False,
        as_rows: bool = False,
        **options: Any,
    ) -> None:
        super().__init__()
        self._reading, mining = split_options(
            type(self).__name__, options, MINING + PER_SEARCH, timestamps
        )
        self._mining = mining_options(window, min_support, mining)
        self._as_rows = true_or_false("as_rows", as_rows)
        self._output = beam.typehints.KV[_KEY, output_type(as_rows)]
        self._given = dict(options, window=window, min_support=min_support)

    def display_data(self) -> dict[str, Any]:
        return displayed(self._given)

    def default_type_hints(self) -> Any:
        return super().default_type_hints().with_output_types(self._output)

    def expand(self, elements: Any) -> Any:
        check_input(type(self).__name__, elements, per_window=True)
        mine = beam.FlatMap(_mine, self._mining, self._reading, self._as_rows)
        mine = mine.with_input_types(beam.typehints.KV[_KEY, Iterable[bytes]], Any, Any, bool)
        return (
            elements
            | "Encode" >> beam.ParDo(_EncodePerKey(self._reading, elements.windowing.windowfn))
            | "ShuffleByKey" >> beam.GroupByKey()
            | "Search" >> mine.with_output_types(self._output)
        )


@beam.typehints.with_input_types(beam.typehints.KV[_KEY, Any])
@beam.typehints.with_output_types(beam.typehints.KV[_KEY, bytes])
class _EncodePerKey(beam.DoFn):  # type: ignore[misc]
    """Windows that merge, as sessions do, begin as one for each element. So single rows wait, and
    those of a bundle are encoded together under their merged windows.
    """

    def __init__(self, reading: ReadingOptions, windows: Any) -> None:
        self._reading, self._windows = reading, windows

    def start_bundle(self) -> None:
        self._open: dict[tuple[bytes, Any], tuple[_encode.Encoder, WindowedValue]] = {}
        self._rows = 0
        self._unmerged: dict[bytes, list[WindowedValue]] = {}
        self._unmerged_rows = 0

    def process(
        self,
        keyed: Any,
        window: Any = beam.DoFn.WindowParam,
        timestamp: Any = beam.DoFn.TimestampParam,
    ) -> Iterator[Any]:
        # Pickled, because a key need not be hashable, and Beam tells 1 from True.
        key = pickle.dumps(keyed[0])
        if not self._windows.is_merging() or is_arrow(keyed[1]):
            yield from self._add(key, keyed, window, timestamp)
            return
        self._unmerged.setdefault(key, []).append(WindowedValue(keyed, timestamp, (window,)))
        self._unmerged_rows += 1
        if self._unmerged_rows >= _UNMERGED_ROWS:
            yield from self._add_unmerged()

    def finish_bundle(self) -> Iterator[Any]:
        yield from self._add_unmerged()
        yield from self._flush()

    def _add_unmerged(self) -> Iterator[WindowedValue]:
        while self._unmerged:
            key, rows = self._unmerged.popitem()
            merging = _Merging({row.windows[0] for row in rows})
            self._windows.merge(merging)
            for row in rows:
                window = merging.merged.get(row.windows[0], row.windows[0])
                yield from self._add(key, row.value, window, row.timestamp)
        self._unmerged_rows = 0

    def _add(self, key: bytes, keyed: Any, window: Any, timestamp: Any) -> Iterator[WindowedValue]:
        if (key, window) not in self._open:
            place = WindowedValue(keyed[0], timestamp, (window,))
            self._open[key, window] = _encode.Encoder(self._reading), place
        encoder, place = self._open[key, window]
        self._rows -= encoder.rows
        yield from _placed(encoder.add(keyed[1], timestamp), place)
        self._rows += encoder.rows
        if self._rows >= _encode.PIECE_ROWS or len(self._open) >= _OPEN_KEYS:
            yield from self._flush()

    def _flush(self) -> Iterator[WindowedValue]:
        while self._open:
            encoder, place = self._open.popitem()[1]
            yield from _placed(encoder.flush(), place)
        self._rows = 0


class _Merging(WindowFn.MergeContext):  # type: ignore[misc]
    def __init__(self, windows: Iterable[Any]) -> None:
        super().__init__(windows)
        self.merged: dict[Any, Any] = {}

    def merge(self, to_be_merged: Iterable[Any], merge_result: Any) -> None:
        self.merged |= dict.fromkeys(to_be_merged, merge_result)


def _placed(pieces: Iterable[Piece], place: WindowedValue) -> Iterator[WindowedValue]:
    for piece in pieces:
        for block in counted_blocks(piece.traits, piece.rows()):
            yield place.with_value((place.value, block))


def _mine(
    keyed: tuple[Any, Iterable[bytes]],
    mining: MiningOptions,
    reading: ReadingOptions,
    as_rows: bool,
) -> Iterator[tuple[Any, Any]]:
    key, blocks = keyed
    traits, log = merge(blocks, reading)
    try:
        table, _ = search(traits.timed(log), mining)
    except SearchLimitError as error:
        raise SearchLimitError(f"key {key!r}: {message_of(error)}") from None
    counter("keys").inc()
    counter("episodes").inc(len(table))
    for episode in episodes_in(table):
        yield key, output(episode, as_rows)
