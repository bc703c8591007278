"""Results as Parquet, with how they were mined in the metadata."""

import json
from collections.abc import Iterable
from datetime import timedelta
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...stream._episode_tables import episode_schema
from ...stream._errors import InputError, SearchLimitError
from ...stream._result import Run

FORMAT_VERSION = 2
"""Version 1 has no `measure` among its options, and holds head supports."""

EPISODES_KEY, FINDINGS_KEY = b"epimine", b"epimine.findings"

_READERS = {EPISODES_KEY: "read_episodes", FINDINGS_KEY: "read_findings"}
_MICROSECOND = timedelta(microseconds=1)
_GROUP_BYTES = 16 << 20


def write_parquet(
    schema: pa.Schema, batches: Iterable[pa.RecordBatch], run: Run | None, path: Path
) -> SearchLimitError | None:
    """Writes all that `batches` gives, and returns the limit that cut it short, if any."""
    stop, size = None, 0
    group: list[pa.RecordBatch] = []
    # A stored Arrow schema would hide the metadata, which is known only at the end.
    options = {"store_schema": run is None, "write_page_checksum": True}
    with path.open("wb") as file, pq.ParquetWriter(file, schema, **options) as writer:
        try:
            for batch in batches:
                group.append(batch)
                size += batch.nbytes
                if size >= _GROUP_BYTES:
                    writer.write_table(pa.Table.from_batches(group, schema))
                    group, size = [], 0
        except SearchLimitError as error:
            stop = error
        if group:
            writer.write_table(pa.Table.from_batches(group, schema))
        if run:
            # Timings stay out, so that the same job gives the same file.
            facts = {
                "format_version": FORMAT_VERSION,
                "complete": run.complete and not stop,
                "window": window_as_json(run.window),
                "min_support": run.min_support,
                "options": dict(run.options),
            }
            writer.add_key_value_metadata({EPISODES_KEY: json.dumps(facts)})
    return stop


def read_with_facts(path: Path, key: bytes, newest: int) -> tuple[pa.Table, dict[str, Any]]:
    """The rows, and the metadata under `key`, whose format version may be up to `newest`."""
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        metadata = file.metadata.metadata or {}
        if key not in metadata:
            for other in _READERS.keys() & metadata.keys():
                raise InputError(f"{path} is another kind of result: use epimine.{_READERS[other]}")
            raise InputError(f"{path} is not a result of epimine: to mine a log, use epimine.mine")
        facts = json.loads(metadata[key])
        if facts["format_version"] > newest:
            raise InputError(
                f"{path} has format version {facts['format_version']}, and this release reads "
                f"up to {newest}: upgrade epimine"
            )
        table = file.read()
        if table.num_rows != file.metadata.num_rows:
            raise ValueError("rows are missing")
    table.validate(full=True)
    return table.replace_schema_metadata(), facts


def read_parquet(path: Path) -> tuple[pa.Table, Run]:
    table, facts = read_with_facts(path, EPISODES_KEY, FORMAT_VERSION)
    schema = episode_schema(table["steps"].type.value_type.value_type)
    window = window_from_json(facts["window"])
    run = Run(window, facts["min_support"], facts["options"], facts["complete"], {})
    return table.select(schema.names).cast(schema), run


def window_from_json(window: Any) -> Any:
    return timedelta(**window) if isinstance(window, dict) else window


def window_as_json(window: Any) -> Any:
    if isinstance(window, timedelta):
        nanoseconds = getattr(window, "nanoseconds", 0)
        count = window // _MICROSECOND
        return f"{count * 1000 + nanoseconds}ns" if nanoseconds else {"microseconds": count}
    # NumPy's timedelta64 passes for an Integral, but has no __index__.
    if isinstance(window, Integral) and hasattr(window, "__index__"):
        return int(window)
    if isinstance(window, Real) and not isinstance(window, Integral):
        return float(window)
    return None if window is None else str(window)
