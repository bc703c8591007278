"""Folds a stream, with the same calls and the same handling of rows as a `Watcher` has."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from .._buffers import column
from .._errors import OptionError
from .._log.options import ReadingOptions
from .._result import Window
from .._time.clock import Clock
from .._watch.matcher import StreamMatcher, key_of
from .._watch.notices import label_column
from .._watch.plan import checked_kinds, in_stream_type
from .._watch.timing import checked_timing
from .._watch.watcher import StreamWatcher
from .folding import incident_table
from .model import Model, as_damage

KINDS = ("opened", "joined", "closed")
"""In the order of the core's `Kind`."""


class IncidentPlan(NamedTuple):
    """Plain data, as pickles store it."""

    model: tuple[Any, ...]
    lateness: Window | None
    kinds: tuple[str, ...]
    max_jump: Window | None

    @classmethod
    def of(cls, findings: Any, lateness: Any, notices: Any, max_jump: Any = None) -> Self:
        """`findings` is a `Findings`."""
        if not hasattr(findings, "_learned"):
            raise OptionError("incidents are made from findings: give what discover wrote")
        stored: Mapping[str, Any] | None = findings._learned().incidents
        if stored is None:
            raise OptionError(
                "these findings were stored without what incidents need: run discover again"
            )
        lateness, max_jump = checked_timing(lateness, max_jump)
        model = Model.of(stored, findings.to_arrow())
        return cls(tuple(model), lateness, checked_kinds(notices, KINDS, KINDS), max_jump)


class IncidentMatcher(StreamMatcher[pa.Table]):
    """A notice is a row: `kind`, the incident so far, and the `event` that came with its `time`."""

    core: _core.IncidentStream

    def __init__(
        self, plan: IncidentPlan, reading: ReadingOptions, integers: bool, *, held: bool = False
    ) -> None:
        self._model = model = Model(*plan.model)
        keys = [key_of(in_stream_type(label, integers)) for label in model.labels]
        kinds = sum(1 << KINDS.index(kind) for kind in plan.kinds)
        with as_damage():
            rates_and_links = model.start_rates, model.links
            core = _core.IncidentStream(integers, keys, rates_and_links, model.findings, kinds)
        super().__init__(core, plan, reading, integers, held)

    def notices(self) -> pa.Table:
        if not self.core.has_notices:
            return _NO_NOTICES
        (kinds, *numbers), groups, labels = self.core.take_notices()
        incident, start, end, rows, finding, offsets = map(column, numbers)
        kind = pa.array(KINDS).take(column(kinds, pa.uint8()))
        start, end = self.clock.times(start), self.clock.times(end)
        # Each list has the event that came, and then the incident's labels.
        lists = pa.ListArray.from_arrays(
            offsets.cast(pa.int32()), label_column(labels, self.integers)
        )
        group, events = label_column(groups, self.core.has_integer_groups), pc.list_slice(lists, 1)
        table = incident_table(incident, group, start, end, events, rows, finding)
        for name, values in (("event", pc.list_element(lists, 0)), ("time", end)):
            table = table.append_column(name, pc.if_else(pc.equal(kind, "closed"), None, values))
        return table.add_column(0, "kind", kind)

    def _lengths_in(self, clock: Clock) -> float:
        return self._model.unit_in(clock)

    def _set_lengths(self, lengths: float) -> None:
        self.core.set_unit(lengths)


class IncidentWatcher(StreamWatcher[pa.Table]):
    _plan_type, _matcher_type = IncidentPlan, IncidentMatcher


_NO_NOTICES = pa.table({"kind": pa.array([], pa.string())})
