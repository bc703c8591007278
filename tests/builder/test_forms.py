"""Every way to spell the same rows gives the same sequence."""

import enum
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

from epimine import InputError, SequenceBuilder, read

TEXT = ["cut off", "b", None, "more than twelve bytes", "日本", "b"]
NUMBERS = [9, 1, None, 127, 0, 1]
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
STRINGS = [pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.binary_view()]
LISTS = [pa.list_, pa.large_list, pa.list_view, pa.large_list_view]


def built(rows, **options):
    builder = SequenceBuilder(**options)
    builder.extend(rows)
    return builder.finalize()


def coded(values, indices):
    return pa.array(values).dictionary_encode().cast(pa.dictionary(indices, pa.array(values).type))


LAYOUTS = [
    *((TEXT, pa.array(TEXT, kind)) for kind in STRINGS),
    *((NUMBERS, pa.array(NUMBERS, kind)) for kind in [*INTEGERS, "float64", pa.decimal128(9)]),
    *((values, coded(values, kind)) for values in (TEXT, NUMBERS) for kind in INTEGERS),
    (TEXT, pa.array(TEXT).dictionary_encode(null_encoding="encode")),
    (
        TEXT,
        pa.DictionaryArray.from_arrays(
            range(1, 7), pa.array(["unused", *TEXT] * 40, pa.string_view())
        ),
    ),
    (list("abcdef"), pa.array(list("abcdef")).cast(pa.string_view())),
    (TEXT, pc.run_end_encode(pa.array(TEXT))),
    ([None] * 6, pa.nulls(6)),
]


@pytest.mark.parametrize(("values", "column"), LAYOUTS, ids=[str(c.type) for _, c in LAYOUTS])
def test_label_layouts(values, column, content):
    batch = pa.record_batch({"time": range(6), "event": column, "host": column}).slice(1)
    sequence = built([batch], group="host", on_error="skip")
    expected = [
        (value, time, value) for time, value in enumerate(values) if time and value is not None
    ]
    assert content(sequence) == sorted(expected)
    assert sequence.skipped_rows == 5 - len(expected)


@pytest.mark.parametrize(
    "item", [pa.string(), pa.string_view(), pa.dictionary(pa.int8(), pa.string())]
)
@pytest.mark.parametrize("layout", LISTS)
def test_list_layouts(layout, item, content):
    lists = pa.array([["x"], ["b", "a", "b"], [], None, ["x", None], ["c"]], layout(item))
    sequence = built(
        [pa.record_batch({"time": range(6), "event": lists}).slice(1)], on_error="skip"
    )
    assert content(sequence) == [(None, 1, "a"), (None, 1, "b"), (None, 5, "c")]
    assert sequence.skipped_rows == 2


def test_fixed_size_lists():
    lists = pa.array([[1, 2], [3, 4], [3, 5]], pa.list_(pa.int16(), 2))
    batch = pa.record_batch({"time": [1, 2, 3], "event": lists}).slice(1)
    assert list(built([batch]).event_supports().items()) == [(3, 2), (4, 1), (5, 1)]


@pytest.mark.parametrize("frame", [pa.table, pd.DataFrame, pl.DataFrame])
def test_frames(frame, content):
    builder = SequenceBuilder()
    builder.add_batch(frame({" Time Stamp": [2, 1], "EVENT": ["b", "a"], "note": [0.5, 1]}))
    assert content(builder.finalize()) == [(None, 1, "a"), (None, 2, "b")]


def test_python_labels_and_collections():
    level = enum.IntEnum("Level", "LOW")
    forms = [
        1,
        level.LOW,
        np.int8(1),
        [1],
        (1, 1),
        {1},
        range(1, 2),
        np.array([1]),
        iter([1]),
        {1: 0}.keys(),
    ]
    supports = built((form, time) for time, form in enumerate(forms)).event_supports()
    assert [(type(label), count) for label, count in supports.items()] == [(int, len(forms))]


