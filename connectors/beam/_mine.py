"""Mining one log on many workers."""

from collections.abc import Iterator
from typing import Any

import apache_beam as beam

from ...stream._episode_tables import episodes_in
from ...stream._errors import OptionError, mention
from ...stream._mining.options import MiningOptions
from ...stream._options import true_or_false
from ...stream._result import Window
from ._frequent import frequent_blocks
from ._options import MINING, check_count, check_input, displayed, mining_options, split_options
from ._rows import output, output_type
from ._search import Found, search_parts


class MineMaximalEpisodes(beam.PTransform):  # type: ignore[misc]
    """Mine the whole of a bounded PCollection as one log, giving what `epimine.mine` gives.

    Elements are Arrow tables or batches, dicts, `beam.Row`s, dataclasses, or tuples
    `(events, time)` or `(events, time, group)`, in any order. With `timestamps`, an element's own
    timestamp is its time. The output is a PCollection of `Episode`, or with `as_rows` of rows under
    a Beam schema.

    `min_support` is a count or a share of the ticks. `options` are those of `epimine.read` and
    `epimine.mine`, except `format`, `progress`, `timeout` and `max_results`; `threads`, for each
    part, defaults to 1. The events are counted in `shards` and searched in `parts`: keep both well
    above the number of workers. The frequent events must fit the memory of one worker.
    """

    def __init__(
        self,
        *,
        window: Window,
        min_support: int | float | str,
        shards: int = 64,
        parts: int = 256,
        timestamps: bool = False,
        as_rows: bool = False,
        **options: Any,
    ) -> None:
        super().__init__()
        if min_support == "auto":
            raise OptionError(
                f"{mention('min_support')} must be a count or a share on Beam, which drops "
                "infrequent events before it searches: "
                "let epimine mine choose a share on a sample of the log"
            )
        self._reading, mining = split_options("MineMaximalEpisodes", options, MINING, timestamps)
        self._mining = mining_options(window, min_support, mining)
        self._shards = check_count("shards", shards)
        self._parts = check_count("parts", parts)
        self._as_rows = true_or_false("as_rows", as_rows)
        self._given = dict(options, window=window, min_support=min_support)

    def display_data(self) -> dict[str, Any]:
        return displayed({**self._given, "shards": self._shards, "parts": self._parts})

    def default_type_hints(self) -> Any:
        return super().default_type_hints().with_output_types(output_type(self._as_rows))

    def expand(self, elements: Any) -> Any:
        episodes = beam.FlatMap(_episodes, self._as_rows)
        return self._find(elements) | "Episodes" >> episodes.with_output_types(
            output_type(self._as_rows)
        )

    def _find(self, elements: Any) -> Any:
        check_input("MineMaximalEpisodes", elements)
        blocks, count = frequent_blocks(elements, self._reading, self._mining, self._shards)
        return search_parts(blocks, count, self._mining, self._parts)


def mining_behind(episodes: Any) -> MiningOptions | None:
    """The options of the transform, if `episodes` come straight from `MineMaximalEpisodes`."""
    if not isinstance(episodes, beam.PCollection) or episodes.producer is None:
        return None
    source = getattr(episodes.producer.parent, "transform", None)
    return source._mining if isinstance(source, MineMaximalEpisodes) else None


def _episodes(found: Found, as_rows: bool) -> Iterator[Any]:
    for episode in episodes_in(found.table):
        yield output(episode, as_rows)
