import json

import pytest

from epimine import InputError

RECORDS = [{"time": 1, "event": "é"}, {"time": 2, "event": "b", "tags": [{"x": 1}]}]


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("name", ["x.json", "x.jsonl", "x"])
@pytest.mark.parametrize(
    "document",
    [
        RECORDS,
        {"Records": RECORDS},
        {"n": [1], "a": {"notes": [{"x": 1}], "hits": RECORDS}, "z": 0},
    ],
)
def test_documents(load, rows, document, name, indent):
    text = json.dumps(document, indent=indent, ensure_ascii=False)
    assert rows(load(name, text)) == [(1, "é"), (2, "b")]


def test_a_long_document_is_cut_anywhere(load):
    records = [{"time": i, "event": "é" * (1 + i % 3), "x": 1.5e10} for i in range(9000)]
    sequence = load("x.json", json.dumps({"items": records}, ensure_ascii=False))
    assert sequence.event_supports() == {"é": 3000, "éé": 3000, "ééé": 3000}


@pytest.mark.parametrize(
    ("record", "label"),
    [
        ({"eventTime": 1, "eventSource": "s3", "eventName": "Get", "eventType": "Aws"}, "Get"),
        (
            {"metadata": {"creationTimestamp": 1}, "involvedObject": {"kind": 0}, "reason": "Pull"},
            "Pull",
        ),
        ({"__REALTIME_TIMESTAMP": "1", "MESSAGE": [104, 105, 27]}, "hi\x1b"),
        ({"time": {"$date": 1}, "event": "a"}, "a"),
    ],
)
def test_well_known_records(load, rows, record, label):
    assert rows(load("x.json", json.dumps({"items": [record]}))) == [(1, label)]


def test_dotted_names(load, rows):
    text = (
        '{"t": 1, "alert": {"name": "a"}}\n'
        '{"t": 2, "alert": {"name": "inner"}, "alert.name": "b"}\n'
        '{"t": 3, "alert": null}\n'
    )
    sequence = load("x.jsonl", text, event="alert.name", on_error="skip")
    assert (rows(sequence), sequence.skipped_rows) == ([(1, "a"), (2, "b")], 1)


def test_keys_that_appear_late(load, rows):
    text = '{"time": 1, "event": "a"}\n' * 5000 + '{"time": 2, "event": "b", "code": "c"}\n'
    assert rows(load("x.jsonl", text, event="code", on_error="skip")) == [(2, "c")]
    assert rows(load("x.jsonl", text, where="code=c")) == [(2, "b")]
    with pytest.raises(InputError, match="no column 'coda'"):
        load("x.jsonl", text, where="coda=c")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(RECORDS)[:-1], "ends early"),
        (json.dumps({"a": RECORDS, "b": RECORDS}), "several lists"),
        ('{"time": {"0": 1}, "event": {"0": "a"}}', "holds columns"),
        ('[{"time": 1, "event": "a", "x": ' + "[" * 300 + "]" * 300 + "}]", "200 levels"),
    ],
    ids=["cut", "two lists", "columns", "deep"],
)
def test_faults_that_skipping_does_not_mend(load, text, message):
    with pytest.raises(InputError, match=message):
        load("x.json", text, on_error="skip")
