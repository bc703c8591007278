"""JSON as programs export it: wrapped, nested, typed, and with gaps."""

import json

import pytest

from epimine import InputError

T1, T2 = "2024-03-14T10:00:00Z", "2024-03-14T10:00:10Z"
MS = 1710410400000
BOTH = ((T1, "a"), (T2, "b"))


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def text(value):
    return {"stringValue": value}


def otlp(service, *records):
    resource = {"attributes": [{"key": "service.name", "value": text(service)}]}
    return {"resourceLogs": [{"resource": resource, "scopeLogs": [{"logRecords": records}, {}]}]}


# Each gives a, and b ten seconds later.
RECORDS = {
    "Docker around JSON": [
        {"log": "a\n", "stream": "stderr", "time": T1},
        {"log": "\n", "stream": "stdout", "time": T1},
        {"log": '{"level":"info","msg":"b","ts":5}\n', "stream": "stdout", "time": T2},
    ],
    "Fluent Bit": [{"log": e, "stream": "stdout", "time": t, "pod": "p"} for t, e in BOTH],
    "a message that is JSON": [{"time": t, "message": json.dumps({"event": e})} for t, e in BOTH],
    "tracing": [{"timestamp": t, "level": "INFO", "fields": {"message": e}} for t, e in BOTH],
    "loguru": [
        {"text": f"{t} {e}\n", "record": {"message": e, "time": {"repr": t}}} for t, e in BOTH
    ],
    "Suricata": [
        {"timestamp": t, "event_type": "alert", "alert": {"signature": e}} for t, e in BOTH
    ],
    "Okta": [{"published": t, "eventType": e, "displayMessage": "x"} for t, e in BOTH],
    "Microsoft 365": [{"CreationTime": t, "Id": t, "Operation": e, "UserId": "u"} for t, e in BOTH],
    "Azure resource logs": [
        {"records": [{"time": t, "category": "x", "operationName": e}]} for t, e in BOTH
    ],
    "Datadog": [
        {"data": [{"id": t, "type": "log", "attributes": {"timestamp": t, "message": e}}]}
        for t, e in BOTH
    ],
    "Elasticsearch": [
        {
            "hits": {
                "hits": [{"_id": t, "_source": {"@timestamp": t, "message": e}} for t, e in BOTH]
            }
        }
    ],
    "ECS": [{"@timestamp": t, "event": {"created": T2, "action": e}} for t, e in BOTH],
    "CloudWatch subscription": [
        {"messageType": "DATA_MESSAGE", "logEvents": [{"id": "1", "timestamp": t, "message": e}]}
        for t, e in BOTH
    ],
    "CloudWatch Insights": [
        {
            "results": [
                [{"field": "@timestamp", "value": t}, {"field": "@message", "value": e}]
                for t, e in BOTH
            ],
            "status": "Complete",
        }
    ],
    "Log Analytics": [
        {"tables": [{"columns": [{"name": "TimeGenerated"}, {"name": "Message"}], "rows": BOTH}]}
    ],
    "pandas, split": [{"columns": ["time", "event"], "index": [0, 1], "data": BOTH}],
    "pandas, by index": [{str(i): {"time": t, "event": e} for i, (t, e) in enumerate(BOTH)}],
    "Loki push": [
        {"streams": [{"stream": {"app": e}, "values": [[f"{MS + i * 10000}000000", e]]}]}
        for i, e in enumerate("ab")
    ],
    "OTLP": [
        otlp("x", {"timeUnixNano": f"{MS}000000", "body": text("a")}),
        {"resourceLogs": []},
        otlp(
            "y",
            {
                "observedTimeUnixNano": f"{MS + 10000}000000",
                "body": {"kvlistValue": {"values": [{"key": "message", "value": text("b")}]}},
            },
        ),
    ],
    "Cloud Logging": [
        {"insertId": "1", "timestamp": T1, "receiveTimestamp": T2, "textPayload": "a\n"},
        {"insertId": "2", "timestamp": T2, "protoPayload": {"methodName": "b"}},
    ],
    "Alertmanager groups": [
        [{"labels": {}, "alerts": [{"labels": {"alertname": e}, "startsAt": t}]} for t, e in BOTH]
    ],
    "Prometheus": [
        {"data": {"alerts": [{"labels": {"alertname": e}, "activeAt": t} for t, e in BOTH]}}
    ],
    "Zabbix API": [
        {
            "jsonrpc": "2.0",
            "result": [
                {"eventid": "1", "clock": "1710410400", "value": "1", "name": "a"},
                {"eventid": "2", "clock": "1710410405", "value": "0", "name": "a"},
                {"eventid": "3", "clock": "1710410410", "value": "1", "name": "b"},
            ],
            "id": 1,
        }
    ],
    "OCEL 1": [
        {
            "ocel:objects": {
                f"o{i}": {"ocel:type": "x", "ocel:ovmap": {"made": T1}} for i in (1, 2)
            },
            "ocel:events": {e: {"ocel:activity": e, "ocel:timestamp": t} for t, e in BOTH},
        }
    ],
    "MongoDB": [
        {"_id": {"$oid": "65f2"}, "at": {"$date": T1}, "event": "a"},
        {"_id": {"$oid": "65f3"}, "at": {"$date": {"$numberLong": str(MS + 10000)}}, "event": "b"},
    ],
    "a response with a message": [
        {"timestamp": T2, "message": "ok", "data": [{"at": t, "what": e} for t, e in BOTH]}
    ],
    "pages": [[[{"time": t, "event": e}] for t, e in BOTH]],
}


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("name", RECORDS)
def test_records(load, name, indent):
    content = "\n".join(json.dumps(record, indent=indent) for record in RECORDS[name])
    sequence = load("x.json", content)
    assert sequence.event_supports() == {"a": 1, "b": 1}
    assert [sequence.support("a -> b", window) for window in ("10s", "11s")] == [0, 1]


