"""A job's input as shares for the workers."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa

from ....stream._errors import InputError, OptionError
from ....stream._log.columns import Columns
from ....stream._log.guessing.chooser import tell_guess
from ....stream._log.options import ReadingOptions
from ..._formats.parquet import choose_columns, open_parquet
from ..._input.paths import STDIN, File
from ..._input.row_sink import RowSink
from .._stages.elements import without_row_order
from .storage import Storage, anywhere

_SHARE_ROWS = 1 << 20


class Share(NamedTuple):
    """A run of row groups."""

    file: File
    rows: int


def shares(inputs: Sequence[File], reading: ReadingOptions, storage: Storage) -> list[Share]:
    """Reading each file's footer also shows that it has the columns."""
    with ThreadPoolExecutor() as pool, without_row_order(""):
        of_files = list(pool.map(partial(_shares_of, reading=reading), map(storage.file, inputs)))
    for guess in dict.fromkeys(guess for _, guesses in of_files for guess in guesses):
        tell_guess(guess)
    return [share for of_file, _ in of_files for share in of_file]


def _shares_of(file: File, reading: ReadingOptions) -> tuple[list[Share], list[Columns]]:
    """Also the columns that had to be guessed."""
    if file.name == STDIN:
        raise OptionError("workers cannot read standard input: give Parquet files")
    sink = RowSink(reading, whole=False)
    sink.start_file(file.partition)
    try:
        with file.open() as opened:
            parquet = open_parquet(opened)
            choose_columns(parquet, file.name, sink)
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"cannot read {file.name} as Parquet ({' '.join(str(error).split())}): "
            "epimine beam takes only Parquet, and epimine mine the other formats"
        ) from None
    name, runs = anywhere(file.name), _runs(parquet.metadata)
    return [
        Share(File(name, file.partition, run), rows) for run, rows in runs
    ], sink.chooser.guesses


def _runs(metadata: Any) -> Iterator[tuple[tuple[int, ...], int]]:
    first = rows = 0
    for end in range(1, metadata.num_row_groups + 1):
        rows += metadata.row_group(end - 1).num_rows
        if rows >= _SHARE_ROWS or end == metadata.num_row_groups:
            yield tuple(range(first, end)), rows
            first, rows = end, 0
