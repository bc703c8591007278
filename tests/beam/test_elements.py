"""The forms that elements and options may take, and those in which results are written."""

from dataclasses import dataclass
from datetime import timedelta

import apache_beam as beam
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from apache_beam.transforms import trigger
from apache_beam.transforms import window as windows
from apache_beam.typehints.schemas import schema_from_element_type
from apache_beam.utils.timestamp import MIN_TIMESTAMP, Duration, Timestamp

import epimine
from epimine.connectors.beam import (
    CountEpisodes,
    MineMaximalEpisodes,
    MineMaximalEpisodesPerKey,
    WriteEpisodes,
    _encode,
)

LOG = [(label, time) for time, label in enumerate("abxabyab")]
AB = (("a",), ("b",))
MINE = {"window": 2, "min_support": 3}
STAMPED = beam.MapTuple(windows.TimestampedValue)


def written(pipeline, transform, sink):
    pipeline | beam.Create(LOG) | transform | beam.Reshuffle() | sink
    pipeline.run().wait_until_finish()


def test_episodes_go_to_parquet_by_their_names(pipeline, tmp_path):
    local = epimine.mine(LOG, **MINE).to_arrow()
    sink = beam.io.WriteToParquet(str(tmp_path / "out"), local.schema, shard_name_template="")
    written(pipeline, MineMaximalEpisodes(**MINE), sink)
    assert pq.read_table(tmp_path / "out").to_pylist() == local.to_pylist() != []


def test_a_column_that_episodes_lack_is_an_error(pipeline, tmp_path):
    sink = beam.io.WriteToParquet(str(tmp_path / "out"), pa.schema({"count": pa.int64()}))
    with pytest.raises(Exception, match="no field 'count'"):
        written(pipeline, CountEpisodes(["a"], window=2), sink)


@pytest.mark.parametrize(
    "transform",
    [
        MineMaximalEpisodes(as_rows=True, **MINE),
        CountEpisodes([AB], window=2, as_rows=True),
        beam.WithKeys(1) | MineMaximalEpisodesPerKey(as_rows=True, **MINE) | beam.Values(),
    ],
)
def test_rows_bring_their_schema(pipeline, tmp_path, transform):
    rows = pipeline | beam.Create(LOG) | transform | beam.Reshuffle()
    assert "logical_type" not in str(schema_from_element_type(rows.element_type))
    rows | beam.io.WriteToParquet(str(tmp_path / "out"), shard_name_template="")
    pipeline.run().wait_until_finish()
    steps = [{"labels": ["a"]}, {"labels": ["b"]}]
    assert pq.read_table(tmp_path / "out").to_pylist() == [
        {"episode": "a -> b", "steps": steps, "support": 3, "length": 2, "size": 2}
    ]


@pytest.mark.parametrize(
    ("name", "log", "options"),
    [
        ("out.parquet", LOG, {"kind": "frequent"}),
        ("out.parquet", [(ord(label), time) for label, time in LOG], {}),
        ("out.parquet", [], {}),
        ("out.jsonl.gz", LOG, {"as_rows": True}),
    ],
)
def test_write_episodes(run, tmp_path, name, log, options):
    path = tmp_path / name
    assert run(log, MineMaximalEpisodes(**MINE, **options) | WriteEpisodes(path)) == [str(path)]
    found = epimine.read_episodes(path)
    assert found == epimine.mine(log, **MINE, kind=options.get("kind", "maximal"))
    assert name != "out.parquet" or (found.window, found.min_support) == (2, 3)


def test_write_episodes_takes_only_episodes(run, tmp_path):
    with pytest.raises(epimine.InputError, match="Values"):
        run([("key", epimine.Episode(AB, 3))], WriteEpisodes(tmp_path / "out.csv"))
    with pytest.raises(epimine.OptionError, match="format"):
        WriteEpisodes(tmp_path / "out")


