"""The metrics that a runner shows: counters, all in the namespace `epimine`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from apache_beam.metrics import Metrics, MetricsFilter

from ._stages.blocks import Traits


def counter(name: str) -> Any:
    return Metrics.counter("epimine", name)


def totals(result: Any) -> Counter[str]:
    """The counters of a finished pipeline, each summed over its stages. Dask has none."""
    counts: Counter[str] = Counter()
    try:
        found = result.metrics().query(MetricsFilter().with_namespace("epimine"))["counters"]
    except NotImplementedError:
        return counts
    for each in found:
        counts[each.key.metric.name] += each.result
    return counts


def counted_blocks(traits: Traits, rows: pa.RecordBatch) -> Iterator[bytes]:
    """`rows` as blocks that are about to be shuffled."""
    for block in traits.blocks(rows):
        counter("block_bytes").inc(len(block))
        yield block