def test_a_wrapper_gives_its_values_to_its_rows(load, rows):
    sequence = load("x.jsonl", lines(RECORDS["OTLP"]), group="resource.attributes.service.name")
    assert [(group, label) for group, _, label in rows(sequence)] == [("x", "a"), ("y", "b")]


def test_the_keys_of_records_are_a_column(load, rows):
    hosts = {f"nö{i}": {"events": [{"time": i, "event": "a"}]} for i in (1, 2)}
    assert rows(load("x.json", json.dumps(hosts), group="key")) == [
        ("nö1", 1, "a"),
        ("nö2", 2, "a"),
    ]


def test_a_list_as_the_group(load, rows):
    records = [
        {"time": 1, "event": "a", "hosts": [{"host": "n1", "name": "Node 1"}]},
        {"time": 2, "event": "a", "hosts": ["n1", "n2"]},
    ]
    sequence = load("x.jsonl", lines(records), group="hosts")
    assert rows(sequence) == [("n1", 1, "a"), ("n1, n2", 2, "a")]


def test_the_lines_of_docker_become_templates_unless_the_event_is_named(load, rows):
    content = lines({"log": f"disk {n} is full\n", "stream": "stdout", "time": n} for n in (1, 2))
    assert load("x.log", content).event_supports() == {"disk <*> is full": 2}
    for options in ({"templates": False}, {"event": "log"}):
        assert rows(load("x.log", content, **options))[0] == (1, "disk 1 is full")


@pytest.mark.parametrize("spelled", [{}, {"time": "t.$date.$numberLong", "group": "_id.$oid"}])
def test_the_typed_values_of_mongodb(load, shown, spelled):
    time = {"$date": {"$numberLong": "-1000"}}
    record = {"_id": {"$oid": "65f2"}, "t": time, "code": {"$numberInt": "7"}}
    sequence = load("x.json", lines([record]), **{"group": "_id"} | spelled)
    assert shown(sequence) == ["65f2 1969-12-31 23:59:59+00:00 7"]


def test_json_under_the_name_of_a_table(load, rows):
    assert rows(load("x.csv", lines([{"event": "a", "time": 1}]))) == [(1, "a")]
    assert rows(load("x.json", "time,event\n1,a\n")) == [(1, "a")]


@pytest.mark.parametrize(
    "content",
    [
        '{"Records": []}',
        '{"status": "success", "data": {"result": [], "stats": {"lines": 0}}}',
        '{"events": []}\n{"events": []}\n',
        '{\n"ocel:events": {}}',
        "[]",
    ],
)
def test_empty_responses(load, notes, content):
    assert load("x.json", content).tick_count == 0
    assert "no rows" in notes()


@pytest.mark.parametrize(
    "content",
    [
        '{"what": "a", "tags": []}\n{"what": "b", "tags": []}\n',
        '{\n"what": "a", "tags": []}',
        '{\n"events": ["a", "b"]}',
        '{\n"data": [[1, "a"], [2, "b"]], "errors": []}',
        '{\n"x": {"y": {"what": "a"}}}',
        '{"items": [{"what": "a"}]}',
        '{"items": [], "rows": ["a", "b"]}',
        "[[1, 2]]",
    ],
)
def test_a_file_that_has_rows_is_never_empty(load, content):
    with pytest.raises(InputError):
        load("x.json", content)


def test_a_record_without_its_list_is_a_bad_row(load):
    content = lines([*RECORDS["CloudWatch subscription"], {"other": [{"x": 1}]}])
    with pytest.raises(InputError, match="row 3: the time is missing"):
        load("x.jsonl", content)


def test_two_lists_in_each_record_are_an_error(load):
    rows = [{"time": 1, "event": "a"}]
    with pytest.raises(InputError, match="several lists"):
        load("x.jsonl", lines([{"a": rows, "b": rows}] * 2))
