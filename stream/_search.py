"""Mines a sequence at the threshold that the options give or leave to us."""

import pyarrow as pa

from epimine.stream._limits import Limits
from epimine.stream._options import MiningOptions
from epimine.stream._prepared import OnProgress, PreparedSearch
from epimine.stream._probing import Prober
from epimine.stream._result import Run
from epimine.stream._sequence import EventSequence
from epimine.stream._threshold import search_readable

__all__ = ["PreparedSearch", "search"]


def search(
    sequence: EventSequence,
    options: MiningOptions,
    limits: Limits | None = None,
    progress: OnProgress | None = None,
) -> tuple[pa.Table, Run]:
    """The sorted result. A limit raises SearchLimitError, whose `partial` is such a pair."""
    limits = limits or Limits(options)
    if options.min_support == "auto":
        return search_readable(Prober(sequence, options, limits, progress))
    min_support = options.count(sequence.tick_count)
    return PreparedSearch(sequence, options, min_support).run(limits, progress)
