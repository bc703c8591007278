"""From elements to the blocks of the frequent events alone.

The log is shuffled by event. A shard then has every row of its events, so it can merge duplicates,
thin out repeats, count and drop without asking another shard.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
import pyarrow as pa
import pyarrow.compute as pc

from ...stream._limits import LARGEST_COUNT
from ...stream._log.options import ReadingOptions
from ...stream._mining.options import MiningOptions
from ._encode import Encode
from ._metrics import counted_blocks, counter
from ._stages.blocks import Block, Piece, Traits, merge
from ._stages.columns import spread

Shard = tuple[int, Iterable[bytes]]
_COUNTS_HELD = 1 << 22


def frequent_blocks(
    elements: Any, reading: ReadingOptions, mining: MiningOptions, shards: int
) -> tuple[Any, Any]:
    """The PCollection of blocks, and `min_support` as a count: an int or a side input."""
    encode = beam.ParDo(Encode(reading, _by_event), shards)
    by_event = (
        elements
        | "Encode" >> encode.with_output_types(tuple[int, bytes])
        | "ShuffleByEvent" >> beam.GroupByKey()
    )
    count: Any = mining.min_support
    if isinstance(count, float):
        count = beam.pvalue.AsSingleton(
            by_event
            | "ListTicks" >> beam.FlatMap(_ticks_by_time, reading, shards)
            | "ShuffleByTime" >> beam.GroupByKey()
            | "CountTicks" >> beam.Map(_count_ticks)
            | "AddTicks" >> beam.CombineGlobally(sum).without_defaults()
            | "ShareOfTicks" >> beam.Map(mining.count),
            default_value=mining.count(0),
        )
    least = 1 if needs_rare_events(mining) else count
    return by_event | "DropInfrequent" >> beam.FlatMap(_keep, reading, least), count


def needs_rare_events(mining: MiningOptions) -> bool:
    """Whether an event with fewer ticks than `min_support` can be part of the result.

    Under rare_steps it can end many occurrences. Where windows are counted, it lies in many. In a
    hierarchy, it can have a frequent ancestor.
    """
    return mining.rare_steps or mining.measure == "windows" or mining.hierarchy is not None


def _by_event(piece: Piece, shards: int) -> Iterator[tuple[int, bytes]]:
    if piece.traits.skipped or not piece.log.tick_count:
        yield 0, piece.traits.block()
    for shard, events in spread(piece.log.labels, shards):
        for block in counted_blocks(piece.traits, piece.rows(events)):
            yield shard, block


def _ticks_by_time(
    shard: Shard, reading: ReadingOptions, shards: int
) -> Iterator[tuple[int, bytes]]:
    piece = merge(shard[1], reading)
    ticks = piece.ticks()
    for key, positions in spread(piece.traits.whole(ticks["time"]), shards):
        for block in counted_blocks(piece.traits, ticks.take(positions)):
            yield key, block


def _count_ticks(shard: Shard) -> int:
    return merge(shard[1]).log.tick_count


def _keep(shard: Shard, reading: ReadingOptions, least: int) -> Iterator[bytes]:
    least = min(least, LARGEST_COUNT)
    traits, log = merge(shard[1], reading, _candidates(shard[1], least))
    # Even a shard that keeps nothing reports its traits, so that a clash is never dropped.
    yield traits.block()
    piece = Piece(traits, log.keep_frequent(least))
    counter("kept_events").inc(len(piece.log.labels))
    yield from counted_blocks(piece.traits, piece.rows())


def _candidates(blocks: Iterable[bytes], least: int) -> pa.Array | None:
    """The events with `least` rows. Merging only removes rows, so no other can be frequent."""
    held: list[pa.Table] = []
    room = _COUNTS_HELD
    traits = Traits()
    for block in map(Block.open, blocks):
        traits = traits.merge(block.traits)  # Refuses labels of two types before they meet.
        if (counts := block.counts()) is not None:
            held.append(counts)
            room -= len(counts)
        if room < 0:
            held = [_add_up(held)]
            room = max(_COUNTS_HELD, len(held[0]))
    if not held:
        return None
    totals = _add_up(held)
    return totals["event"].filter(pc.greater_equal(totals["rows"], least)).combine_chunks()


def _add_up(counts: list[pa.Table]) -> pa.Table:
    totals = pa.concat_tables(counts).group_by("event", use_threads=False)
    return totals.aggregate([("rows", "sum")]).rename_columns({"rows_sum": "rows"})
