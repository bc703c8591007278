"""Ranks the candidates for the group. core/ingest/grouping/order_gain.hpp has the measure."""

from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ..._buffers import bytes_of
from ..._errors import mention
from ..columns import matching
from ..options import ReadingOptions
from .sample import RowSample
from .values import value_patterns

_LEAST_COVERAGE = 0.5
_MESSAGES_SEARCHED = 300
_MESSAGE_BYTES = 400
# A candidate is clearly better than no group if it saves all three of these.
_CLEAR_BITS, _CLEAR_SHARE, _CLEAR_TOTAL_BITS = 0.02, 0.01, 20
# Groups that follow one another, as dates do, change little but where they meet.
_CLEAR_SHARE_IN_TURN = 0.1
# A column is simpler to use than a pattern, and so wins unless it is this much worse.
_PATTERN_HANDICAP = 0.9


class Candidate(NamedTuple):
    """Its figures are those of the sample."""

    name: str
    pattern: str | None
    """For a value inside the messages, what `extract` needs."""
    groups: int
    coverage: float
    """The share of the rows that have a value."""
    gain: float
    """The share of the bits that it saves in telling the next event, over all rows."""
    is_clear: bool

    def options(self, given: ReadingOptions) -> dict[str, Any]:
        """What to add to the `given` options to use it, in the form that flags take too."""
        options: dict[str, Any] = {"group": self.name}
        if self.pattern:
            options["extract"] = [f"{self.name}={self.pattern}"]
        elif self.coverage < 1 and self.name not in (given.extract or ()):
            options["where"] = [f"{self.name}!="]
        return options

    def mentioned(self, given: ReadingOptions) -> str:
        """The same, for a message."""
        return " ".join(
            mention(name, repr(value if isinstance(value, str) else value[0]))
            for name, value in self.options(given).items()
        )


def ranked_groups(sample: RowSample, control: _core.Control) -> list[Candidate]:
    """Those that help at all, best first."""
    found: dict[object, Candidate] = {}
    for name, pattern in _candidates(sample):
        control.check()
        if candidate := _judged(name, pattern, sample.labels, sample.values_of(name, pattern)):
            # Equal figures mean the same groups under another name.
            found.setdefault((candidate.groups, candidate.coverage, candidate.gain), candidate)
    return sorted(found.values(), key=lambda x: -x.gain * (_PATTERN_HANDICAP if x.pattern else 1))


def _candidates(sample: RowSample) -> Iterator[tuple[str, str | None]]:
    for name in sample.columns:
        yield name, None
    if not sample.messages:
        return
    # Neighbouring rows, among which the values of a group repeat.
    rows, size = len(sample.labels), _MESSAGES_SEARCHED // 2
    texts = [
        text[:_MESSAGE_BYTES].decode(errors="replace")
        for start in dict.fromkeys((0, max(rows // 2, size)))
        for text in sample.messages[0][start : start + size].fill_null(b"").to_pylist()
    ]
    taken = set(sample.names)
    for stem, pattern in value_patterns(texts, _LEAST_COVERAGE * 0.8):
        names = (f"{stem}{number if number > 1 else ''}" for number in count(1))
        name = next(name for name in names if not matching(list(taken), name))
        taken.add(name)
        yield name, pattern


def _judged(name: str, pattern: str | None, labels: pa.Array, keys: pa.Array) -> Candidate | None:
    rows = len(keys) - keys.null_count
    if not rows or (coverage := rows / len(keys)) < _LEAST_COVERAGE:
        return None
    coded = keys.drop_null().dictionary_encode()
    if not 1 < len(coded.dictionary) <= rows * 2 / 3:
        return None
    events = labels.filter(keys.is_valid()).dictionary_encode()
    if _follows_from_the_label(events, coded):
        return None
    numbers: list[Any] = [bytes_of(x.indices).cast("I") for x in (events, coded)]
    without, saved = _core.order_gain(*numbers)
    if saved * rows < 1 or not without > 0:
        return None
    gain = coverage * saved / without
    changes = pc.not_equal(coded.indices[1:], coded.indices[:-1]).true_count
    least_share = _CLEAR_SHARE if changes > 1.1 * len(coded.dictionary) else _CLEAR_SHARE_IN_TURN
    is_clear = saved >= _CLEAR_BITS and gain >= least_share and saved * rows >= _CLEAR_TOTAL_BITS
    return Candidate(name, pattern, len(coded.dictionary), coverage, gain, is_clear)


def _follows_from_the_label(events: pa.DictionaryArray, keys: pa.DictionaryArray) -> bool:
    """A level or a component says what kind of event a row is, and not whose it is."""
    pairs = pc.add(pc.shift_left(events.indices.cast(pa.int64()), 32), keys.indices)
    counts = pc.value_counts(pairs)
    commonest: dict[int, int] = {}
    for pair, rows in zip(*(x.to_pylist() for x in counts.flatten()), strict=True):
        commonest[pair >> 32] = max(commonest.get(pair >> 32, 0), rows)
    largest_group = pc.max(pc.value_counts(keys.indices).field("counts")).as_py()
    # Guessing the key from the label makes less than a tenth of the errors of guessing it blindly.
    return bool(10 * (len(keys) - sum(commonest.values())) < len(keys) - largest_group)
