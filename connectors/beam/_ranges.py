"""Cutting a log into time ranges that each hold a similar number of ticks."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import Any

import apache_beam as beam
import pyarrow.compute as pc

from ...stream._log.options import ReadingOptions
from ...stream._result import Window
from ._metrics import counted_blocks
from ._stages.blocks import Block, traits_of
from ._stages.columns import hashes, view
from ._stages.ranges import Ranges

_SAMPLES_PER_RANGE = 16


def by_time_range(
    blocks: Any, window: Window, reading: ReadingOptions, range_ticks: int
) -> tuple[Any, Any]:
    """The PCollection of each range's number and blocks, and the `Ranges` as a side input."""
    ranges = beam.pvalue.AsSingleton(
        blocks
        | "SampleTicks" >> beam.Map(_sample, max(1, range_ticks // _SAMPLES_PER_RANGE))
        | "GatherSamples" >> beam.GroupByKey()
        | "ChooseRanges"
        >> beam.Map(_choose, window, reading, min(range_ticks, _SAMPLES_PER_RANGE)),
        default_value=None,
    )
    routed = blocks | "CutIntoRanges" >> beam.FlatMap(_route, ranges)
    return routed | "ShuffleByRange" >> beam.GroupByKey(), ranges


Sample = tuple[bytes, list[int], list[int]]
"""A block's traits, and the times and hashes of some of its ticks."""


def _sample(data: bytes, one_in: int) -> tuple[int, Sample]:
    """Picks ticks by their hash, so that the cuts do not depend on bundles or on retries."""
    block = Block.open(data)
    if (rows := block.rows(block.traits)) is None:
        return 0, (data, [], [])
    hashed = hashes(block.traits.whole(rows["time"]))
    if "group" in rows.schema.names:
        groups = rows["group"]
        hashed = hashes(pc.add(hashed, hashes(groups.dictionary).take(groups.indices)))
    picked = pc.less_equal(hashed, (2**63 - 1) // one_in)
    times, hashed = rows["time"].filter(picked), hashed.filter(picked)
    return 0, (block.traits.block(), times.to_pylist(), hashed.to_pylist())


def _choose(
    gathered: tuple[int, Iterable[Sample]], window: Window, reading: ReadingOptions, stride: int
) -> Ranges:
    traits = traits_of(data for data, _, _ in gathered[1])
    traits.check_columns()
    ticks: set[tuple[int, int]] = set()
    for data, times, hashed in gathered[1]:
        factor = traits.scale // Block.open(data).traits.scale
        ticks.update((time * factor, tick) for time, tick in zip(times, hashed, strict=True))
    return Ranges.at((time for time, _ in sorted(ticks)[stride::stride]), traits, window, reading)


def _route(data: bytes, ranges: Ranges) -> Iterator[tuple[int, bytes]]:
    rows = Block.open(data).rows(ranges.traits)
    if rows is None:
        return
    rows = rows.take(pc.sort_indices(rows["time"]))
    times = view(rows["time"])
    for index in ranges.needing(times[0], times[-1]):
        low, high = ranges.bounds(index)
        start = 0 if low is None else bisect_left(times, low - ranges.behind)
        end = len(times) if high is None else bisect_left(times, high + ranges.ahead)
        for part in counted_blocks(ranges.traits, rows[start:end]):
            yield index, part
