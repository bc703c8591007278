"""The search, cut into parts for any worker. Maximality is local, so they need no merge."""

import threading
import uuid
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import apache_beam as beam
import pyarrow as pa
from apache_beam.utils.shared import Shared

from ...stream._errors import SearchLimitError, message_of
from ...stream._machine import spare_memory
from ...stream._mining.options import MiningOptions
from ...stream._mining.prepared import PreparedSearch
from ._metrics import counter
from ._stages.blocks import Block, merge

BYTES_A_ROW = 25
BY_TIME = "mine by time range, with epimine beam --partition time or mine_by_time_range"


class Found(NamedTuple):
    """The episodes of one part, with what holds for the whole run."""

    table: pa.Table
    min_support: int
    skipped_rows: int


def search_parts(blocks: Any, min_support: Any, mining: MiningOptions, parts: int) -> Any:
    """The PCollection of one `Found` for each part."""
    pipeline = blocks.pipeline
    # A process may run one pipeline twice on files that changed, and must not reuse its copy.
    run = pipeline | "Start" >> beam.Create([None]) | "NameRun" >> beam.Map(_name_run)
    return (
        pipeline
        | "Parts" >> beam.Create(range(parts))
        | "Search"
        >> beam.ParDo(
            _Search(mining, parts),
            beam.pvalue.AsIter(blocks),
            min_support,
            beam.pvalue.AsSingleton(run),
        )
    )


def _name_run(_: None) -> str:
    return uuid.uuid4().hex


def _that_fit(blocks: Iterable[bytes]) -> list[bytes]:
    """Stops before the system would end the worker without a word."""
    held, rows, spare = [], 0, spare_memory()
    for block in blocks:
        held.append(block)
        rows += Block.open(block).size
        if spare is not None and rows * BYTES_A_ROW > spare:
            raise SearchLimitError(
                f"the frequent events, {rows:,} rows or more, do not fit a worker's "
                f"{spare / 1e6:,.0f} MB: {BY_TIME}"
            )
    return held


class _Copy:
    """A process's one copy of the frequent events."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._search: PreparedSearch | None = None
        self._loading = False
        self.skipped_rows = 0

    def search(self, blocks: Iterable[bytes], mining: MiningOptions, count: int) -> PreparedSearch:
        if self._search is None:
            # Fetched outside the lock: on Dask, fetching needs the threads that would wait for it.
            held = list(blocks) if self._loading else _that_fit(blocks)
            with self._lock:
                if self._search is None:
                    self._loading = True
                    traits, log = merge(held)
                    traits.check_columns()
                    self.skipped_rows = traits.skipped
                    self._search = PreparedSearch(traits.timed(log), mining, count)
                    counter("copies_loaded").inc()
        return self._search


class _Search(beam.DoFn):  # type: ignore[misc]
    def __init__(self, mining: MiningOptions, parts: int) -> None:
        self._mining = mining
        self._parts = parts
        self._shared = Shared()

    def process(self, part: int, blocks: Iterable[bytes], count: int, run: str) -> Iterator[Any]:
        self._copy = self._shared.acquire(_Copy, tag=run)
        try:
            table = self._copy.search(blocks, self._mining, count).run_part(part, self._parts)
        except SearchLimitError as error:
            raise SearchLimitError(message_of(error)) from None
        counter("parts_searched").inc()
        counter("episodes").inc(len(table))
        yield Found(table, count, self._copy.skipped_rows)
