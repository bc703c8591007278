"""Results as Parquet, with their facts in the metadata."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...stream._errors import InputError, SearchLimitError
from ...stream._result import Run
from .episodes import facts_of
from .facts import PARQUET_KEYS, Kind, check_format_version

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
            if run is None:
                raise
            stop = error
        if group:
            writer.write_table(pa.Table.from_batches(group, schema))
        if run:
            facts = facts_of(run, run.complete and not stop)
            writer.add_key_value_metadata({PARQUET_KEYS["episodes"]: json.dumps(facts)})
    return stop


def read_parquet(path: Path) -> tuple[Kind, pa.Table, dict[str, Any]]:
    """The kind of a result, its rows and its facts."""
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        metadata = file.metadata.metadata or {}
        kind = next((kind for kind, key in PARQUET_KEYS.items() if key in metadata), None)
        if kind is None:
            raise InputError(f"{path} is not a result of epimine: to mine a log, use epimine.mine")
        facts = json.loads(metadata[PARQUET_KEYS[kind]])
        check_format_version(path, kind, facts)
        table = file.read()
        if table.num_rows != file.metadata.num_rows:
            raise ValueError("rows are missing")
    table.validate(full=True)
    return kind, table.replace_schema_metadata(), facts