BERLIN = ZoneInfo("Europe/Berlin")
TIMES = [
    [
        datetime(2024, 2, 29, 23, 59, 59, 999_999),
        datetime(1969, 1, 1),
        datetime(1700, 3, 1),
        datetime(2262, 1, 1),
    ],
    [datetime(2024, 10, 27, 2, 30, fold=fold, tzinfo=BERLIN) for fold in (0, 1, 0)],
    [datetime(2024, 1, 1, tzinfo=zone) for zone in (UTC, timezone(timedelta(hours=-3.5)), UTC)],
    [date(2024, 1, day) for day in (3, 1, 2)],
    [0.1, 0.3, 0.1 + 0.2, -7.5, 1e-9, 2.0, 1e9],
    [1700000000.5, 1700000000.1234567, 1700000000.25, 1700000001.0],
    [pd.Timestamp(count) for count in (0, 1000, 1001, 1002, -5)],
    list(pd.date_range("2024-03-31", periods=4, freq="h", tz="Europe/Berlin")),
    list(np.array([0.5, 0.25, 7.0])),
    [Decimal("1.5"), Decimal("2.5")],
    [
        "2024-01-01 10:00:00",
        " 2024-01-01T10:00:01.5 ",
        "2024-01-02",
        "2024-01-01 10:00:00.123456789",
    ],
    ["2024-01-01T10:00:00+02:00", "2024-01-01T08:00:00Z", "2024-01-01T09:00:00Z"],
    ["13/01/2024 10:00:00", "01/02/2024 10:00:00", "14/01/2024 10:00:00"],
    ["1", "20", "2.5", "3"],
]


@pytest.mark.parametrize("times", TIMES, ids=lambda times: str(times[0]))
def test_tuples_and_batches_agree_on_times(times):
    rows = built(("a", time) for time in times)
    column = pd.Series(times) if isinstance(times[0], pd.Timestamp) else times
    batch = built([pa.record_batch({"time": column, "event": ["a"] * len(times)})])
    window = 1 if isinstance(times[0], float | Decimal) or times[0] == "1" else "1s"
    starts = [sequence.occurrences([["a"]], window)["start"] for sequence in (rows, batch)]
    assert len(starts[0]) > 1
    assert starts[0].cast(starts[1].type).equals(starts[1])


def test_joined_columns_stay_apart(content):
    table = pa.table(
        {"t": [1, 2, 3], "a": ["x|y", "x", "x\\"], "b": ["z", "y|z", "z"], "n": [1, 1, 2]}
    )
    options = {"event": ["a", "b"], "group": ["n", "n"]}
    expected = [("1|1", 1, "x\\|y|z"), ("1|1", 2, "x|y\\|z"), ("2|2", 3, "x\\\\|z")]
    assert (
        content(built(table, **options)) == content(built(table.to_pylist(), **options)) == expected
    )


def test_a_date_and_a_time_column_are_joined(content):
    row = {"Time": "10:00:00", "Date": "2024-03-01", "EventId": "E1"}
    for rows in ([row], pa.Table.from_pylist([row])):
        assert content(built(rows), "1s") == [(None, datetime(2024, 3, 1, 10), "E1")]


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["ts", "timestamp", "event"], {}, "could be 'ts' or 'timestamp'"),
        (["time", "what"], {}, "set event to one of: 'time', 'what'"),
        (["time", "event"], {"group": "host"}, "no column 'host'"),
        (["time", "Code", "CODE"], {"event": "code"}, "several columns"),
    ],
)
def test_unclear_columns_are_refused(names, options, message):
    with pytest.raises(InputError, match=message):
        built(pa.table({name: [1] for name in names}), **options)


def test_numpy_scalars_and_frames_with_other_columns(content):
    frame = pd.DataFrame(
        {"event": [7, 8, 9], "junk": [1, "a", None]}, pd.Index([3, 4, 6], name="ts")
    )
    rows = zip(frame["event"].to_numpy("uint8"), frame.index.to_numpy(), strict=True)
    assert (
        content(built(rows))
        == content(built([frame]))
        == [(None, 3, 7), (None, 4, 8), (None, 6, 9)]
    )


def test_an_absent_key_is_a_missing_value():
    rows = [{"time": 0}, {"time": 1, "event": "a"}, {"time": 2, "action": "b"}]
    sequence = built(rows, on_error="skip")
    assert (sequence.event_supports(), sequence.skipped_rows) == ({"a": 1}, 2)
    with pytest.raises(InputError, match="no column 'tim'"):
        read(rows, time="tim", on_error="skip")