def test_mined_episodes_are_counted_in_the_same_pipeline(run):
    @beam.ptransform_fn
    def mine_and_count(rows):
        early = rows | beam.Filter(lambda row: row[1] < 5)
        mined = early | MineMaximalEpisodes(window=2, min_support=2, kind="frequent")
        return rows | CountEpisodes(mined, window=2)

    assert run(LOG, mine_and_count()) == [((("a",),), 3), (AB, 3), ((("b",),), 3)]


@pytest.mark.parametrize("rows_in_a_piece", [1, 100])
def test_skipping_does_not_depend_on_bundles(run, monkeypatch, rows_in_a_piece):
    monkeypatch.setattr(_encode, "PIECE_ROWS", rows_in_a_piece)
    rows = [{"event": "a"}, *({"event": label, "ts": time} for label, time in LOG), {"event": "b"}]
    options = {"time": "ts", "on_error": "skip"}
    assert run(rows, MineMaximalEpisodes(**MINE, **options)) == [(AB, 3)]
    assert run.counters()["skipped_rows"] == 2
    assert run(rows, CountEpisodes([AB], window=2, **options)) == [(AB, 3)]
    keyed = [("ts" in row, row) for row in rows]
    assert run(keyed, MineMaximalEpisodesPerKey(**MINE, **options)) == [(True, (AB, 3))]
    with pytest.raises(epimine.InputError, match="no column 'when'"):
        run(rows, MineMaximalEpisodes(**MINE, time="when", on_error="skip"))


def test_sessions_are_encoded_whole(run):
    rows = [(("k", ("ab"[time % 2], time)), time) for time in range(2000)]
    sizes = []
    for windowing in (windows.FixedWindows(2000), windows.Sessions(5)):
        mine = MineMaximalEpisodesPerKey(window=2, min_support=1000)
        assert run(rows, STAMPED | beam.WindowInto(windowing) | mine) == [("k", (AB, 1000))]
        sizes.append(run.counters()["block_bytes"])
    assert sizes[1] == sizes[0]


@dataclass
class Alarm:
    code: str
    at: Timestamp
    seen: Timestamp = MIN_TIMESTAMP


def test_dataclasses_with_timestamps_of_any_precision(run):
    rows = [Alarm(label, Timestamp(10**9, 999 * time, 9)) for label, time in LOG]
    options = {"time": "at", "event": "code"}
    assert run(rows, CountEpisodes([AB], window="1000ns", **options)) == [(AB, 3)]
    assert run(rows, CountEpisodes([AB], window="999ns", **options)) == [(AB, 0)]
    with pytest.raises(epimine.InputError, match="Timestamp"):
        run(rows, CountEpisodes([AB], window="1s", time="seen", event="code"))


@pytest.mark.parametrize("element", [str, lambda label: {"event": label}])
def test_the_elements_own_timestamps(run, element):
    rows = [(element(label), time) for label, time in LOG]
    options = {"window": Duration(2), "min_support": 2, "since": Timestamp(3)}
    assert run(rows, STAMPED | MineMaximalEpisodes(timestamps=True, **options)) == [(AB, 2)]
    with pytest.raises(epimine.InputError, match="timestamps=True") as error:
        run(rows, STAMPED | MineMaximalEpisodes(**options))
    assert "time=False" not in str(error.value)
    with pytest.raises(epimine.InputError, match="has no timestamp"):
        run([element("a")], MineMaximalEpisodes(timestamps=True, **options))


def test_a_plain_watermark_trigger(run):
    once = beam.WindowInto(
        windows.FixedWindows(100),
        trigger=trigger.AfterWatermark(),
        accumulation_mode=trigger.AccumulationMode.DISCARDING,
    )
    mine = MineMaximalEpisodesPerKey(window=timedelta(seconds=2), min_support=3, timestamps=True)
    assert run([(("k", label), time) for label, time in LOG], STAMPED | once | mine) == [
        ("k", (AB, 3))
    ]
