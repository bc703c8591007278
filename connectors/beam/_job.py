"""The job behind `epimine beam`: Parquet files in, one result file out."""

import logging
import os
import pickle
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import apache_beam as beam
import pyarrow as pa
from apache_beam.options.pipeline_options import PipelineOptions, StandardOptions

from ...stream import _errors
from ...stream._buffers import table_from_bytes, table_to_bytes
from ...stream._mining.options import MiningOptions
from ...stream._mining.order import in_order
from ...stream._result import Run
from .._input.notes import tell_filtered
from .._input.paths import File, is_uri
from .._results.write import format_of, write_result
from ._counters import totals
from ._mine import MineMaximalEpisodes
from ._search import Found
from ._stages.blocks import BLOCK_BYTES
from ._stages.files import anywhere, check_upload, shares, upload

_STAGE = re.compile(r" \[while running .*", re.DOTALL)
_AS_TEXT = re.compile(r"\bepimine\.(?:\w+\.)*(\w+Error): (.*)")


class Job:
    """Checks its options, its output and its input files before any worker starts."""

    def __init__(self, inputs: Sequence[File], output: str, **options: Any) -> None:
        self._mine = MineMaximalEpisodes(**options)
        format_of(output)
        self._inputs = shares(inputs, self._mine._reading)
        if is_uri(output):
            check_upload(output, self._inputs)
        self._output = anywhere(output)

    def run(self, flags: Sequence[str]) -> Counter[str]:
        """Run to the end with these pipeline options. Gives the counters, if the runner has any."""
        pipeline = _pipeline(flags)
        (
            self._mine._find(
                pipeline | "RowGroups" >> beam.Create(self._inputs).with_output_types(Any)
            )
            | "PackEpisodes" >> beam.FlatMap(_pack)
            | "GatherEpisodes" >> beam.GroupByKey()
            | "Write" >> beam.Map(_write, self._mine._mining, self._output)
        )
        os.environ[_errors.FLAG_WORDING] = "1"
        try:
            result = pipeline.run()
            state = result.wait_until_finish()
        except _errors.EpimineError as error:
            raise type(error)(_STAGE.sub("", str(error))) from error
        except Exception as error:
            # From another process, a worker's exception arrives as the text of its traceback.
            if not (found := _AS_TEXT.findall(str(error))):
                raise
            name, message = found[-1]
            raise getattr(_errors, name, _errors.InputError)(_STAGE.sub("", message)) from error
        finally:
            del os.environ[_errors.FLAG_WORDING]
        if state != "DONE":
            raise _errors.EpimineError(f"the job ended as {state}: see the runner's log")
        counts = totals(result)
        if rows := counts.get("rows"):
            filtered = counts["filtered_rows"]
            kept = rows - filtered - counts["skipped_rows"]
            tell_filtered(self._mine._reading, filtered, rows, kept)
        return counts


def _pipeline(flags: Sequence[str]) -> Any:
    options = PipelineOptions(list(flags))
    try:
        # Beam's own default downloads a runner.
        return beam.Pipeline(options.view_as(StandardOptions).runner or "FnApiRunner", options)
    except ValueError as error:
        reason = " ".join(str(error).split())
        raise _errors.OptionError(f"Beam refused its options: {reason}") from None


def _pack(found: Found) -> Iterator[tuple[int, bytes]]:
    table = found.table
    rows = max(1, len(table) * BLOCK_BYTES // max(table.nbytes, 1))
    for start in range(0, len(table) or 1, rows):
        yield 0, pickle.dumps((table_to_bytes(table.slice(start, rows)), *found[1:]))


def _write(gathered: tuple[int, Iterable[bytes]], mining: MiningOptions, output: str) -> None:
    streams, counts, skipped = zip(*map(pickle.loads, gathered[1]), strict=True)
    table = in_order(pa.concat_tables(map(table_from_bytes, streams)))
    run = Run(mining.window, counts[0], mining.as_json(), True, {})
    if skipped[0]:
        logging.getLogger("epimine").warning("Rows skipped: %d", skipped[0])
    if not is_uri(output):
        write_result(table, run, output)
        return
    with TemporaryDirectory() as folder:
        local = Path(folder, Path(output).name)
        write_result(table, run, local)
        upload(local, output)
