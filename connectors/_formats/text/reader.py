"""Reads a text log a block of lines at a time, by the layout of its first lines."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, groupby

import pyarrow as pa

from ....stream._errors import InputError, mention
from ....stream._log.bad_rows import Origin, shown
from ....stream._log.columns import Columns, labels_of
from ....stream._log.guessing.samples import SAMPLE_ROWS
from ....stream._log.selection.selection import Selection
from ..._input.blocks import Block, has_valid_text, in_parallel
from ..._input.decoding import TextFile, decode_leniently
from ..._input.row_sink import RowSink
from ..._input.source import Source
from .advice import unknown_layout
from .columns import Directives
from .detection import Detected, detect_layout, first_lines
from .known import untimed_layout
from .layout import Layout
from .lines import Lines, cleaned
from .parsing import BlockParser, Parsed
from .rewriting import Paragraphs, Pieces, Repeats, Rewriter, first_line_of

# A log may start with a long banner, or in the middle of a stack trace.
_MOST_BYTES_BEFORE_A_TIME = 1 << 18


def recognizes(source: Source, sink: RowSink) -> bool:
    return detect_layout(cleaned(source.text.first), sink.options, sink.is_named_by) is not None


def is_known(source: Source, sink: RowSink) -> bool:
    """Whether a program fixes its layout, so that its delimiters do not make it a table."""
    detected = detect_layout(cleaned(source.text.first), sink.options, sink.is_named_by)
    return detected is not None and (detected.wrapper or detected.layout).is_known


def read(source: Source, sink: RowSink) -> None:
    """On live input, each block is handed over before the next is asked for."""
    text = source.text
    blocks = ((text.lines_before + 1, cleaned(block)) for block in text.blocks)
    held: list[Block] = []
    for block in blocks:
        held.append(block)
        detected = detect_layout(block[1], sink.options, sink.is_named_by)
        if not detected and sink.options.time is False and (lines := first_lines(block[1])):
            detected = Detected(untimed_layout(lines))
        if detected:
            # Arrow compiles a pattern anew for each block, which takes as long as 1,000 lines do.
            if not source.is_live:
                source.stream.doubles_pieces = True
            _Reader(detected, text, sink).read(chain(held, blocks))
            return
        if sum(len(lines) for _, lines in held) > _MOST_BYTES_BEFORE_A_TIME:
            break
    if lines := first_lines(b"".join(lines for _, lines in held)):
        raise unknown_layout(text.name, lines)


class _Reader:
    def __init__(self, detected: Detected, text: TextFile, sink: RowSink) -> None:
        self._detected, self._text, self._sink = detected, text, sink
        self._is_live = text.is_live
        self._has_entries = False
        self._first_other = b""

    def read(self, blocks: Iterable[Block]) -> None:
        parts = self._parts(blocks)
        for layout, alike in groupby(parts, key=lambda part: part[0]):
            self._read_alike(layout, (lines for _, lines in alike))
        if self._first_other and not self._has_entries:
            line = shown(decode_leniently(self._first_other))
            if self._sink.options.line_pattern:
                raise InputError(
                    f"{self._text.name}: {mention('line_pattern')} matches none of its lines, such "
                    f"as {line}: correct the pattern"
                )
            raise InputError(
                f"{self._text.name}: none of its lines, such as {line}, is a whole entry of "
                f"{self._detected.layout.title}: describe them with {mention('line_pattern')}"
            )

    def _parts(self, blocks: Iterable[Block]) -> Iterator[tuple[Layout, Lines]]:
        """Runs of lines that have one layout. None is empty."""
        layout = self._detected.layout
        directives = Directives(self._sink.options) if self._detected.has_directives else None
        for lines in filter(lambda lines: len(lines.values), self._lines(blocks)):
            if directives:
                yield from directives.parts_of(lines)
            elif layout.is_unicode and not has_valid_text(lines.values.view(pa.string())):
                values = self._text.decode_column(lines.values, self._origin(lines.numbers))
                yield layout, lines._replace(values=values.view(pa.binary()))
            else:
                yield layout, lines

    def _lines(self, blocks: Iterable[Block]) -> Iterator[Lines]:
        rewriter = self._rewriter()
        for first, block in blocks:
            self._sink.see_lines(block, first)
            yield rewriter.lines_of(block, first)
            if self._is_live and not self._sink.may_hold(rewriter.finish().values.to_pylist()):
                rewriter = self._rewriter()
        yield rewriter.finish()

    def _rewriter(self) -> Rewriter:
        layout = self._detected.layout
        if self._detected.piece:
            return Pieces(self._detected.piece)
        if first_line_of(layout.pattern):
            return Paragraphs(layout.pattern, self._is_live)
        return Repeats(self._tally) if layout.mixes and layout.continues else Rewriter()

    def _read_alike(self, layout: Layout, parts: Iterator[Lines]) -> None:
        first = next(parts)
        start = first.part(0, 4 * SAMPLE_ROWS)
        parser = BlockParser(self._detected._replace(layout=layout), self._sink.options, start)
        columns = self._choose(layout, parser, start)
        parse = partial(_parsed, parser, columns, self._sink.store.selection)
        parts = chain([first], parts)
        results = ((x, parse(x)) for x in parts) if self._is_live else in_parallel(parse, parts)
        with closing(results):
            for _, (parsed, labels) in results:
                self._hand_over(parsed, columns.needed, labels)

    def _choose(self, layout: Layout, parser: BlockParser, start: Lines) -> Columns:
        def sample(column: str) -> list[str]:
            values = parser.parse(start, [column]).columns[0][:SAMPLE_ROWS]
            return [decode_leniently(value) for value in values.drop_null().to_pylist()]

        sink, name, defaults = self._sink, self._text.name, layout.defaults
        columns = sink.choose(parser.names, name, sample, defaults, may_grow=layout.has_any_key)
        sink.tell_layout(name, parser.title, columns, parser.names)
        if layout.remark and sink.options.event is None:
            sink.notes.once((layout.title, "remark"), layout.remark)
        if layout.time_unit and columns.time in (defaults.time, ("time",)):
            sink.assume_time_unit(layout.time_unit)
        return columns

    def _hand_over(self, parsed: Parsed, names: list[str], labels: dict[str, pa.Array]) -> None:
        bad = sorted((n, x, why) for lines, why in parsed.bad for x, n in lines.pairs())
        for number, line, why in bad:
            self._sink.refuse(
                self._text.name, number, f"{shown(decode_leniently(line[:999]))} {why}"
            )
        for lines, sentence in parsed.told:
            if len(lines.values):
                self._first_other = self._first_other or lines.values[0].as_py()
                self._tally(sentence, len(lines.values), lines.numbers[0].as_py())
        if not len(parsed.numbers):
            return
        self._has_entries = True
        origin, skip = self._origin(parsed.numbers), self._sink.options.skips_bad_rows
        columns = [
            self._text.decode_column(x, origin, skip) if x.type == pa.binary() else x
            for x in parsed.columns
        ]
        self._sink.add(
            pa.RecordBatch.from_arrays([*columns, *labels.values()], [*names, *labels]), origin
        )

    def _origin(self, numbers: pa.Array) -> Origin:
        return Origin(self._text.name, lambda row: numbers[row].as_py())

    def _tally(self, sentence: str, count: int, first: int) -> None:
        self._sink.notes.tally(sentence, "line", count, f"{self._text.name}, row {first}")


def _parsed(
    parser: BlockParser, columns: Columns, selection: Selection, lines: Lines
) -> tuple[Parsed, dict[str, pa.Array]]:
    """With each column as text, unless it is not UTF-8. Also the labels of the messages."""

    def as_text(name: str, values: pa.Array) -> pa.Array:
        text = values.view(pa.string())
        if name in columns.messages and not selection.only_templates(name, columns):
            text = text.dictionary_encode()  # One that comes again is then searched only once.
        return text if has_valid_text(text) else values

    parsed = parser.parse(lines, columns.needed)
    texts = {x: as_text(x, y) for x, y in zip(columns.needed, parsed.columns, strict=True)}
    labels = {
        labels_of(name): selection.relabelled(text, is_message=True)
        for name, text in texts.items()
        if name in columns.messages and name in columns.event and text.type != pa.binary()
    }
    return parsed._replace(columns=list(texts.values())), labels
