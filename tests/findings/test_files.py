"""Findings are stored and opened again, also those of earlier releases."""

import csv
import json
import pickle
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import planted
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine
from epimine._stored import read_stored

HERE = Path(__file__).parent
FORMS = {
    "integers": lambda label, second: (int(label[1:]) - 20, second),
    "floats": lambda label, second: (f'={label}, "->"\n', second / 8),
    "datetimes": lambda label, second: (label[1:], datetime(2024, 1, 1) + timedelta(0, second, 0)),
}


def small_log():
    """What the stored fixtures were made from."""
    rows = [("start", 100 * n * n) for n in range(30)]
    rows += [("end", second + 5) for _, second in rows[1:]]
    rows += [(f"other {n % 9}", n**3 % 90_001) for n in range(900)]
    rows += [("tick", second) for second in range(7, 90_000, 1000)]
    return [(label, datetime(2024, 1, 1) + timedelta(seconds=second)) for label, second in rows]


def with_columns(findings, **columns):
    table = findings.to_arrow()
    for name, values in columns.items():
        field = table.schema.field(name)
        table = table.set_column(
            table.column_names.index(name), field, pa.array(values, field.type)
        )
    return epimine.Findings(replace(findings._found, table=table), None)


@pytest.mark.parametrize("form", FORMS)
def test_round_trip(tmp_path, form):
    rows = [(*FORMS[form](label, second), group) for label, second, group in planted.make(0)[0]]
    findings = epimine.discover(rows)
    assert len(findings) >= 5
    for ending in ("parquet", "jsonl", "csv", "csv.gz", "jsonl.zst"):
        path = tmp_path / f"findings.{ending}"
        for each in (findings, findings[2:4]):
            each.write(path)
            assert vars(epimine.read_findings(path)._found) == vars(each._found)
        findings[:0].write(path)
        assert list(epimine.read_findings(path)) == []
        assert epimine.read_findings(path).complete


@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_text_keeps_any_pattern_and_reading(tmp_path, ending):
    patterns = ["-1 -> 2", "'-1", "7", '"a, b" -> "\\u001b"', "null", "x" * 200_000, None]
    reading = {"event": ['a "b"', "=c\n\x1b"], "exclude": [{"glob": "*é"}], "template_version": 2}
    path, found = tmp_path / f"x.{ending}", epimine.discover(small_log())._found
    for pattern in patterns:
        findings = epimine.Findings(replace(found, reading=reading, window=timedelta(1)), None)
        findings = with_columns(findings, pattern=[pattern], usually=[pattern and [None, 0.5]])
        findings.write(path)
        assert path.read_text("utf-8").replace("\n", "").isprintable()
        assert ',"-' not in path.read_text("utf-8")
        assert vars(epimine.read_findings(path)._found) == vars(findings._found)


@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_rows_can_be_deleted_by_hand(tmp_path, ending):
    path = tmp_path / f"x.{ending}"
    findings = with_columns(epimine.discover(planted.make(0)[0])[:4], family=[0, 1, 0, 1])
    findings.write(path)
    lines = path.read_text().splitlines(keepends=True)
    del lines[-4]
    path.write_text("".join(lines))
    opened = epimine.read_findings(path)
    assert list(opened) == list(findings[1:])
    assert opened.to_arrow()["family"].to_pylist() == [0, 1, 0]
    assert opened._found.reading == findings._found.reading is not None


def test_a_spreadsheet_may_save_the_file_with_fewer_quotes(tmp_path):
    findings, path = epimine.discover(small_log()), tmp_path / "x.csv"
    findings.write(path)
    rows = list(csv.reader(path.read_text().splitlines()))
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file).writerows(rows)
    assert epimine.read_findings(path) == findings


@pytest.mark.parametrize("ending", ["parquet", "jsonl", "csv"])
def test_a_file_tells_its_kind(tmp_path, ending):
    path = tmp_path / f"x.{ending}"
    for result, kind, other in [
        (epimine.discover(small_log()), "findings", epimine.read_episodes),
        (epimine.mine(["a", "a"], 1, 1), "episodes", epimine.read_findings),
    ]:
        result.write(path)
        assert type(read_stored(path)) is type(result)
        assert read_stored(path) == result
        with pytest.raises(epimine.InputError, match=rf"holds {kind}.*read_{kind}"):
            other(path)


