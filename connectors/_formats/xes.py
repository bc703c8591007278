"""XES, the XML format of process mining. It is streamed, and each trace is a group.

An event's attributes are columns by their keys, and those of its trace by "case:" and their keys.
The XML forms of OCEL write their events much alike, and have no traces.
"""

import re
from collections.abc import Iterator
from xml.parsers import expat

import pyarrow as pa

from ...stream._errors import InputError, mention
from ...stream._log.bad_rows import Origin
from ...stream._log.columns import Columns
from ...stream._log.guessing.samples import sample_of_rows
from .._input.decoding import MAX_LINE_BYTES, MAX_NESTING, TextFile
from .._input.row_sink import RowSink
from .._input.source import Source

_TRACE = "trace"
_NAME, _TIME = "concept:name", "time:timestamp"
_OCEL_KEYS = ("timestamp", "time"), ("activity", "type")
# What a log may hold besides its traces and events.
_DECLARATIONS = (
    "extension global classifier string date int float boolean id list container trace "
    "events objects object-types event-types"
)
_BATCH_ROWS = 1 << 13

_Row = dict[str, str]


def recognizes(source: Source, sink: RowSink) -> bool:
    """Any XML, so that other kinds are refused by their name."""
    start = rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?log[\s>]|\w+ xmlns|Events>|(?i:html))"
    return bool(re.match(start, source.text.head))


def read(source: Source, sink: RowSink) -> None:
    name, columns = source.name, None
    parser = _Parser(source.text, sink)
    for lines, rows in parser.batches():
        if columns is None:
            names = list(dict.fromkeys(key for row in rows for key in row))
            time, event = (tuple(x for x in keys if x in names)[:1] for keys in parser.usual_keys)
            defaults = Columns(time, event, () if parser.is_ocel else (_TRACE,))
            columns = sink.choose(names, name, sample_of_rows(rows), defaults, may_grow=True)
            sink.tell_layout(name, "OCEL" if parser.is_ocel else "XES", columns)
        arrays = [pa.array([row.get(x) for row in rows], pa.string()) for x in columns.needed]
        sink.add(
            pa.RecordBatch.from_arrays(arrays, columns.needed), Origin(name, lines.__getitem__)
        )


