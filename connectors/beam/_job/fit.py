"""Whether the frequent events will fit the workers of the default job, judged before it starts."""

from contextlib import suppress
from typing import cast

import pyarrow as pa
import pyarrow.compute as pc
from apache_beam.options.pipeline_options import DirectOptions

from ....stream._buffers import column
from ....stream._errors import InputError, warn
from ....stream._log.options import ReadingOptions
from ....stream._machine import spare_memory, usable_cpus
from ....stream._mining.options import MiningOptions
from ..._formats.file_reader import FileReader
from ..._input.row_sink import RowSink
from .._frequent import needs_rare_events
from .._search import BY_TIME, BYTES_A_ROW
from .launcher import Launcher

# A side input of 2 GB is the most that Flink and Spark take, and a row in a block is about 4 bytes.
_MOST_ROWS_ELSEWHERE = 500_000_000
_SHARES_READ = 3


def warn_if_too_large(launcher: Launcher, reading: ReadingOptions, mining: MiningOptions) -> None:
    """It is an estimate, so the job goes on. A worker stops it if the events really do not fit."""
    rows, room = sum(share.rows for share in launcher.shares), _rows_that_fit(launcher, mining)
    if rows <= room:
        return
    with suppress(InputError):  # The workers will tell of it.
        frequent = round(rows * _frequent_share(launcher, reading, mining, rows))
        if frequent > room:
            warn(
                f"about {frequent:,} rows are of frequent events, and every worker would hold "
                f"them all in {frequent * BYTES_A_ROW / 1e6:,.0f} MB, where about {room:,} rows "
                f"fit: {BY_TIME}"
            )


def _rows_that_fit(launcher: Launcher, mining: MiningOptions) -> int:
    limits = [cast(int | None, mining.memory_limit)]
    if not any(name in launcher.runner for name in ("FnApi", "Direct")):
        limits.append(_MOST_ROWS_ELSEWHERE * BYTES_A_ROW)
    elif (spare := spare_memory()) is not None:
        direct = launcher.options.view_as(DirectOptions)
        processes = direct.direct_num_workers or usable_cpus()
        limits.append(
            spare // (processes if direct.direct_running_mode == "multi_processing" else 1)
        )
    return min((limit for limit in limits if limit is not None), default=2**63) // BYTES_A_ROW


def _frequent_share(
    launcher: Launcher, reading: ReadingOptions, mining: MiningOptions, all_rows: int
) -> float:
    """Of the rows in a few row groups from across the input."""
    if needs_rare_events(mining):
        return 1
    sink, shares = RowSink(reading, whole=False), launcher.shares
    for share in shares[:: -(-len(shares) // _SHARES_READ)]:
        FileReader(sink).read(launcher.storage.file(share.file))
    log = sink.finish()
    read = sink.rows / all_rows
    least = mining.count(round(log.tick_count / (read or 1))) * read
    supports = column(log.ticks.supports()).cast(pa.float64())
    # An event that was seen once or twice in a part may be one of millions of rare ones.
    least = least if read == 1 else max(least, 3)
    frequent = pc.sum(supports.filter(pc.greater_equal(supports, float(least)))).as_py() or 0
    return float(frequent / max(sink.rows, 1))
