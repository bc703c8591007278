"""From whatever holds a log to an EventSequence."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from epimine._progress import ProgressOption, reporting
from epimine.connectors._formats.file_reader import FileReader
from epimine.connectors._formats.registry import are_paths
from epimine.connectors._input.frames import is_frame, read_frame
from epimine.connectors._input.pages import pages_suited_to
from epimine.connectors._input.paths import File, expand
from epimine.connectors._input.row_sink import RowSink
from epimine.stream._log.columns import Names, TimeNames
from epimine.stream._log.log import Log
from epimine.stream._log.options import AUTO, ReadingOptions
from epimine.stream._result import Label, Window
from epimine.stream._sequence import EventSequence, sequence_of

if TYPE_CHECKING:
    from epimine._groups import Survey


@dataclass
class ToSurvey:
    """Wraps a source whose candidates for the group are wanted, if no group is named."""

    source: Any
    survey: "Survey | None" = None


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
    timezone: str | None = None,
    year: int | None = None,
    where: Any = None,
    exclude: Label | Iterable[Label] | None = None,
    since: Any = None,
    until: Any = None,
    templates: bool | None = None,
    mask: str | Sequence[str] | None = None,
    line_pattern: str | None = None,
    header: bool = True,
    sheet: str | int | None = None,
    extract: Mapping[str, Any] | None = None,
    keep_order: bool | None = None,
    description: str | None = None,
    template_version: int | None = None,
    progress: ProgressOption = None,
) -> EventSequence:
    """Read a log into an `EventSequence`, which can be mined many times.

    >>> epimine.read(io.StringIO("time,host,event\\n1,x,down\\n2,y,down\\n"), group="host")
    <EventSequence: 2 ticks, 2 events, 1 labels, 2 groups>
    >>> lines = "2024-03-14 10:00:00 WARN disk 3 is full\\n2024-03-14 10:00:05 INFO disk 4 is full"
    >>> epimine.read(io.StringIO(lines), where={"level": "WARN"}).event_supports()
    {'disk <*> is full': 1}

    What was guessed or left out is told to the logger "epimine.reading", at the level INFO.

    Args:
        source: A path, glob, folder, URI or a list of them, or an open file: Parquet, Arrow IPC,
            CSV, JSON, a text log, a workbook, XES or SPMF text, plain, compressed or in an archive.
            Or a table from Arrow, pandas, Polars or DuckDB. Or an iterable of
            `(events, time[, group])` tuples, dicts or batches.
        time: The time column, or several to join, or False for row order. Left out, it is found
            by its conventional name. A name like "alert.name" reaches into objects and structs.
        event: The event column, or several to join. It may hold lists.
        group: The column or columns, such as a host or a case, that no occurrence may cross.
            "auto" takes the one that best explains the order of the events, if any does.
        time_format: How text spells a time, as for `strptime`.
        time_unit: What numeric times count, such as "s" or "ms".
        resolution: Floors times to this, which makes near events simultaneous.
        debounce: Drops an event that follows the same one in its group by less than this.
        format: "parquet", "arrow", "csv", "tsv", "json", "jsonl", "text", "xlsx", "xes", "spmf" or
            "sequences", where the file does not tell.
        on_error: "skip" leaves out unreadable rows and counts them in `skipped_rows`.
        encoding: The code page of text files that are neither UTF-8 nor UTF-16.
        timezone: The IANA zone of times that name none, such as "Europe/Berlin".
        year: The year of the first time, where times have none.
        where: Keeps rows by their columns: `{"state": "raise", "host": ["a", "b"]}`, text such as
            "level!=DEBUG", or a pyarrow expression.
        exclude: A label to drop, or several.
        since: Keeps times from this one on.
        until: Keeps times before this one.
        templates: Writes the variable parts of each event as `<*>`. This is the default for the
            `message` of a text log.
        mask: A regular expression for one more variable part, or several.
        line_pattern: A regular expression whose named groups are the columns of a text log.
        header: If false, the columns of a table are named "1", "2", ...
        sheet: A workbook's sheet, by name or by number from 1.
        extract: New columns from the message, by regular expressions: `{"block": "blk_[0-9]+"}`.
            If one is the group, rows without it are left out and counted in `filtered_rows`.
        keep_order: Rows that share a time become separate ticks, in their order.
        description: A column whose text is shown beside each event code.
        template_version: 1 makes templates by the earlier rules.
        progress: A bool or a callback. By default, a long read shows progress on a terminal.

    Raises:
        InputError: The data cannot be read. The message names the file, the row and the remedy.
        OptionError: An option cannot be used.
    """
    options = ReadingOptions.among(locals())
    with reporting(progress) as report:
        if isinstance(source, EventSequence):
            options.check_none_given()
            return source
        return sequence_of(read_log(source, RowSink(options, None, report.reading)))


def read_log(source: Any, sink: RowSink) -> Log:
    """`read` with the sink's options, limits and progress."""
    request, source = (source, source.source) if isinstance(source, ToSurvey) else (None, source)
    files, options = _files(source), sink.options
    if options.group == AUTO or (request and options.group is None):
        from epimine._groups import surveyed, with_best_group

        survey, whole = surveyed(source, files, options, sink.control)
        if whole is not source:
            source, files = whole, []
        if request:
            request.survey = survey
        if options.group == AUTO:
            sink = RowSink(with_best_group(options, survey), sink.control, sink._progress)
    reader = FileReader(sink)
    sink.has_several_files = len(files) > 1
    if files:
        with sink.while_small:
            sink.while_small.enter_context(pages_suited_to(files))
            for file in files:
                reader.read(file)
    elif is_frame(source):
        read_frame(source, sink)
    elif callable(getattr(type(source), "read", None)):
        name = getattr(source, "name", None)
        reader.read_object(source, name if isinstance(name, str) else "the input")
    else:
        sink.add_items(source)
    return replace(sink.finish(), inputs=tuple(str(x.absolute()) for x in _local_paths(files)))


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
    return expand(sources) if sources is not source or are_paths(sources) else []
