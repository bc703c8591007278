"""Findings are stored and opened again, also those of earlier releases."""

import json
import pickle
from datetime import datetime, timedelta
from pathlib import Path

import planted
import pyarrow.parquet as pq
import pytest

import epimine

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


@pytest.mark.parametrize("ending", ["parquet", "jsonl", "csv", "csv.gz", "jsonl.zst"])
@pytest.mark.parametrize("form", FORMS)
def test_round_trip(tmp_path, form, ending):
    rows = [(*FORMS[form](label, second), group) for label, second, group in planted.make(0)[0]]
    findings, path = epimine.discover(rows), tmp_path / f"findings.{ending}"
    for each in (findings, findings[:0]):
        each.write(path)
        opened = epimine.read_findings(path)
        assert list(opened) == list(each)
        assert opened.complete
    assert len(findings) == 5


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


def test_refusals(tmp_path):
    findings, path = epimine.discover(small_log()), tmp_path / "x.parquet"
    with pytest.raises(epimine.OptionError, match="SPMF text cannot hold findings"):
        findings.write(tmp_path / "x.txt")
    findings.write(path)
    with pytest.raises(epimine.InputError, match="read_findings"):
        epimine.read_episodes(path)
    table = pq.read_table(path)
    newer = json.dumps({"format_version": 2})
    pq.write_table(table.replace_schema_metadata({"epimine.findings": newer}), path)
    with pytest.raises(epimine.InputError, match="upgrade epimine"):
        epimine.read_findings(path)
    epimine.mine(["a", "a"], 1, 1).write(path)
    with pytest.raises(epimine.InputError, match="read_episodes"):
        epimine.read_findings(path)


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
