"""The counters that a runner shows, all in the namespace `epimine`."""

from collections import Counter
from typing import Any

from apache_beam.metrics import Metrics, MetricsFilter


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