@pytest.mark.parametrize("ending", ["parquet", "jsonl", "csv", "txt"])
def test_episodes_keep_the_version_of_their_templates(tmp_path, ending):
    path = tmp_path / f"x.{ending}"
    rows = [(f"job {n} done", n) for n in range(9)]
    episodes = epimine.mine(rows, 2, 2, templates=True, measure="non_overlapped")
    episodes.write(path)
    for opened in (epimine.read_episodes(path), pickle.loads(pickle.dumps(episodes))):
        assert (opened, opened.measure) == (episodes, "non_overlapped")
        assert opened._reading["template_version"] == episodes._reading["template_version"]


@pytest.mark.parametrize("ending", ["parquet", "jsonl", "csv"])
def test_an_incomplete_result_says_so(tmp_path, ending):
    with pytest.raises(epimine.SearchLimitError) as caught:
        epimine.discover(epimine.read(small_log()), timeout=1e-9)
    caught.value.partial.write(tmp_path / f"x.{ending}")
    assert not epimine.read_findings(tmp_path / f"x.{ending}").complete


def test_version_1_opens():
    stored = epimine.read_findings(HERE / "findings-version-1.parquet")
    pickled = pickle.loads((HERE / "findings-version-1.pickle").read_bytes())
    for findings in (stored, pickled, pickle.loads(pickle.dumps(pickled))):
        (finding,) = findings
        assert (finding.steps, finding.reached) == ((("start",), ("end",)), (30, 29))
        assert finding.delays == (timedelta(seconds=5),)
        assert findings.background["period"].to_pylist() == [timedelta(seconds=1000)]
    assert pickled.breaks(0)["start"].to_pylist() == [datetime(2024, 1, 1)]
    with pytest.raises(epimine.OptionError, match=r"needs the log.*epimine\.discover"):
        stored.breaks(0)


@pytest.mark.parametrize("ending", ["jsonl", "csv"])
def test_version_1_opens_from_text(ending):
    findings = epimine.read_findings(HERE / f"findings-version-1.{ending}")
    assert findings == epimine.read_findings(HERE / "findings-version-1.parquet")
    assert findings.to_arrow()["pattern"].to_pylist() == [None]


@pytest.mark.parametrize("ending", ["parquet", "jsonl", "csv"])
def test_version_2_opens(ending):
    findings = epimine.read_findings(HERE / f"findings-version-2.{ending}")
    (finding,) = findings
    assert (finding.reached, finding.window) == ((30, 29), timedelta(seconds=5.1))
    assert str(findings.pattern(0)) == "separate start -[2s..5s..9s]-> end within 10s"
    assert findings.to_arrow().select(["family", "usually"]).to_pylist() == [
        {"family": 0, "usually": [None, 29 / 30]}
    ]
    assert findings.background["period"].to_pylist() == [timedelta(seconds=1000)]
    reading = {"time": "at", "event": "alarm", "exclude": ["other 0"], "template_version": 2}
    assert findings._reading == reading
    assert findings._found.incidents["labels"] == ["start", "end"]


@pytest.mark.parametrize("ending", ["parquet", "jsonl", "csv", "txt", "pickle"])
def test_stored_episodes_with_a_reading_open(ending):
    path = HERE / f"episodes-with-reading.{ending}"
    episodes = pickle.loads(path.read_bytes()) if ending == "pickle" else read_stored(path)
    assert episodes == [((("job <*> done",), ("job <*> done",)), 8)]
    assert episodes._reading == {"templates": True, "template_version": 2}


def test_refusals(tmp_path):
    findings, path = epimine.discover(small_log()), tmp_path / "x.parquet"
    with pytest.raises(epimine.OptionError, match="SPMF text cannot hold findings"):
        findings.write(tmp_path / "x.txt")
    newer = {"kind": "findings", "format_version": 3}
    metadata = {"epimine.findings": json.dumps(newer)}
    pq.write_table(findings.to_arrow().replace_schema_metadata(metadata), path)
    (tmp_path / "x.jsonl").write_text(json.dumps({"steps": [["a"]], "epimine": newer}))
    for name in ("x.parquet", "x.jsonl"):
        with pytest.raises(epimine.InputError, match="upgrade epimine"):
            epimine.read_findings(tmp_path / name)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_a_file_cut_within_a_line_is_refused(tmp_path, ending):
    path = tmp_path / f"x.{ending}"
    epimine.discover(small_log()).write(path)
    whole = path.read_bytes()
    for size in range(1, len(whole) - 1):
        if whole[size - 1 : size] != b"\n":
            path.write_bytes(whole[:size])
            with pytest.raises(epimine.InputError, match="line"):
                epimine.read_findings(path)
