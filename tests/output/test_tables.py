"""Any Arrow table can be written as it is, such as the rows of an input."""

import csv
import json
from datetime import datetime, time, timedelta
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from epimine.connectors._results.write import write_result

TEXTS = {
    'say "a, b"': 'say "a, b"',
    "007": "007",
    "-5.5": "-5.5",
    "two\r\nlines\tand é": "two\r\nlines\tand é",
    "=1+1": "'=1+1",
    " @SUM(A1)": "' @SUM(A1)",
    "-1+cmd": "'-1+cmd",
    "'=x": "''=x",
    "\x1b[2J\r": "\\u001b[2J\\u000d",
}


def written(table, path):
    write_result(table.to_reader(2), None, path, verbatim=True)
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file) if path.suffix == ".csv" else map(json.loads, file))


@pytest.mark.parametrize("text_type", [pa.string(), pa.string_view(), "dictionary"])
def test_text_stays_text(tmp_path, text_type):
    texts = pa.array(TEXTS)
    texts = texts.dictionary_encode() if text_type == "dictionary" else texts.cast(text_type)
    table = pa.table({'=a, "b"': texts})
    assert written(table, tmp_path / "x.csv") == [['\'=a, "b"'], *([x] for x in TEXTS.values())]
    assert written(table, tmp_path / "x.jsonl") == table.to_pylist()


def test_bytes_that_are_not_text_are_spelled_out(tmp_path):
    table = pa.table({"x": pa.array([b"caf\xe9", b"ok"]).view(pa.string())})
    assert written(table, tmp_path / "x.csv") == [["x"], ["caf\\xe9"], ["ok"]]


@pytest.mark.parametrize(
    ("value", "in_json", "in_csv"),
    [
        (True, True, "true"),
        (-2, -2, "-2"),
        (float("nan"), None, "nan"),
        (Decimal("1.50"), 1.5, "1.50"),
        (b"a\xff", "a\\xff", "a\\xff"),
        (time(1, 2, 3), "01:02:03.000000", "01:02:03.000000"),
        (datetime(2024, 1, 2), "2024-01-02 00:00:00", "2024-01-02 00:00:00"),
        (timedelta(seconds=1.5), 1.5, "1.5"),
        (["a", None], ["a", None], '["a", null]'),
        ([[1], []], [[1], []], "[[1], []]"),
        ({"a": [1], "b": "é"}, {"a": [1], "b": "é"}, '{"a": [1], "b": "é"}'),
        (None, None, ""),
    ],
)
def test_every_type_has_a_spelling(tmp_path, value, in_json, in_csv):
    table = pa.table({"n": [0, 1, 2], "x": [None, value, value]})
    assert [row["x"] for row in written(table, tmp_path / "x.jsonl")] == [None, in_json, in_json]
    assert [row[1] for row in written(table, tmp_path / "x.csv")] == ["x", "", in_csv, in_csv]
    write_result(table.to_reader(2), None, tmp_path / "x.parquet", verbatim=True)
    assert pq.read_table(tmp_path / "x.parquet").schema == table.schema
