"""From whatever holds a log to an EventSequence."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from epimine import _core
from epimine._progress import ProgressOption, reporting
from epimine.connectors._formats import FileReader, has_data_ending
from epimine.connectors._frames import is_frame, read_frame
from epimine.connectors._intake import Intake
from epimine.connectors._sources import File, expand, is_uri
from epimine.stream._columns import Names, TimeNames
from epimine.stream._errors import OptionError
from epimine.stream._result import Window
from epimine.stream._sequence import EventSequence


def read(
    source: Any,
    time: TimeNames = None,
    event: Names = None,
    group: Names = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    resolution: Window | None = None,
    debounce: Window | None = None,
    format: str | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    *,
    encoding: str | None = None,
    progress: ProgressOption = None,
) -> EventSequence:
    """Read a log into an `EventSequence`, which can be mined many times.

    Args:
        source: A path, glob, folder, URI or a list of them, or an open file: Parquet, Arrow IPC,
            CSV, JSON Lines or SPMF text, plain or compressed. Or a table from Arrow, pandas, Polars
            or DuckDB. Or an iterable of `(events, time[, group])` tuples, dicts or batches.
        time: The time column, or several to join, or False for row order. Left out, it is found
            by its conventional name.
        event: The event column, or several to join. It may hold lists.
        group: The column or columns, such as a host or a case, that no occurrence may cross.
        time_format: How text spells a time, as for `strptime`.
        time_unit: What numeric times count, such as "s" or "ms".
        resolution: Floors times to this, which makes near events simultaneous.
        debounce: Drops an event that follows the same one in its group by less than this.
        format: "parquet", "arrow", "csv", "tsv", "jsonl" or "spmf", where the file does not tell.
        on_error: "skip" leaves out unreadable rows and counts them in `skipped_rows`.
        encoding: The code page of text files that are neither UTF-8 nor UTF-16.
        progress: A bool or a callback. By default, a long read shows progress on a terminal.

    Raises:
        InputError: The data cannot be read. The message names the file, the row and the remedy.
        OptionError: An option cannot be used.
    """
    with reporting(progress) as report:
        return read_with(
            source,
            None,
            report.reading,
            time=time,
            event=event,
            group=group,
            time_format=time_format,
            time_unit=time_unit,
            resolution=resolution,
            debounce=debounce,
            format=format,
            on_error=on_error,
            encoding=encoding,
        )


def read_with(
    source: Any,
    control: _core.Control | None,
    progress: Callable[[int], None] | None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> EventSequence:
    """`read` under limits. `progress` is told the rows so far."""
    if isinstance(source, EventSequence):
        given = {"format": format, "encoding": encoding, **options}
        if names := [name for name, value in given.items() if value not in (None, "raise")]:
            raise OptionError(f"{names[0]} cannot change a sequence that is read: give it to read")
        return source
    intake = Intake(control or _core.Control(), progress, **options)
    reader = FileReader(intake, format, encoding)
    files = _files(source)
    if files:
        for file in files:
            reader.read(file)
    elif is_frame(source):
        read_frame(source, intake)
    elif callable(getattr(type(source), "read", None)):
        name = getattr(source, "name", None)
        reader.read_object(source, name if isinstance(name, str) else "the input")
    else:
        intake.add_items(source)
    sequence = intake.finish()
    sequence._inputs = tuple(str(path.absolute()) for path in _local_paths(files))
    return sequence


def input_paths(source: Any) -> list[Path]:
    """The local files that a source names."""
    return _local_paths(_files(source))


def _local_paths(files: list[File]) -> list[Path]:
    return [Path(file.name) for file in files if file.is_local]


def _files(source: Any) -> list[File]:
    sources = [source] if isinstance(source, str | os.PathLike | File) else source
    if not isinstance(sources, list | tuple) or not sources:
        return []
    if all(isinstance(item, File) for item in sources):
        return list(sources)
    if not all(isinstance(item, str | os.PathLike) for item in sources):
        return []
    return expand(sources) if sources is not source or _are_paths(sources) else []


def _are_paths(items: Any) -> bool:
    """A list of strings may also be a log, with one label at each position."""
    first = items[:1000]
    if any(not isinstance(x, str) or has_data_ending(x) or os.path.isfile(x) for x in first):  # noqa: PTH113
        return True
    return all(
        not x.startswith("http") if is_uri(x) else os.path.isdir(x) or "/*" in x  # noqa: PTH112
        for x in first
    )
