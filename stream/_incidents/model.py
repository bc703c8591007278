"""What is learned of a log's routines in order to fold it. Findings files store it as JSON.

core/incidents/model.hpp says what the numbers mean.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import pyarrow as pa

from epimine import _core

from .._errors import InputError, OptionError, mention
from .._limits import Limits
from .._log.log import Log
from .._log.order import grain_of
from .._pattern.lengths import UNLIMITED, exact_length, length_as_text
from .._pattern.numbered import ABSENT_EVENT
from .._result import Label
from .._time.clock import Clock

_VERSION = 1
# Beside those of the findings, so many of the commonest labels are tried for chatter.
_MOST_OTHER_LABELS = 5_000
# Runs that are slower than any that the finding counted still belong together.
_SPAN_MARGIN = 2

Link = tuple[int, int, int, int, list[float]]


class Model(NamedTuple):
    """Plain data. Links and findings name labels by their place."""

    unit: str
    """The length of time in which delays are counted."""
    labels: list[Label]
    start_rates: list[float]
    links: list[Link]
    findings: list[list[int]]

    @classmethod
    def of(cls, stored: Mapping[str, Any], findings: pa.Table) -> Self:
        """Only with the links within these findings' families, as they may be a slice."""
        with as_damage():
            if stored["version"] > _VERSION:
                raise InputError("these findings are from a newer release: upgrade epimine")
            labels = list(stored["labels"])
            places = {str(label): place for place, label in enumerate(labels)}
            own = [[places[str(x)] for x in each] for each in _labels_by_finding(findings)]
            families: dict[int, set[int]] = {}
            for family, each in zip(findings["family"].to_pylist(), own, strict=True):
                for label in each:
                    families.setdefault(label, set()).add(family)
            links = [
                (a, b, context, first_bin, shares)
                for a, b, context, first_bin, shares in stored["links"]
                if a == b or families.get(a, set()) & families.get(b, set())
            ]
            return cls(stored["unit"], labels, stored["start_rates"], links, own)

    def unit_in(self, clock: Clock) -> float:
        try:
            return float(exact_length(clock, self.unit, "findings"))
        except OptionError:
            raise OptionError(
                "the findings were made on times of another kind than this log's, numbers against "
                f"dates: say what the numbers count, like {mention('time_unit', repr('s'))}"
            ) from None


@contextmanager
def as_damage() -> Iterator[None]:
    """Around code that trusts a stored model."""
    try:
        yield
    except (InputError, OptionError):
        raise
    except (LookupError, TypeError, ValueError):
        raise InputError(
            "what these findings have learned about incidents is damaged: run discover again"
        ) from None


def learn(log: Log, findings: pa.Table, limits: Limits) -> dict[str, Any]:
    """The model as it is stored. The labels of the findings come first, in their order."""
    by_finding = _labels_by_finding(findings)
    labels = list({str(x): x for each in by_finding for x in each}.values())
    places, kept = {str(label): place for place, label in enumerate(labels)}, len(labels)
    labels += [label for label in _commonest(log) if str(label) not in places]
    members: dict[int, set[int]] = {}
    spans: dict[int, int] = {}
    columns = findings["family"].to_pylist(), findings["window"].to_pylist()
    for each, family, window in zip(by_finding, *columns, strict=True):
        members.setdefault(family, set()).update(places[str(label)] for label in each)
        span = min(_SPAN_MARGIN * log.clock.span(window, "window"), UNLIMITED)
        spans[family] = max(span, spans.get(family, 0))
    families = [(sorted(members[family]), spans[family]) for family in members]

    unit = _core.time_unit_of(log.ticks, grain_of(log.clock))
    rates, links = _core.learn_incidents(
        log.ticks, events_of(log, labels), families, unit, limits.threads, limits.control()
    )
    used = sorted({*range(kept), *(link[0] for link in links)})
    new = {old: place for place, old in enumerate(used)}
    return {
        "version": _VERSION,
        "unit": length_as_text(log.clock, unit, "typical"),
        "labels": [labels[old] for old in used],
        "start_rates": [_short(rates[old]) for old in used],
        "links": [
            [new[a], new[b], context, first_bin, list(map(_short, shares))]
            for a, b, context, first_bin, shares in links
        ],
    }


def events_of(log: Log, labels: list[Label]) -> list[int]:
    return [ABSENT_EVENT if code is None else code for code in log.codes(labels)]


def _labels_by_finding(findings: pa.Table) -> list[list[Label]]:
    all_steps = findings["steps"].to_pylist()
    return [list(dict.fromkeys(x for step in steps for x in step)) for steps in all_steps]


def _commonest(log: Log) -> list[Label]:
    counts = memoryview(log.ticks.supports()).cast("q")
    repeated = (event for event, count in enumerate(counts) if count > 1)
    events = sorted(repeated, key=counts.__getitem__, reverse=True)[:_MOST_OTHER_LABELS]
    return list(log.labels.take(pa.array(events, pa.int64())).to_pylist())


def _short(number: float) -> float:
    return float(f"{number:.3g}")
