"""Looks at the start of a source for the best group, and advises on the order of rows."""

import io
import logging
import sys
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from epimine import _core
from epimine.connectors._formats.file_reader import FileReader
from epimine.connectors._input.bytes import interruptible_read
from epimine.connectors._input.frames import is_frame, read_frame
from epimine.connectors._input.paths import STDIN, File
from epimine.connectors._input.row_sink import RowSink
from epimine.stream._builder import SequenceBuilder
from epimine.stream._errors import NOTES, InputError, OptionError, mention, message_of, note
from epimine.stream._log.batches import batches_of, is_arrow
from epimine.stream._log.columns import matching
from epimine.stream._log.grouping.ranking import Candidate, ranked_groups
from epimine.stream._log.grouping.sample import (
    SAMPLE_ROWS,
    EveryColumn,
    RowSample,
    SampleIsFull,
    SampleStore,
)
from epimine.stream._log.log import Log
from epimine.stream._log.nested import keys_in, value_at
from epimine.stream._log.options import AUTO, ReadingOptions

# A folder may have a file for each host, so several files share the sample.
_MOST_FILES = 8
_HEAD_BYTES = 8 << 20
# Parquet, Feather and zip are read from their end, so no part of them will do.
_NEEDED_WHOLE = (b"PAR1", b"ARRO", b"PK\x03\x04")
_MANY_ROWS = 0.25


@dataclass
class Survey:
    ranking: list[Candidate] = field(default_factory=list)
    sample: RowSample | None = None
    names: set[str] = field(default_factory=set)
    error: InputError | None = None
    """Why no row could be read, if so."""

    @property
    def best(self) -> Candidate | None:
        return next((candidate for candidate in self.ranking if candidate.is_clear), None)

    def grouped_by(self, candidate: Candidate) -> Log:
        """The sample as a log."""
        assert self.sample is not None
        return self.sample.grouped_by(self.sample.values_of(candidate.name, candidate.pattern))


def surveyed(
    source: Any, files: list[File], options: ReadingOptions, control: _core.Control
) -> tuple[Survey, Any]:
    """Also the source to read from now on, which still has all its rows."""
    sink, survey = _SampleSink(options, control), Survey()
    head, source = _head_of(source, files, control)
    sink.has_several_files = len(files) > 1
    with _silence():
        for number, part in enumerate(head, 1):
            sink.sample.share = number / len(head)
            try:
                _read_part(part, sink)
            except SampleIsFull:
                continue
            except InputError as error:
                survey.error = survey.error or error
    survey.names, survey.sample = sink.sample.names, sink.sample.sample()
    if survey.sample:
        survey.ranking, survey.error = ranked_groups(survey.sample, control), None
    return survey, source


def with_best_group(options: ReadingOptions, survey: Survey) -> ReadingOptions:
    """The options that `group="auto"` comes to."""
    if matching(list(survey.names), AUTO):
        return options
    if survey.error:
        raise survey.error
    if not (best := survey.best):
        note("Chose no group, as no column clearly explains the order of the events.")
        return replace(options, group=None)
    more = best.options(options)
    note(f"Chose the group that best explains the order of the events: {best.mentioned(options)}")
    if best.pattern:
        more["extract"] = {**(options.extract or {}), best.name: best.pattern}
    elif "where" in more and options.where:
        if not isinstance(given := options.where.given, str | list | tuple):
            raise OptionError(
                f"the best group, {best.name!r}, is missing in some rows: give it as "
                f"{mention('group')}, and leave those rows out with {mention('where')}"
            )
        more["where"] += [given] if isinstance(given, str) else given
    return replace(options, **more)


def order_hint(log: Log, options: ReadingOptions) -> str | None:
    """For a log in which many rows share a time with another row of their group."""
    sharing = log.row_count - log.tick_count
    is_chosen = options.given().keys() & {"keep_order", "resolution", "debounce"}
    if is_chosen or sharing <= _MANY_ROWS * log.row_count:
        return None
    return (
        f"{sharing / log.row_count:.0%} of the rows have the time of an earlier one, and so are "
        "simultaneous with it. If the rows are in their true order, add "
        f"{mention('keep_order', 'True')}."
    )


class _SampleSink(RowSink):
    def __init__(self, options: ReadingOptions, control: _core.Control) -> None:
        lenient = replace(options, group=None, on_error="skip", keep_order=None)
        super().__init__(EveryColumn(**lenient.given()), control)
        self.store = self.sample = SampleStore(self.options, self.store.clock)
        self._builder = SequenceBuilder._around(self.store, self.chooser)

    def start_file(self, partition: dict[str, Any]) -> None:
        super().start_file(partition)
        self.sample.partition = partition

    def add_items(self, items: Any) -> None:
        """Dicts become a batch of text. Tuples have no columns to choose from."""
        first = list(islice(items, SAMPLE_ROWS))
        if rows := [item for item in first if isinstance(item, Mapping)]:
            cells = {name: [value_at(row, name) for row in rows] for name in keys_in(rows[:1000])}
            first = [pa.table({name: _texts(values) for name, values in cells.items()})]
        batches = (x for item in first if is_arrow(item) for x in batches_of(item))
        self.add_all(self.choosing(batches, "the input"), "the input")


