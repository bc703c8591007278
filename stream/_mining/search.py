"""Mines a sequence at the threshold that the options give or leave to us, or for its top k."""

import pyarrow as pa

from .._limits import Limits
from .._log.log import Log
from .._result import Run
from .ancestors import over_hierarchy
from .options import MiningOptions
from .prepared import OnProgress, PreparedSearch
from .probing import Prober
from .threshold import search_readable


def search(
    log: Log,
    options: MiningOptions,
    limits: Limits | None = None,
    progress: OnProgress | None = None,
) -> tuple[pa.Table, Run]:
    """The sorted result. A limit raises StoppedError."""
    limits = limits or Limits(options)
    if options.min_support == "auto":
        log = over_hierarchy(log, options.hierarchy)
        return search_readable(Prober(log, options, limits, progress))
    min_support = options.count(log.tick_count)
    return PreparedSearch(log, options, min_support).run(limits, progress)


def search_top_k(
    log: Log,
    options: MiningOptions,
    k: int,
    lowest: int,
    limits: Limits,
    progress: OnProgress | None,
) -> tuple[pa.Table, Run]:
    """The k best at the highest threshold that has k frequent episodes, or else at `lowest`."""
    return PreparedSearch(log, options, lowest, k).run(limits, progress)
