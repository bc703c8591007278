from datetime import UTC, datetime

import pyarrow as pa
import pytest

from epimine import InputError, OptionError, SequenceBuilder

GOOD = ("a", 1, "x")
SKIPPABLE = [
    ((None, 2, "x"), "event is missing"),
    ((float("nan"), 2, "x"), "event is missing"),
    ((["b", None], 2, "x"), "event is missing"),
    ((1.5, 2, "x"), "1.5 is neither"),
    ((True, 2, "x"), "True is neither"),
    ((b"b", 2, "x"), "'b' is bytes"),
    ((2**63, 2, "x"), "9223372036854775808 does not fit"),
    (("\ud800", 2, "x"), "not valid Unicode"),
    (("b" * (2**20 + 1), 2, "x"), "1 MiB"),
    (("b", None, "x"), "time is missing"),
    (("b", "soon", "x"), "'soon'"),
    (("b", 2**63, "x"), "9223372036854775808"),
    (("b", 2), "group is missing"),
    ({"event": "b", "time": None, "host": "x"}, "time is missing"),
]


@pytest.mark.parametrize(("row", "message"), SKIPPABLE, ids=[case[1] for case in SKIPPABLE])
def test_a_bad_row_is_named_or_counted(row, message):
    builder = SequenceBuilder(group="host")
    with pytest.raises(InputError, match=rf"^row 2: .*{message}.*on_error") as caught:
        builder.extend([GOOD, row, GOOD])
    assert len(str(caught.value)) < 400
    assert builder.finalize().event_supports() == {"a": 1}
    builder = SequenceBuilder(group="host", on_error="skip")
    builder.extend([GOOD, row, ("c", 3, "x")])
    sequence = builder.finalize()
    assert (sequence.event_supports(), sequence.skipped_rows) == ({"a": 1, "c": 1}, 1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("a", 1), (7, 2)], "mixes integer and text"),
        ([("a", 1, 1), ("a", 2, "x")], "mixes integer and text"),
        ([("a", 1), ("a", 2, "x")], "has a group"),
        ([("a", 1), "a"], "has no time"),
        (["a", ("a", 1)], "has a time"),
        ([("a", 1), ("a", 1, 2, 3)], "tuple"),
        ([("a", datetime(2024, 1, 1)), ("a", datetime(2024, 1, 1, tzinfo=UTC))], "naive"),
    ],
)
def test_skipping_does_not_hide_a_mixture(rows, message):
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        SequenceBuilder(on_error="skip").extend(rows)


@pytest.mark.parametrize(
    ("times", "events", "message"),
    [
        ([1, None], [1, 2], "row 2: the time is missing"),
        (["2024-01-01", "never"], [1, 2], "row 2: .*'never'"),
        ([0.5, 1.5], [1, None], "row 2: the event is missing"),
        ([1, 2], pa.array([1, 2**63], pa.uint64()), "row 2: .*9223372036854775808"),
        ([1, 2], pa.array([b"a", b"\xff"]).view(pa.string()), "row 2: .*xff.*Unicode"),
        ([1, 2], [1.0, 1.5], "column 'event'"),
        ([1, 2], [{"a": 1}, {"a": 2}], "'event.a'"),
        ([1, 2], pa.DictionaryArray.from_arrays([0, 5], ["a"], safe=False), "points outside"),
    ],
)
@pytest.mark.parametrize("batch_rows", [1, 2])
def test_a_rejected_table_leaves_no_trace(times, events, message, batch_rows, content):
    table = pa.Table.from_batches(pa.table({"time": times, "event": events}).to_batches(batch_rows))
    builder = SequenceBuilder()
    with pytest.raises(InputError, match=message):
        builder.add_batch(table if batch_rows == 1 else table.to_batches()[0])
    builder.add("z", 5)
    assert content(builder.finalize()) == [(None, 5, "z")]


def test_a_late_fault_takes_back_the_whole_batch(content):
    builder = SequenceBuilder()
    builder.add(-1, 2**62)
    events = [*range(70_000), None]
    with pytest.raises(InputError, match="row 70002"):
        builder.add_batch(pa.record_batch({"time": range(70_001), "event": events}))
    assert content(builder.finalize()) == [(None, 2**62, -1)]


def test_a_rejected_batch_does_not_change_the_type_of_the_times():
    builder = SequenceBuilder()
    builder.add("a", 1)
    with pytest.raises(InputError):
        builder.add_batch(pa.record_batch({"time": [0.5, None], "event": ["a", "a"]}))
    builder.add("a", 2**62)
    assert builder.finalize().occurrences([["a"]], 1)["start"].to_pylist() == [1, 2**62]


@pytest.mark.parametrize(
    "options",
    [{"on_error": "ignore"}, {"time": 3}, {"event": []}, {"resolution": 0}, {"debounce": "x"}],
)
def test_bad_options(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        SequenceBuilder(**options)
