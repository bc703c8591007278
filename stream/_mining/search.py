"""Mines a sequence at the threshold that the options give or leave to us."""

import pyarrow as pa

from .._limits import Limits
from .._log.log import Log
from .._result import Run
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
        return search_readable(Prober(log, options, limits, progress))
    min_support = options.count(log.tick_count)
    return PreparedSearch(log, options, min_support).run(limits, progress)
