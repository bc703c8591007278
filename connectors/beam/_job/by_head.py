"""The default job: every worker holds the frequent events, and searches some of the heads."""

import logging
import pickle
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import apache_beam as beam
import pyarrow as pa

from ....stream._buffers import table_from_bytes, table_to_bytes
from ....stream._log.options import ReadingOptions
from ....stream._mining.options import MiningOptions
from ....stream._result import Run
from ..._input.notes import tell_filtered
from ..._input.paths import File, is_uri
from .._files.result import write_in_order
from .._files.storage import Storage
from .._mine import MineMaximalEpisodes
from .._options import recorded
from .._search import Found
from .._stages.blocks import BLOCK_BYTES
from .fit import warn_if_too_large
from .launcher import Launcher, not_shared


def mine_by_head(
    inputs: Iterable[Any], output: str, pipeline_options: Any, **options: Any
) -> Counter[str]:
    """Gives the counters, if the runner has any."""
    mine = MineMaximalEpisodes(**options)
    launcher = Launcher(inputs, output, mine._reading, pipeline_options)
    storage, output = launcher.storage, launcher.output
    warn_if_too_large(launcher, mine._reading, mine._mining)

    def build(pipeline: Any) -> None:
        files = beam.Create([share.file for share in launcher.shares]).with_output_types(Any)
        (
            mine._find(pipeline | "RowGroups" >> files | "Locate" >> beam.Map(_located, storage))
            | "PackEpisodes" >> beam.FlatMap(_pack)
            | "GatherEpisodes" >> beam.GroupByKey()
            | "Write" >> beam.Map(_write, mine._mining, mine._reading, output, storage)
        )

    # An earlier result may lie there. A store's clock may be too coarse to tell it from ours.
    before = None if is_uri(output) else storage.stamp(output)
    counts = launcher.run(build)
    is_pipe = not is_uri(output) and Path(output).exists() and not Path(output).is_file()
    if storage.stamp(output) in (None, before) and not is_pipe:
        raise not_shared(output, "output")
    if rows := counts.get("rows"):
        filtered = counts["filtered_rows"]
        tell_filtered(mine._reading, filtered, rows, rows - filtered - counts["skipped_rows"])
    return counts


def _located(file: File, storage: Storage) -> Any:
    return storage.file(file)


def _pack(found: Found) -> Iterator[tuple[int, bytes]]:
    table = found.table
    rows = max(1, len(table) * BLOCK_BYTES // max(table.nbytes, 1))
    for start in range(0, len(table) or 1, rows):
        yield 0, pickle.dumps((table_to_bytes(table.slice(start, rows)), *found[1:]))


def _write(
    gathered: tuple[int, Iterable[bytes]],
    mining: MiningOptions,
    reading: ReadingOptions,
    output: str,
    storage: Storage,
) -> None:
    streams, counts, skipped = zip(*map(pickle.loads, gathered[1]), strict=True)
    if skipped[0]:
        logging.getLogger("epimine").warning("Rows skipped: %d", skipped[0])
    run = Run(mining.window, counts[0], mining.as_json(), True, {}, recorded(reading))
    write_in_order(pa.concat_tables(map(table_from_bytes, streams)), run, output, storage)
