"""Watching a PCollection for known episodes and patterns, in event time.

A stateful stage cannot ask for the watermark, and knows of it only through its own timers. State
for each group would have to stay for ever to tell a late row from a new start. So the groups are
spread over a fixed number of shards, and each shard's state is one watcher.
"""

import logging
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import apache_beam as beam
import pyarrow as pa
import pyarrow.compute as pc
from apache_beam.transforms import userstate
from apache_beam.transforms.window import GlobalWindow, GlobalWindows
from apache_beam.utils.timestamp import Timestamp

from ...stream._errors import InputError, counted
from ...stream._log.options import ReadingOptions
from ...stream._result import Window
from ...stream._watch.notices import Notice
from ...stream._watch.plan import Plan
from ._encode import Encode
from ._metrics import counted_blocks, counter
from ._options import check_count, displayed, for_result, plain_span, split_options
from ._rows import BeamNotice
from ._stages.blocks import Piece
from ._stages.columns import spread
from ._stages.watching import Shard, seconds_at

_END = GlobalWindow().max_timestamp()
_LAST_SECOND = _END.seconds() - 1


class WatchEpisodes(beam.PTransform):  # type: ignore[misc]
    """Give the `Notice`s that an `epimine.Watcher` would, for a bounded or unbounded PCollection.

    `episodes`, `window` and `notices` are those of `epimine.Watcher`, so `episodes` may also be
    patterns or findings. The elements, `timestamps` and `options` are those of
    `MineMaximalEpisodes`, and may come in any order.

    On unbounded input the watermark says how far the rows' times have got, less `lateness`. A row
    from before a time that its shard has settled is not used, and is counted in `late_rows`.
    The groups are spread over `shards`, which bound the parallelism.
    """

    def __init__(
        self,
        episodes: Any,
        *,
        window: Window | None = None,
        lateness: Window | None = None,
        notices: str | Iterable[str] | None = None,
        shards: int = 64,
        timestamps: bool = False,
        **options: Any,
    ) -> None:
        super().__init__()
        self._plan = Plan.of(episodes, plain_span(window), plain_span(lateness), notices)
        reading = for_result(episodes, options)
        self._reading, _ = split_options("WatchEpisodes", reading, (), timestamps)
        self._shards = check_count("shards", shards)
        self._given = dict(options, window=window, lateness=lateness, shards=shards)

    def display_data(self) -> dict[str, Any]:
        return displayed({**self._given, "episodes": len(self._plan.episodes)})

    def default_type_hints(self) -> Any:
        return super().default_type_hints().with_output_types(Notice)

    def expand(self, elements: Any) -> Any:
        if type(elements.pipeline.runner).__name__ == "DaskRunner":
            raise InputError("WatchEpisodes needs state and timers, which the DaskRunner lacks")
        route = partial(_by_group, shards=self._shards, bounded=elements.is_bounded)
        encode = beam.ParDo(Encode(self._reading, route), self._plan)
        return (
            elements
            | "OneWindow" >> beam.WindowInto(GlobalWindows())
            | "Encode" >> encode.with_output_types(tuple[int, tuple[int, bytes]])
            | "Watch"
            >> beam.ParDo(_WatchShards(self._plan, self._reading)).with_output_types(Notice)
        )


def _by_group(
    piece: Piece, plan: Plan, shards: int, bounded: bool
) -> Iterator[tuple[int, tuple[int, bytes]]]:
    """Each block of watched events with its shard, and the event time at which it is first due."""
    log = piece.log
    if not log.tick_count:
        return
    codes = log.codes(plan.labelled(piece.traits.labels == "integers").labels)
    rows = piece.rows(pa.array(sorted(code for code in codes if code is not None), pa.int64()))
    parts = [(0, rows)] if len(rows) else []
    if parts and log.groups is not None:
        groups = rows["group"].dictionary_decode()
        parts = [(shard, rows.take(positions)) for shard, positions in spread(groups, shards)]
    lateness = plan.lateness_in(log.clock)[1]
    for shard, part in parts:
        earliest = pc.min(part["time"]).as_py()
        due = _LAST_SECOND if bounded else seconds_at(log.clock, earliest + lateness)
        for block in counted_blocks(piece.traits, part):
            yield shard, (due, block)


class _WatchShards(beam.DoFn):  # type: ignore[misc]
    """Blocks wait in a bag for the timer, which is set for the next whole second with work."""

    BLOCKS = userstate.BagStateSpec("blocks", beam.coders.BytesCoder())
    WATCHER = userstate.ReadModifyWriteStateSpec("watcher", beam.coders.BytesCoder())
    DUE = userstate.ReadModifyWriteStateSpec("due", beam.coders.VarIntCoder())
    TIMER = userstate.TimerSpec("timer", userstate.TimeDomain.WATERMARK)

    def __init__(self, plan: Plan, reading: ReadingOptions) -> None:
        self._plan, self._reading = plan, reading

    def setup(self) -> None:
        self._shard = Shard(self._plan, self._reading)

    def process(
        self,
        element: tuple[int, tuple[int, bytes]],
        blocks: Any = beam.DoFn.StateParam(BLOCKS),
        due: Any = beam.DoFn.StateParam(DUE),
        timer: Any = beam.DoFn.TimerParam(TIMER),
    ) -> None:
        seconds, block = element[1]
        blocks.add(block)
        if (set_for := due.read()) is None or seconds < set_for:
            _set(timer, due, seconds)

    @userstate.on_timer(TIMER)  # type: ignore[untyped-decorator]
    def on_time(
        self,
        now: Any = beam.DoFn.TimestampParam,
        blocks: Any = beam.DoFn.StateParam(BLOCKS),
        watcher: Any = beam.DoFn.StateParam(WATCHER),
        due: Any = beam.DoFn.StateParam(DUE),
        timer: Any = beam.DoFn.TimerParam(TIMER),
    ) -> Iterator[Notice]:
        state, new = watcher.read(), list(blocks.read())
        if state is None and not new:
            return
        shard = self._shard
        _report_late(*shard.open(state, new))
        blocks.clear()
        due.clear()
        if now.seconds() >= _LAST_SECOND:
            notices = shard.close()
            watcher.clear()
        else:
            notices = shard.advance(now.seconds())
            watcher.write(shard.save())
            if (seconds := shard.due()) is not None:
                _set(timer, due, max(seconds, now.seconds() + 1))
        counter("notices").inc(len(notices))
        yield from map(BeamNotice._make, notices)


def _report_late(before: int, after: int) -> None:
    """The log hears of a shard's first late row, and whenever their number has doubled."""
    counter("late_rows").inc(after - before)
    if after.bit_length() > before.bit_length():
        logging.getLogger("epimine").warning(
            "WatchEpisodes has left out %s of one shard from behind the watermark: "
            "raise lateness, or check the source's timestamps",
            counted(after, "late row"),
        )


def _set(timer: Any, due: Any, seconds: int) -> None:
    seconds = max(-_LAST_SECOND, min(seconds, _LAST_SECOND))
    due.write(seconds)
    timer.set(Timestamp(seconds))
