"""The rows of a log as the engine of a target would get them, for a backtest."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ...stream._errors import InputError, counted, mention, message_of, note
from ...stream._log.bad_rows import shown
from ...stream._log.columns import find_column
from ...stream._log.labels import LISTS
from ...stream._log.log import Log
from ...stream._log.order import OrderedClock
from ...stream._result import Label
from ...stream._time.clock import TimeError
from ...stream._time.durations import DAY, SECOND, nanoseconds_in
from ...stream._time.values import plain
from .._input.paths import File
from .._lines.rows import InputRows, rows_of
from .fields import Fields, Wildcard, regex_of

UNSEEN_BY_ENGINES = ("resolution", "debounce", "exclude")
"""The reading options that change the rows of a log, and that no rule repeats."""

NEVER = 2**127
"""The end of an alarm that was never cleared."""


class Row(NamedTuple):
    time: int
    """In nanoseconds, as is `end`."""
    end: int
    shown: pa.Scalar
    """The time as the log has it."""
    group: Label | None
    event: Label
    matches: frozenset[Label]
    """The labels whose tests it passes. By a wildcard, they can be others than its own `event`."""


@dataclass(frozen=True)
class Replay:
    log: Log
    """It was read without the options that are UNSEEN_BY_ENGINES."""
    files: Sequence[File]
    fields: Fields
    end: str | None
    """The column of clear times."""
    incidents: Callable[[], pa.Table]
    """Gives the members of the log's incidents."""

    def rows(self, labels: Collection[Label], any_case: Collection[Label] = ()) -> list[Row]:
        """Those that match one of the `labels`, by time and then in the order of the input."""
        with closing(rows_of(self.log, self.files, every_row=False)) as batches:
            rows = [row for batch in batches for row in self._rows(batch, labels, any_case)]
        missed = Counter(x.event for x in rows if x.event in labels and x.event not in x.matches)
        for label, count in missed.items():
            note(f"The wildcard for {label!r} misses {counted(count, 'row')} of that template.")
        return sorted(rows, key=lambda row: row.time)

    def nanoseconds(self, times: pa.Array) -> list[Any]:
        """Numbers of no known unit are seconds, as they are to the rules."""
        if pa.types.is_date(times.type):
            times, unit = times.cast(pa.date32()).cast(pa.int32()), DAY
        elif pa.types.is_temporal(times.type):
            whole = pa.int64() if times.type.bit_width == 64 else pa.int32()
            times, unit = times.cast(whole), nanoseconds_in(times.type.unit)
        else:
            unit = self.log.clock.unit_size or SECOND
        # The whole part is exact. A float holds the fraction of a modern date to a microsecond.
        return [x and int(x) * unit + round(round(x - int(x), 6) * unit) for x in times.to_pylist()]

    def _rows(
        self, batch: InputRows, labels: Collection[Label], any_case: Collection[Label]
    ) -> Iterator[Row]:
        events, places = batch.event, pc.indices_nonzero(batch.event.is_valid())
        if isinstance(events.type, LISTS):
            events, places = events.flatten(), pc.list_parent_indices(events)
        else:
            events = events.drop_null()
        texts = self._texts(batch, events, places)
        matches: defaultdict[int, set[Label]] = defaultdict(set)
        for label in labels:
            passed = (
                _passing(texts[column], value, label in any_case)
                for column, value in self.fields.tests(label)
            )
            for index in pc.indices_nonzero(reduce(pc.and_, passed)).to_pylist():
                matches[index].add(label)
        # Rows that have one of the labels and fail its tests are wanted too, to be counted.
        own = [
            label for label in labels if isinstance(label, int) == pa.types.is_integer(events.type)
        ]
        has_label = pc.is_in(events, pa.array(own, events.type))
        indices = sorted({*matches, *pc.indices_nonzero(has_label).to_pylist()})
        chosen = pa.array(indices, pa.int64())
        places = places.take(chosen)
        shown_times = batch.time.take(places)
        times = self.nanoseconds(shown_times)
        yield from map(
            Row,
            times,
            self._ends(batch, places, times) if self.end else [NEVER] * len(times),
            shown_times,
            batch.group.take(places).to_pylist(),
            events.take(chosen).to_pylist(),
            (frozenset(matches[index]) for index in indices),
        )

    def _texts(self, batch: InputRows, events: pa.Array, places: pa.Array) -> dict[str, pa.Array]:
        """Each event column. An engine sees a message as it was written, and not its template."""
        coded, texts = pc.dictionary_encode(events), {}
        parts = [self.fields.values(label) for label in coded.dictionary.to_pylist()]
        for index, name in enumerate(self.fields.event):
            if self.fields.holds_templates(name) and name in batch.columns.schema.names:
                values = plain(batch.columns[name])
                values = values.flatten() if isinstance(values.type, LISTS) else values.take(places)
            else:
                values = pa.array([str(x[index]) for x in parts], pa.string()).take(coded.indices)
            texts[name] = values.cast(pa.large_string(), safe=False)
        return texts

    def _ends(self, batch: InputRows, places: pa.Array, starts: list[int]) -> Iterator[int]:
        name = find_column(batch.columns.schema.names, self.end or "", "end", batch.file)
        values = plain(batch.columns[name]).take(places)

        def refusal(index: int, cause: str) -> InputError:
            return InputError(
                f"{batch.file}, row {batch.number(places[index].as_py())}: the clear time "
                f"{shown(values[index].as_py())} {cause}; correct it, leave it empty, or give "
                f"{mention('end')} another column"
            )

        clock = self.log.clock
        clock = (clock.plain if isinstance(clock, OrderedClock) else clock).copy()
        try:
            ends = self.nanoseconds(clock.times(clock.encode([values])))
        except TimeError as error:
            raise refusal(error.index, f"cannot be used: {message_of(error)}") from None
        for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
            if end is None and values[index].as_py() not in (None, "", b""):
                raise refusal(index, "is not a time like those at which the alarms start")
            if end is not None and end < start:
                raise refusal(index, "lies before the alarm's start")
            yield NEVER if end is None else end


def by_label(rows: Sequence[Row]) -> Callable[[Iterable[Label]], list[Row]]:
    """A function that gives the rows which match any of some labels, in their order."""
    places = defaultdict(list)
    for place, row in enumerate(rows):
        for label in row.matches:
            places[label].append(place)
    return lambda labels: [rows[x] for x in sorted({x for label in labels for x in places[label]})]


def _passing(texts: pa.Array, value: Any, any_case: bool) -> pa.Array:
    if isinstance(value, Wildcard):
        pattern = f"(?s)^{regex_of(value)}$"
        return pc.match_substring_regex(texts, pattern, ignore_case=any_case)
    wanted = pa.scalar(str(value), texts.type)
    if any_case:
        texts, wanted = pc.ascii_lower(texts), pc.ascii_lower(wanted)
    return pc.equal(texts, wanted)