class _Parser:
    def __init__(self, text: TextFile, sink: RowSink) -> None:
        self._text, self._sink = text, sink
        # Text that has not been decoded yet has the encoding that it declares.
        self._expat = expat.ParserCreate("utf-8" if text.is_decoded else None)
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.EntityDeclHandler = self._refuse_entities
        self._expat.StartDoctypeDeclHandler = self._check_doctype
        self._open: list[str] = []
        self._lines: list[int] = []
        self._rows: list[_Row] = []
        self._whole = 0
        """This many of the rows have the attributes of their trace."""
        self._trace: _Row = {}
        self._event: _Row = {}
        self._event_depth = 0
        self._last_tag_at = 0
        self.is_ocel = False
        self._defaults: dict[str, _Row] = {"event": {}, "trace": {}}
        """The global attributes, which stand in for those that an event or a trace lacks."""
        self._scope = "event"
        self._classifiers: dict[str, list[str]] = {}
        self._stranger: str | None = None
        """The first element that XES does not have."""
        self._has_events = False

    @property
    def usual_keys(self) -> tuple[tuple[str, ...], ...]:
        """Those of the time, and those of the event."""
        return _OCEL_KEYS if self.is_ocel else ((_TIME,), (_NAME,))

    def batches(self) -> Iterator[tuple[list[int], list[_Row]]]:
        """Rows with their line numbers."""
        size = 0
        for piece in self._text.pieces:
            piece = piece if size else piece.lstrip()
            self._feed(piece, last=False)
            size += len(piece)
            if size - self._last_tag_at > MAX_LINE_BYTES:
                raise self._text.too_long(self._expat.CurrentLineNumber, "check its tags")
            if len(self._rows) - self._whole > _BATCH_ROWS:
                self._complete_rows()
            if self._whole >= _BATCH_ROWS:
                yield self._take()
        if size:
            self._feed(b"", last=True)
        if self._stranger and not self._has_events:
            raise self._no_xes(f"it holds <{self._stranger}>")
        if self._rows:
            yield self._take()

    def _take(self) -> tuple[list[int], list[_Row]]:
        taken = self._lines[: self._whole], self._rows[: self._whole]
        del self._lines[: self._whole], self._rows[: self._whole]
        self._whole = 0
        return taken

    def _feed(self, piece: bytes, last: bool) -> None:
        try:
            self._expat.Parse(piece, last)
        except InputError:
            raise
        except expat.ExpatError as error:
            remedy = "check that the file is whole"
            if not piece.isascii() and not self._text.is_decoded:
                remedy += f", or name its code page with {mention('encoding')}"
            raise InputError(
                f"{self._text.name}, row {error.lineno}: not valid XML "
                f"({expat.ErrorString(error.code)}): {remedy}"
            ) from None
        except (ValueError, LookupError) as error:
            raise self._error(f"{error}: name its code page with {mention('encoding')}") from None

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._text.name}, row {self._expat.CurrentLineNumber}: {cause}")

    def _refuse_entities(self, *declaration: object) -> None:
        raise self._error(
            "it declares XML entities, which could expand without bound or read other files: "
            "remove its DOCTYPE"
        )

    def _check_doctype(self, name: str, system: str | None, *more: object) -> None:
        # With declarations in another file, expat would drop unknown entities without a word.
        if system and name.lower() != "html":
            self._refuse_entities()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        depth = len(self._open)
        self._open.append(tag)
        self._last_tag_at = self._expat.CurrentByteIndex
        if depth == self._event_depth > 0:
            if "value" in attributes:
                self._event[attributes.get("key", "")] = attributes["value"]
        elif depth < 3 and not self._event_depth:
            self._start_outer(tag.rpartition(":")[2], attributes, depth)
        elif depth >= MAX_NESTING:
            raise self._error(f"nested deeper than the limit of {MAX_NESTING} levels: flatten it")

    def _no_xes(self, cause: str) -> InputError:
        return InputError(
            f"{self._text.name} is XML, but no XES log, as {cause}: convert it to CSV or JSON, "
            "or load it with pandas.read_xml and give epimine the frame"
        )

    def _start_outer(self, tag: str, attributes: dict[str, str], depth: int) -> None:
        parent = self._open[-2].rpartition(":")[2] if depth else None
        if depth == 0 and tag != "log":
            raise self._no_xes(f"it starts with <{tag}>")
        if tag == "event" and parent in ("log", "trace", "events"):
            self.is_ocel, self._has_events = parent == "events", True
            self._event, self._event_depth = dict(attributes) if self.is_ocel else {}, depth + 1
            self._lines.append(self._expat.CurrentLineNumber)
        elif parent == "trace" and "value" in attributes:
            self._trace[f"case:{attributes.get('key')}"] = attributes["value"]
        elif tag == "global":
            self._scope = attributes.get("scope", "event")
        elif parent == "global" and self._scope in self._defaults:
            key, value = attributes.get("key", ""), attributes.get("value", "__INVALID__")
            # Programs write these where they have no default.
            is_blank = value == "__INVALID__" or (
                key == _TIME and value.startswith(("1969", "1970"))
            )
            if not is_blank:
                self._defaults[self._scope]["case:" * (self._scope == "trace") + key] = value
        elif tag == "classifier" and attributes.get("scope", "event") == "event":
            keys = re.findall(r"'([^']*)'|(\S+)", attributes.get("keys", ""))
            self._classifiers[attributes.get("name", "")] = list(map("".join, keys))
        elif parent in ("log", "trace") and tag not in _DECLARATIONS.split():
            self._stranger = self._stranger or tag

    def _complete_event(self) -> None:
        event = self._event
        for key, value in () if self.is_ocel else self._defaults["event"].items():
            if key not in event:
                event[key], place = value, f"{self._text.name}, row {self._lines[-1]}"
                sentence = f"Gave {{}} without {key!r} the log's default, {value!r}"
                self._sink.notes.tally(sentence, "event", 1, place)
        for name, keys in self._classifiers.items():
            if all(key in event for key in keys):
                event.setdefault(name, "+".join(event[key] for key in keys))
        self._rows.append(event)

    def _end(self, tag: str) -> None:
        depth = len(self._open)
        self._open.pop()
        if depth == self._event_depth:
            self._complete_event()
            self._event_depth = 0
            if depth == 2:  # Events that stand outside any trace are one group.
                self._event[_TRACE] = "(no trace)"
            self._whole += depth == 2 or self.is_ocel
        elif depth == 2 and not self._event_depth:
            self._complete_rows()
            self._trace = {}

    def _complete_rows(self) -> None:
        if len(self._rows) > self._whole and _TRACE not in self._trace:
            self._trace = self._defaults["trace"] | self._trace
            self._trace[_TRACE] = self._sink.new_group(self._trace.get(f"case:{_NAME}"))
        for row in self._rows[self._whole :]:
            row.update(self._trace)
        self._whole = len(self._rows)
