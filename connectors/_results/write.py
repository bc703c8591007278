"""Writes results to a file, atomically, or to an open stream."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, TypeAlias

import pyarrow as pa

from ...stream._errors import OptionError, SearchLimitError
from ...stream._result import Run
from .atomic import PathLike, replacing
from .episodes import marks_of

Rows: TypeAlias = pa.Table | pa.RecordBatchReader
Marks: TypeAlias = Mapping[str, Any]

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


def write_result(
    rows: Rows,
    run: Run | None,
    path: PathLike,
    format: str | None = None,
    *,
    verbatim: bool = False,
) -> None:
    """Writes the rows in the order given. `run` is None for a table that holds no episodes.

    If a reader of episodes stops at a limit, what it gave is kept, marked incomplete, and the error
    is raised. `verbatim` is as in `write_lines`.
    """
    format = format or format_of(path)
    stop, marks = None, marks_of(run)
    with replacing(path) as temporary:
        if format == "parquet":
            from .parquet import write_parquet

            stop = write_parquet(rows.schema, _batches(rows), run, temporary)
        elif run is None or isinstance(rows, pa.Table) or not temporary.is_file():
            with opened(temporary, compression_of(path)) as file:
                complete = run is None or run.complete
                write_lines(rows, complete, file, format, marks, verbatim=verbatim)
        else:
            stop = _write_spooled(rows, temporary, compression_of(path), format, marks)
    if stop:
        raise stop


def write_lines(
    rows: Rows,
    complete: bool,
    file: IO[bytes],
    format: str,
    marks: Marks | None = None,
    *,
    verbatim: bool = False,
) -> None:
    """Writes a text format. A reader's batches go out as they come.

    Text in CSV is a label in the notation of episodes. With `verbatim` it stays as it is, but for
    an apostrophe before what a spreadsheet would run, and escapes for control codes.
    """
    from .lines import LINES

    batches = _batches(rows)
    stop, known, row_count = None, [], 0
    try:
        known = list(batches if isinstance(rows, pa.Table) else islice(batches, 1))
    except SearchLimitError as error:
        stop = error
    lines = LINES[format](rows.schema, known, complete and not stop, marks or {}, verbatim)
    file.write(lines.header().encode())
    try:
        for batch in chain(known, batches):
            for block in lines.marked_rows(batch):
                file.write(block)
            file.flush()
            row_count += batch.num_rows
    except SearchLimitError as error:
        stop = error
    if stop or not complete:
        file.write(lines.incomplete_footer(row_count).encode())
    file.flush()
    if stop:
        raise stop


def _write_spooled(
    reader: pa.RecordBatchReader, path: Path, compression: str | None, format: str, marks: Marks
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
            write_lines(pa.ipc.open_stream(spool), stop is None, file, format, marks)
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
