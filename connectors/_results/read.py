"""Opens a result file of either kind, in any format."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, Literal, overload

import pyarrow as pa

from ...stream._errors import InputError, OptionError
from ...stream._findings.result import Discovery
from ...stream._result import Run
from . import episodes, findings
from .atomic import PathLike
from .facts import FACTS_COLUMN, Kind, check_format_version
from .text_file import Row, TextFile
from .write import format_of

_DAMAGE = (pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError)


@overload
def read_result(path: PathLike, wanted: Literal["episodes"]) -> tuple[pa.Table, Run]: ...
@overload
def read_result(path: PathLike, wanted: Literal["findings"]) -> Discovery: ...
@overload
def read_result(path: PathLike) -> tuple[pa.Table, Run] | Discovery: ...
def read_result(path: PathLike, wanted: Kind | None = None) -> tuple[pa.Table, Run] | Discovery:
    """What the file holds. If that is not the `wanted` kind, the error says which it is."""
    with _result_file(path) as (file, format):
        if format == "parquet":
            from .parquet import read_parquet

            kind, table, facts = read_parquet(file)
        else:
            kind, table, facts = _read_text(file, format, wanted)
        if wanted not in (None, kind):
            raise InputError(f"{path} holds {kind}, not {wanted}: use epimine.read_{kind}")
        if kind == "episodes":
            return episodes.from_table(table, facts)
        return findings.from_table(table, facts)


def _read_text(
    path: Path, format: str, wanted: Kind | None
) -> tuple[Kind, pa.Table, dict[str, Any]]:
    file = TextFile(path, format)
    with file.parsing():
        rows = file.rows()
        first = list(islice(rows, 1))
        if first or file.header:
            kind = _kind_of(first[0] if first else dict.fromkeys(file.header), path)
        else:
            kind = wanted if wanted and format != "spmf" else "episodes"
        rows = chain(first, rows)
        table, facts = (
            episodes.from_rows(rows, path) if kind == "episodes" else findings.from_rows(rows)
        )
    return kind, table, facts | {"complete": file.complete}


def _kind_of(row: Row, path: Path) -> Kind:
    """Rows that have no facts, as episodes and the findings of version 1, are told by a column."""
    if facts := row.get(FACTS_COLUMN):
        check_format_version(path, facts["kind"], facts)
        kind: Kind = facts["kind"]
        return kind
    if "support" in row:
        return "episodes"
    if "reached" in row:
        return "findings"
    raise ValueError


@contextmanager
def _result_file(path: PathLike) -> Iterator[tuple[Path, str]]:
    """Gives the file and its format. Whatever then goes wrong with it becomes an InputError."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"{path} is not a file: give the path that the result was written to")
    try:
        format = format_of(file)
    except OptionError as error:
        raise InputError(str(error)) from None
    try:
        yield file, format
    except InputError:
        raise
    except (*_DAMAGE, OverflowError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"{path} is damaged or is not a result of epimine ({cause}): write it again"
        ) from None
