import bz2
import csv
import gzip
import io
import lzma
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from pyarrow import feather, fs

import epimine
from epimine import InputError, OptionError
from epimine.connectors._input import paths

TABLE = pa.table(
    {"ts": [1, 2, 3], "event": list("aba"), "host": list("xxy"), "other": [{"k": 1}] * 3}
)
EXPECTED = [("x", 1, "a"), ("x", 2, "b"), ("y", 3, "a")]
CODECS = {
    "": bytes,
    ".gz": lambda data: gzip.compress(data[:9]) + gzip.compress(data[9:]),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zst": lambda data: pa.compress(data, "zstd", asbytes=True),
}


def write_stream(table, sink):
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table, 2)


WRITERS = {
    "parquet": lambda table, sink: pq.write_table(table, sink, row_group_size=2),
    "arrow": feather.write_feather,
    "arrows": write_stream,
    "csv": lambda table, sink: pl.DataFrame(table).drop("other").write_csv(sink),
    "jsonl": lambda table, sink: pl.DataFrame(table).write_ndjson(sink),
}


def saved(kind):
    WRITERS[kind](TABLE, sink := io.BytesIO())
    return sink.getvalue()


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("codec", CODECS)
def test_formats(load, rows, kind, codec):
    data = CODECS[codec](saved(kind))
    assert rows(load(f"x.{kind}{codec}", data, group="host")) == EXPECTED
    assert rows(epimine.read(io.BytesIO(data), group="host")) == EXPECTED


@pytest.mark.parametrize("kind", WRITERS)
def test_standard_input(kind):
    command = [sys.executable, "-c", "import epimine; print(epimine.read('-').event_supports())"]
    assert subprocess.check_output(command, input=saved(kind)).strip() == b"{'a': 2, 'b': 1}"


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: table,
        lambda table: table.to_batches()[0],
        lambda table: table.to_reader(1),
        lambda table: iter(table.to_batches(2)),
        lambda table: pa.concat_tables([table.slice(2), table]).slice(1),
        lambda table: table.set_column(1, "event", pa.array(list("aba"), pa.string_view())),
        lambda table: table.set_column(0, "ts", pa.array(list("123"), pa.large_string())),
        lambda table: table.set_column(0, "ts", pa.array(list("0123"), pa.string_view())[1:]),
        lambda table: table.to_pandas().assign(other=[object()] * 3),
        lambda table: table.to_pandas().astype({"event": "category"}).set_index("ts"),
        lambda table: table.to_pandas().assign(ts=[1, "2", 3.0]),
        lambda table: pl.DataFrame(table).cast({"event": pl.Categorical}),
        lambda table: pl.LazyFrame(table),
        lambda table: duckdb.from_arrow(table),
        ds.dataset,
        lambda table: ds.dataset(table).scanner(),
        pa.Table.to_pylist,
        pa.Table.to_pydict,
        lambda table: io.StringIO(saved("csv").decode()),
    ],
)
def test_in_memory(rows, convert):
    assert rows(epimine.read(convert(TABLE), group="host")) == EXPECTED


def test_pandas_mixing_naive_and_zoned():
    times = [datetime(2024, 1, 1), datetime(2024, 1, 1, tzinfo=UTC)]
    with pytest.raises(InputError, match=r"row 2.*time zone"):
        epimine.read(pd.DataFrame({"time": times, "event": ["a", "b"]}))


def test_a_list_of_strings_may_be_labels(rows):
    assert rows(epimine.read(["a", "/tmp", "a"])) == [(0, "a"), (1, "/tmp"), (2, "a")]


def test_parquet_lists_and_row_numbers(tmp_path):
    count, path = 300_000, tmp_path / "x.parquet"
    table = pa.table({"time": [*range(count - 1), None], "event": [["a", "b"]] * count})
    pq.write_table(table, path, row_group_size=140_000)
    with pytest.raises(InputError, match=f"x.parquet, row {count}: .*missing"):
        epimine.read(path)
    assert epimine.read(path, on_error="skip").event_supports() == {"a": count - 1, "b": count - 1}


@pytest.mark.parametrize("prefix", ["{}", "file://{}", "store://bucket"])
@pytest.mark.parametrize("pattern", ["", "/", "/*", "/*/*.parquet", "/**/*.parquet", "/host=[xy]"])
def test_hive_folders_globs_and_uris(tmp_path, monkeypatch, rows, prefix, pattern):
    pq.write_to_dataset(TABLE, tmp_path, ["host"])
    for name in ("_SUCCESS", "README.md", "host=x/.part.crc"):
        (tmp_path / name).write_text("no data")
    store = fs.SubTreeFileSystem(str(tmp_path.parent), fs.LocalFileSystem())
    monkeypatch.setattr(
        paths, "_filesystem", lambda uri: (store, uri.replace("store://bucket", tmp_path.name))
    )
    assert rows(epimine.read(prefix.format(tmp_path) + pattern, group="host")) == EXPECTED


def test_row_order_runs_on_through_files(tmp_path, rows):
    for number in (10, 9):
        (tmp_path / f"part-{number}.txt").write_text(f"{number}\n")
    assert rows(epimine.read(tmp_path)) == [(0, 9), (1, 10)]
    assert rows(epimine.read(sorted(map(str, tmp_path.iterdir())))) == [(0, 10), (1, 9)]


@pytest.mark.parametrize("name", ["absent.csv", "*.csv", ""])
def test_missing_files(tmp_path, name):
    with pytest.raises(InputError, match="check the path"):
        epimine.read(tmp_path / name)


@pytest.mark.parametrize(
    "option", [{"format": "doc"}, {"encoding": "x"}, {"time_unit": "x"}, {"time_format": "%Q"}]
)
def test_bad_options(option):
    with pytest.raises(OptionError, match=next(iter(option))):
        epimine.read(TABLE, **option)


def test_example():
    example = Path(__file__).parents[2] / "examples" / "parquet_to_episodes.py"
    output = subprocess.check_output([sys.executable, example], text=True)
    assert output.split(maxsplit=1)[1] == "disk_full -> write_failed -> restart\n"


@pytest.mark.parametrize("name", ["openstack", "healthapp"])
def test_real_log_times(shared, name):
    path = shared / "data" / "loghub" / f"{name}.csv.gz"
    with gzip.open(path, "rt") as file:
        distinct = {(row.get("Date"), row["Time"]) for row in csv.DictReader(file)}
    assert epimine.read(path).tick_count == len(distinct)
