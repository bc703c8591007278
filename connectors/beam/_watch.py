"""Watching a PCollection for patterns or incidents, in event time.

A stateful stage cannot ask for the watermark, and knows of it only through its own timers. State
for each group would have to stay for ever to tell a late row from a new start. So the groups are
spread over a fixed number of shards, and each shard's state is one watcher.
"""

import logging
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, ClassVar

import apache_beam as beam
import pyarrow as pa
import pyarrow.compute as pc
from apache_beam.transforms import userstate
from apache_beam.transforms.window import GlobalWindow, GlobalWindows
from apache_beam.utils.timestamp import Timestamp

from ...stream._errors import InputError, counted
from ...stream._incidents.watcher import IncidentPlan
from ...stream._log.options import ReadingOptions
from ...stream._result import Window
from ...stream._watch.notices import Notice
from ...stream._watch.plan import Plan
from ...stream._watch.timing import lateness_in
from ._encode import Encode
from ._metrics import counted_blocks, counter
from ._options import check_count, displayed, for_result, plain_span, split_options
from ._rows import BeamNotice
from ._stages.blocks import Piece
from ._stages.columns import spread
from ._stages.watching import Shard, StreamPlan, seconds_at

_END = GlobalWindow().max_timestamp()
_LAST_SECOND = _END.seconds() - 1


class _WatchTransform(beam.PTransform):  # type: ignore[misc]
    _output_type: ClassVar[Any]

    def __init__(
        self, plan: StreamPlan, result: Any, shards: int, timestamps: bool, options: dict[str, Any]
    ) -> None:
        super().__init__()
        self._plan, self._shards = plan, check_count("shards", shards)
        name, reading = type(self).__name__, for_result(result, options)
        self._reading, _ = split_options(name, reading, (), timestamps)
        self._given = dict(options, lateness=plan.lateness, shards=shards)

    def display_data(self) -> dict[str, Any]:
        return displayed(self._given)

    def default_type_hints(self) -> Any:
        return super().default_type_hints().with_output_types(self._output_type)

    def expand(self, elements: Any) -> Any:
        if type(elements.pipeline.runner).__name__ == "DaskRunner":
            name = type(self).__name__
            raise InputError(f"{name} needs state and timers, which the DaskRunner lacks")
        route = partial(_by_group, shards=self._shards, bounded=elements.is_bounded)
        encode = beam.ParDo(Encode(self._reading, route), self._plan)
        watch = beam.ParDo(_WatchShards(self._plan, self._reading, self._shards))
        return (
            elements
            | "OneWindow" >> beam.WindowInto(GlobalWindows())
            | "Encode" >> encode.with_output_types(tuple[int, tuple[int, bytes]])
            | "Watch" >> watch.with_output_types(self._output_type)
        )


class WatchEpisodes(_WatchTransform):
    """Give the `Notice`s that an `epimine.Watcher` would, for a bounded or unbounded PCollection.

    `episodes`, `window` and `notices` are those of `epimine.Watcher`, so `episodes` may also be
    patterns or findings. The elements, `timestamps` and `options` are those of
    `MineMaximalEpisodes`, and may come in any order.

    On unbounded input the watermark says how far the rows' times have got, less `lateness`. A row
    from before a time that its shard has settled is not used, and is counted in `late_rows`.
    The groups are spread over `shards`, which bound the parallelism.
    """

    _output_type = Notice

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
        plan = Plan.of(episodes, plain_span(window), plain_span(lateness), notices)
        super().__init__(plan, episodes, shards, timestamps, options)
        self._given |= {"window": window, "episodes": len(plan.episodes)}


class WatchIncidents(_WatchTransform):
    """Fold a bounded or unbounded PCollection into the incidents that `epimine.incidents` would.

    `findings` are what `epimine.discover` gave. Each output is a dict with the fields of a line of
    `epimine watch --incidents`. `notices` are some of "opened", "joined" and "closed". The number
    of an incident is unique, but not in time order. The other arguments are as in `WatchEpisodes`.
    """

    _output_type = dict[str, Any]

    def __init__(
        self,
        findings: Any,
        *,
        lateness: Window | None = None,
        notices: str | Iterable[str] | None = None,
        shards: int = 64,
        timestamps: bool = False,
        **options: Any,
    ) -> None:
        plan = IncidentPlan.of(findings, plain_span(lateness), notices)
        super().__init__(plan, findings, shards, timestamps, options)


def _watched_events(piece: Piece, plan: Plan) -> pa.Array | None:
    """None if any event may matter."""
    integers = piece.traits.labels == "integers"
    watched = plan.labelled(integers)
    if watched.hierarchy and watched.hierarchy.by_columns:
        return None
    codes = piece.log.codes(watched.lineages(integers))
    return pa.array(sorted(code for code in codes if code is not None), pa.int64())


def _by_group(
    piece: Piece, plan: StreamPlan, shards: int, bounded: bool
) -> Iterator[tuple[int, tuple[int, bytes]]]:
    """Each block of watched events with its shard, and the event time at which it is first due."""
    log = piece.log
    if not log.tick_count:
        return
    # Every event is in an incident.
    rows = piece.rows(_watched_events(piece, plan) if isinstance(plan, Plan) else None)
    parts = [(0, rows)] if len(rows) else []
    if parts and log.groups is not None:
        groups = rows["group"].dictionary_decode()
        parts = [(shard, rows.take(positions)) for shard, positions in spread(groups, shards)]
    lateness = lateness_in(log.clock, plan.lateness)[1]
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

    def __init__(self, plan: StreamPlan, reading: ReadingOptions, shards: int) -> None:
        self._plan, self._reading, self._shards = plan, reading, shards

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
        key: Any = beam.DoFn.KeyParam,
        now: Any = beam.DoFn.TimestampParam,
        blocks: Any = beam.DoFn.StateParam(BLOCKS),
        watcher: Any = beam.DoFn.StateParam(WATCHER),
        due: Any = beam.DoFn.StateParam(DUE),
        timer: Any = beam.DoFn.TimerParam(TIMER),
    ) -> Iterator[Any]:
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
        if isinstance(self._plan, Plan):
            yield from map(BeamNotice._make, notices)
            return
        for notice in notices.to_pylist():
            # Each shard numbers its own incidents from 0.
            yield notice | {"incident": notice["incident"] * self._shards + key}


def _report_late(before: int, after: int) -> None:
    """The log hears of a shard's first late row, and whenever their number has doubled."""
    counter("late_rows").inc(after - before)
    if after.bit_length() > before.bit_length():
        logging.getLogger("epimine").warning(
            "The watcher has left out %s of one shard from behind the watermark: "
            "raise lateness, or check the source's timestamps",
            counted(after, "late row"),
        )


def _set(timer: Any, due: Any, seconds: int) -> None:
    seconds = max(-_LAST_SECOND, min(seconds, _LAST_SECOND))
    due.write(seconds)
    timer.set(Timestamp(seconds))
