"""Writes results to a file, atomically, or to an open stream."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import chain, islice
from pathlib import Path
from typing import IO, TypeAlias

import pyarrow as pa

from ...stream._errors import OptionError, SearchLimitError
from ...stream._result import Run
from .atomic import PathLike, replacing

Rows: TypeAlias = pa.Table | pa.RecordBatchReader

_FORMATS = {
    ".parquet": "parquet",
    ".pq": "parquet",
    ".csv": "csv",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".txt": "spmf",
    ".spmf": "spmf",
}
_COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".zst": "zstd"}
_BATCH_ROWS = 1 << 14


def compression_of(path: PathLike) -> str | None:
    return _COMPRESSIONS.get(Path(path).suffix.lower())


def format_of(path: PathLike) -> str:
    """The result format that the ending of `path` stands for."""
    compressed = compression_of(path)
    name = _FORMATS.get(Path(Path(path).stem if compressed else path).suffix.lower())
    if name is None or (compressed and name == "parquet"):
        raise OptionError(
            f"cannot tell the result format of {path}: "
            "end the name in .parquet, .csv, .jsonl or .txt (SPMF)"
        )
    return name


def write_result(rows: Rows, run: Run | None, path: PathLike, format: str | None = None) -> None:
    """Writes the rows in the order given. `run` is None for a table that holds no episodes.

    If a reader stops at a limit, what it gave is kept, marked incomplete, and the error is raised.
    """
    format = format or format_of(path)
    stop, measure = None, run.measure if run else "head"
    with replacing(path) as temporary:
        if format == "parquet":
            from .parquet import write_parquet

            stop = write_parquet(rows.schema, _batches(rows), run, temporary)
        elif isinstance(rows, pa.Table) or not temporary.is_file():
            with opened(temporary, compression_of(path)) as file:
                write_lines(rows, run is None or run.complete, file, format, measure)
        else:
            stop = _write_spooled(rows, temporary, compression_of(path), format, measure)
    if stop:
        raise stop


def write_lines(
    rows: Rows, complete: bool, file: IO[bytes], format: str, measure: str = "head"
) -> None:
    """Writes a text format. A reader's batches go out as they come."""
    batches = _batches(rows)
    try:
        known = list(batches if isinstance(rows, pa.Table) else islice(batches, 1))
    except SearchLimitError:
        _write(rows.schema, [], [], False, file, format, measure)
        raise
    _write(rows.schema, known, batches, complete, file, format, measure)


def _write(
    schema: pa.Schema,
    known: list[pa.RecordBatch],
    rest: Iterable[pa.RecordBatch],
    complete: bool,
    file: IO[bytes],
    format: str,
    measure: str,
) -> None:
    from .lines import LINES

    lines = LINES[format](schema, known, complete, measure)
    file.write(lines.header().encode())
    row_count = 0
    try:
        for batch in chain(known, rest):
            for block in lines.rows(batch):
                file.write(block)
            file.flush()
            row_count += batch.num_rows
    except SearchLimitError:
        file.write(lines.incomplete_footer(row_count).encode())
        raise
    if not complete:
        file.write(lines.incomplete_footer(row_count).encode())
    file.flush()


def _write_spooled(
    reader: pa.RecordBatchReader, path: Path, compression: str | None, format: str, measure: str
) -> SearchLimitError | None:
    """Text marks each row of an incomplete result, so rows wait on disk for the outcome."""
    from tempfile import TemporaryFile

    stop = None
    with TemporaryFile(dir=path.parent) as spool:
        options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        with pa.ipc.new_stream(spool, reader.schema, options=options) as writer:
            try:
                for batch in reader:
                    writer.write_batch(batch)
            except SearchLimitError as error:
                stop = error
        spool.seek(0)
        with opened(path, compression) as file:
            write_lines(pa.ipc.open_stream(spool), stop is None, file, format, measure)
    return stop


def _batches(rows: Rows) -> Iterator[pa.RecordBatch]:
    batches = rows.to_batches(_BATCH_ROWS) if isinstance(rows, pa.Table) else rows
    return (batch for batch in batches if batch.num_rows)


@contextmanager
def opened(path: Path, compression: str | None) -> Iterator[IO[bytes]]:
    with path.open("wb") as file:
        if compression is None:
            yield file
        elif compression == "zstd":
            # Arrow writes no checksum, without which a damaged file can open as another result.
            zstd = import_module(
                "backports.zstd" if sys.version_info < (3, 14) else "compression.zstd"
            )
            options = {zstd.CompressionParameter.checksum_flag: 1}
            with zstd.ZstdFile(file, "wb", options=options) as compressed:
                yield compressed
        else:
            with pa.CompressedOutputStream(file, compression) as compressed:
                yield compressed