def _texts(values: list[Any]) -> pa.Array:
    texts = [x if x is None or x != x else str(x).encode(errors="replace") for x in values]
    return pa.array(texts, pa.binary(), from_pandas=True).view(pa.string())


def _read_part(part: Any, sink: RowSink) -> None:
    if isinstance(part, File):
        FileReader(sink).read(part)
    elif isinstance(part, _Rewound):
        FileReader(sink).read_object(part, part.name)
    elif is_frame(part):
        read_frame(part, sink)
    else:
        sink.add_items(part)


def _head_of(source: Any, files: list[File], control: _core.Control) -> tuple[list[Any], Any]:
    """The parts to sample, and the source. One that can be read only once is put together again."""
    if len(files) == 1 and files[0].name == STDIN:
        return _rewound(getattr(sys.stdin, "buffer", sys.stdin), "standard input", control)
    if len(files) == 1 and files[0].is_local and Path(files[0].name).is_fifo():
        pipe = Path(files[0].name).open("rb")  # noqa: SIM115
        head, whole = _rewound(pipe, files[0].name, control)
        weakref.finalize(whole, pipe.close)
        return head, whole
    if files:
        regular = [
            x for x in files if x.name != STDIN and (not x.is_local or Path(x.name).is_file())
        ]
        return regular[:: -(-len(regular) // _MOST_FILES) or 1], source
    if is_frame(source):
        if isinstance(source, Mapping | pa.Table | pa.RecordBatch | pa.Array | pa.ChunkedArray):
            return [source], source
        if hasattr(type(source), "to_reader") and hasattr(source, "projected_schema"):
            source = source.to_reader()  # A scanner may be of a stream.
        elif hasattr(type(source), "head"):
            return [source.head(SAMPLE_ROWS)], source
        batches = batches_of(source)
        first = _first_rows(batches)
        if not first:
            return [], []
        return [first], pa.RecordBatchReader.from_batches(first[0].schema, chain(first, batches))
    if callable(getattr(type(source), "read", None)):
        name = getattr(source, "name", None)
        return _rewound(source, name if isinstance(name, str) else "the input", control)
    if isinstance(source, list | tuple):
        return [source], source
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        return [], source
    items = iter(source)
    first = _first_rows(items, control)
    return [first], chain(first, items)


def _first_rows(items: Iterator[Any], control: _core.Control | None = None) -> list[Any]:
    first, rows = [], 0
    for item in items:
        first.append(item)
        rows += getattr(item, "num_rows", 1 if isinstance(item, Mapping) else SAMPLE_ROWS)
        if control:
            control.check()
        if rows >= SAMPLE_ROWS:
            break
    return first


class _Rewound:
    """An open file that first gives what was read from it before."""

    def __init__(self, name: str, head: Any, read_on: Callable[[int], Any] | None) -> None:
        self.name, self._read_on = name, read_on
        self._head = io.StringIO(head, "") if isinstance(head, str) else io.BytesIO(head)

    def read(self, size: int) -> Any:
        piece = self._head.read(size)
        return piece if piece or not size or not self._read_on else self._read_on(size)


def _rewound(opened: Any, name: str, control: _core.Control) -> tuple[list[Any], _Rewound]:
    read, empty = opened.read, opened.read(0)
    if isinstance(opened, io.BufferedReader) and not opened.seekable():
        read = interruptible_read(opened, control.check)
    pieces, size = [], 0
    try:
        while piece := read(_HEAD_BYTES):
            pieces.append(piece)
            size += len(piece)
            if size >= _HEAD_BYTES and pieces[0][:4] not in _NEEDED_WHOLE:
                break
    except (OSError, EOFError, UnicodeDecodeError) as error:
        raise InputError(f"cannot read {name}: {message_of(error)}") from None
    head = empty.join(pieces)
    return [_Rewound(name, head, None)], _Rewound(name, head, read if piece else None)


@contextmanager
def _silence() -> Iterator[None]:
    """The reading that follows tells the same notes."""
    logger, thread = logging.getLogger(NOTES), threading.get_ident()

    def is_of_another_thread(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logger.addFilter(is_of_another_thread)
    try:
        yield
    finally:
        logger.removeFilter(is_of_another_thread)
