"""The job's files: its input as shares for the workers, and its output at a URI."""

import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import pyarrow as pa
from pyarrow import fs

from ....stream._errors import InputError, OptionError
from ....stream._log.columns import Columns
from ....stream._log.guessing.chooser import tell_guess
from ....stream._log.options import ReadingOptions
from ..._formats.parquet import choose_columns, open_parquet
from ..._input.paths import STDIN, File, is_uri
from ..._input.row_sink import RowSink

_SHARE_ROWS = 1 << 20


def shares(inputs: Sequence[File], reading: ReadingOptions) -> list[File]:
    """Runs of row groups. Reading each file's footer also shows that it has the columns."""
    with ThreadPoolExecutor() as pool:
        of_files = list(pool.map(partial(_shares_of, reading=reading), inputs))
    for guess in dict.fromkeys(guess for _, guesses in of_files for guess in guesses):
        tell_guess(guess)
    return [share for of_file, _ in of_files for share in of_file]


def _shares_of(file: File, reading: ReadingOptions) -> tuple[list[File], list[Columns]]:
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
    file = file._replace(name=anywhere(file.name))
    return [file._replace(row_groups=run) for run in _runs(parquet.metadata)], sink.chooser.guesses


def _runs(metadata: Any) -> Iterator[tuple[int, ...]]:
    first = rows = 0
    for end in range(1, metadata.num_row_groups + 1):
        rows += metadata.row_group(end - 1).num_rows
        if rows >= _SHARE_ROWS or end == metadata.num_row_groups:
            yield tuple(range(first, end))
            first, rows = end, 0


def anywhere(name: str) -> str:
    """`name` for a worker, which need not share this process's working folder."""
    return name if is_uri(name) else str(Path(name).expanduser().absolute())


def check_upload(uri: str, inputs: Sequence[File]) -> None:
    """Raises OptionError if `uri` names no filesystem, or names an input."""
    try:
        target = _place(uri)
    except (OSError, pa.ArrowException) as error:
        raise OptionError(f"cannot write {uri}: {' '.join(str(error).split())}") from None
    same_name = {file.name for file in inputs if Path(target[1]).name == _name(file.name)}
    if target in map(_place, same_name):
        raise OptionError(f"{uri} is an input and would be overwritten: name another file")


def _name(name: str) -> str:
    return Path(unquote(urlsplit(name).path) if is_uri(name) else name).name


def _place(name: str) -> tuple[str, str]:
    filesystem, path = fs.FileSystem.from_uri(name)
    return filesystem.type_name, path


def upload(local: Path, uri: str) -> None:
    """Copies under a hidden name first, so that `uri` is whole or as it was."""
    filesystem, path = fs.FileSystem.from_uri(uri)
    temporary = f"{path.rpartition('/')[0]}/.{uuid.uuid4().hex}.tmp"
    fs.copy_files(str(local), temporary, destination_filesystem=filesystem)
    filesystem.move(temporary, path)
