import gzip
import random
import re

import pyarrow as pa
import pytest

import epimine
from epimine import InputError, OptionError, _core
from epimine.connectors._formats.text.detection import detect_layout
from epimine.connectors._formats.text.known import known_layouts
from epimine.connectors._formats.text.lines import Lines, cleaned
from epimine.connectors._formats.text.parsing import BlockParser
from epimine.stream._log.options import ReadingOptions
from epimine.stream._sequence import log_of

DAY = "2024-03-14"
# A line, its time, its label, and its other columns.
LINES = {
    "RFC 3164": (
        "<34>Oct  1 22:14:15 gw sshd[12]: Failed password for root from 10.0.0.7 port 22",
        "1900-10-01 22:14:15",
        "Failed password for <*> from <*> port <*>",
        {"host": "gw", "program": "sshd", "pid": "12", "level": "crit"},
    ),
    "rsyslog": (
        f"{DAY}T10:00:00.5+01:00 gw cron[3]: job done",
        f"{DAY} 09:00:00.500000+00:00",
        "job done",
        {"host": "gw", "program": "cron"},
    ),
    "RFC 5424": (
        f'<165>1 {DAY}T10:00:00Z gw app - ID4 [x@1 a="]"] link down',
        f"{DAY} 10:00:00+00:00",
        "link down",
        {"host": "gw", "program": "app", "level": "notice"},
    ),
    "access": (
        '::1 - al b [14/Mar/2024:10:00:00 +0100] "GET /users/12?x=1 HTTP/1.1" 200 5 "-" "\\"b\\""',
        f"{DAY} 09:00:00+00:00",
        "GET /users/<*>",
        {"client": "::1", "user": "al b", "method": "GET", "path": "/users/12", "status": "200"},
    ),
    "access without a request": (
        'a.org:80 10.0.0.1 - - [14/Mar/2024:10:00:00 +0000] "-" 408 0',
        f"{DAY} 10:00:00+00:00",
        "-",
        {"host": "a.org:80", "client": "10.0.0.1", "method": "-", "path": "-"},
    ),
    "Apache errors": (
        "[Thu Mar 14 10:00:00.25 2024] [core:error] [pid 3:tid 4] AH00128: No such file",
        f"{DAY} 10:00:00.250000",
        "AH00128: No such file",
        {"level": "error"},
    ),
    "Python": (
        f"{DAY} 10:00:00,123 - app.db - ERROR - Lost 3, retrying",
        f"{DAY} 10:00:00.123000",
        "Lost <*>, retrying",
        {"program": "app.db", "level": "ERROR"},
    ),
    "Spring": (
        f"{DAY} 10:00:00.123  WARN 12 --- [    main] o.s.Web  : Slow start",
        f"{DAY} 10:00:00.123000",
        "Slow start",
        {"level": "WARN", "pid": "12", "thread": "main", "program": "o.s.Web"},
    ),
    "words before the level": (
        f"{DAY} 10:00:00 R02-C:J12 RAS KERNEL FATAL cache error",
        f"{DAY} 10:00:00",
        "cache error",
        {"level": "FATAL"},
    ),
    "level first": (f"[WARN] {DAY} 10:00:00 low", f"{DAY} 10:00:00", "low", {"level": "WARN"}),
    "Ruby": (
        f"E, [{DAY}T10:00:00.5 #12] ERROR -- : It broke",
        f"{DAY} 10:00:00.500000",
        "It broke",
        {"level": "ERROR"},
    ),
    "Cisco": (
        "*Mar  1 18:46:11: %LINK-3-UPDOWN: Interface Gi0/1, changed state to down",
        "1900-03-01 18:46:11",
        "%LINK-3-UPDOWN: Interface <*>, changed state to down",
        {},
    ),
    "glog": ("E0304 10:00:00.5 7 a.go:12] no", "1900-03-04 10:00:00.500000", "no", {"level": "E"}),
    "logcat": ("03-04 10:00:00.5 1 2 D Wm: no", "1900-03-04 10:00:00.500000", "no", {"pid": "1"}),
    "logfmt": (
        f'level=info note="ts=1 \\"x\\"" ts={DAY}T10:00:00Z msg="got 3 rows"',
        f"{DAY} 10:00:00+00:00",
        "got <*> rows",
        {"level": "info", "note": 'ts=1 "x"'},
    ),
    "zone name": (f"{DAY} 10:00:00 JST started", f"{DAY} 01:00:00+00:00", "started", {}),
    "colours": (f"\x1b[32m{DAY} 10:00:00\x1b[0m up\r", f"{DAY} 10:00:00", "up", {}),
    "no-break space": ("Mar 14, 2024 1:00:00\u202fPM up", f"{DAY} 13:00:00", "up", {}),
    "seconds since 1970": ("1710410400.5 up", "1710410400.5", "up", {}),
}


# Many lines are parsed in another way than few.
@pytest.mark.parametrize("copies", [2, 300])
@pytest.mark.parametrize("name", LINES)
def test_layouts(load, shown, name, copies):
    line, time, label, columns = LINES[name]
    sequence = load("x.log", f"{line}\n" * copies, where=columns or None)
    assert (shown(sequence), sequence.filtered_rows) == ([f"{time} {label}"], 0)


SAMPLES = [(x.row["title"], sample) for x in known_layouts("any") for sample in x.row["samples"]]


def parser_for(entry):
    block = cleaned(f"{entry}\n".encode()) * 2
    detected = detect_layout(block, ReadingOptions(), lambda _: False)
    return BlockParser(detected, ReadingOptions(), Lines.of_block(block, 1))


def test_each_known_layout_has_samples():
    assert all(known.row["samples"] for known in known_layouts("any"))


@pytest.mark.parametrize(("title", "sample"), SAMPLES, ids=[title for title, _ in SAMPLES])
def test_the_samples_of_known_layouts(load, title, sample):
    expected = dict(sample)
    parser = parser_for(line := expected.pop("line"))
    assert parser.title.split(" around ")[0] == title
    assert set(expected) <= set(parser.names)
    for copies in (1, 300):
        columns = parser.parse(
            Lines.of_pairs([(line.encode(), 1)] * copies), list(expected)
        ).columns
        assert [x.cast(pa.string()).to_pylist() for x in columns] == [
            [value] * copies for value in expected.values()
        ]
    assert log_of(load("x.log", f"{line}\n" * 3)).row_count == 3


@pytest.mark.parametrize("name", LINES)
def test_many_lines_give_the_columns_that_each_gives_alone(name):
    line, rng = cleaned(LINES[name][0].encode()).decode().rstrip(), random.Random(0)
    layout = detect_layout(f"{line}\n".encode() * 2, ReadingOptions(), lambda _: False).layout

    def changed(digit):
        return rng.choices([digit[0], str(rng.randrange(10)), "", "12", " "], [80, 16, 1, 2, 1])[0]

    lines = pa.array([re.sub(r"\d", changed, line).encode() for _ in range(400)])[3:]
    for names in (list(layout.fields), ["time"]):
        is_entry, columns = layout.parse(lines, names)
        parts = [layout.parse(lines[start : start + 200], names) for start in (0, 200)]
        assert is_entry == pa.concat_arrays([part[0] for part in parts])
        assert columns == list(map(pa.concat_arrays, zip(*(x[1] for x in parts), strict=True)))


def test_a_stack_trace_belongs_to_the_entry_before(load, shown, notes):
    text = f"{DAY} 10:00:00 ERROR boom\nOops: a, b\n\tat X.y(X.java:1)\n{DAY} 10:00:01 INFO fine\n"
    assert shown(load("x.log", text)) == [f"{DAY} 10:00:00 boom", f"{DAY} 10:00:01 fine"]
    assert re.search(r"Took 2 lines without a time .*x.log, row 2", notes())


def test_rows_keep_their_numbers_over_large_blocks(load):
    lines = [
        f"{DAY} 10:{i // 60 % 60:02}:{i % 60:02} INFO job {i} {'.' * 200}" for i in range(25000)
    ]
    lines[21000] = "2024-02-31 10:00:00 INFO never"
    with pytest.raises(InputError, match=r"row 21001: .*2024-02-31"):
        load("x.log", "\n".join(lines))
    sequence = load("x.log", "\n".join(lines), on_error="skip", time=False)
    assert sequence.tick_count == 25000


def test_a_rare_text_is_found_at_any_place():
    for place in range(300):
        block = (b"stdxut P" * 40)[:place] + b"stdout P" + b"." * (place % 3 * 100)
        for start in (0, 5, place, place + 1):
            assert _core.find_rare(block, b"stdout P", start) == block.find(b"stdout P", start)


def test_a_line_with_another_kind_of_time_is_not_passed_over(load):
    text = f"Mar 14 10:00:00 h a[1]: x\nMar 14 10:00:01 h a[1]: y\n{DAY}T10:00:02Z h a[1]: z\n"
    with pytest.raises(InputError, match=r"row 3: .*does not fit"):
        load("x.log", text)


def test_logfmt_without_a_message(load):
    text = f"ts={DAY}T10:00:00Z msg=up\nts={DAY}T10:00:01Z err=timeout\n"
    assert set(load("x.log", text).event_supports()) == {"up", "ts=<*> err=timeout"}


def test_zeek(load, rows):
    text = "#separator \\x09\n#fields\tts\tid.orig_h\tnote\n1.5\th\tA b\n2\t-\tC\n#close\tnow\n"
    assert rows(load("x.log", text)) == [(1.5, "A b"), (2, "C")]
    assert load("x.log", text, group="id.orig_h", on_error="skip").skipped_rows == 1


def test_w3c_fields_may_change(load, shown):
    text = (
        f"#Version: 1.0\n#Fields: date time c-ip cs-method cs-uri-stem\n{DAY} 10:00:00 a GET /x\n"
        f"#Fields: cs-uri-stem cs-method c-ip date time\n/y/7 PUT b {DAY} 10:00:01\n"
    )
    assert shown(load("x.log", text, group="client")) == [
        f"a {DAY} 10:00:00 GET /x",
        f"b {DAY} 10:00:01 PUT /y/<*>",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("time event\n1 a\n2 b\n", ["1 a", "2 b"]),
        ("time  event    host\n----  -----    ----\n1     a b      x\n", ["1 a b"]),
        (f"timestamp event\n{DAY} 10:00:00 a\n", [f"{DAY} 10:00:00 a"]),
        (f'date time event\n{DAY} 10:00:00 "a 1"\n', [f"{DAY} 10:00:00 a 1"]),
    ],
)
def test_spaced_columns(load, shown, text, expected):
    assert shown(load("x.txt", text)) == expected


def test_lines_without_times(load, rows):
    text = "INFO:root:started\nWARNING:db:took 12 ms\n"
    with pytest.raises(InputError, match="time=False"):
        load("x.log", text)
    assert rows(load("x.log", text, time=False, where="level=WARNING")) == [(1, "took <*>")]
    assert rows(load("x.log", "door open\ndoor shut\n", time=False))[1] == (1, "door shut")


def test_the_refusal_has_a_pattern_that_works(load, rows):
    text = "node 15 fan 1 stopped\nnode 20 fan 2 stopped\n"
    with pytest.raises(InputError, match="cannot tell the layout") as caught:
        load("x.log", text)
    pattern = re.search("line_pattern='(.*?)'", str(caught.value))[1]
    expected = [(15, "fan <*> stopped"), (20, "fan <*> stopped")]
    assert rows(load("x.log", text, line_pattern=pattern)) == expected


def test_line_patterns(load, rows):
    assert rows(load("x.csv", "é1|12\n", line_pattern=r"(?P<event>.(\d))\|(?P<t>\d+)")) == [
        (12, "é1")
    ]
    with pytest.raises(InputError, match="matches none"):
        load("x.log", "a\n", line_pattern=r"(?P<time>\d+) (?P<message>.*)")
    for pattern in ("(a", "(a)", "(?P<time>(?=a))"):
        with pytest.raises(OptionError, match="line_pattern"):
            load("x.log", "a\n", line_pattern=pattern)


def test_code_pages(load):
    text = f"{DAY} 10:00:00 Ошибка насоса устранена\n".encode("cp1251")
    with pytest.raises(InputError, match=r"row 1: '\\xce.*encoding="):
        load("x.log", text)
    assert list(load("x.log", text, encoding="cp1251").event_supports()) == [
        "Ошибка насоса устранена"
    ]


@pytest.mark.parametrize(
    "name", ["apache", "bgl", "hdfs", "healthapp", "openssh", "openstack", "spark", "windows"]
)
def test_public_logs(shared, name):
    path, options = shared / "data" / "loghub" / "raw" / f"{name}.log.gz", {}
    if name in ("hdfs", "spark"):
        with pytest.raises(InputError, match="year") as caught:
            epimine.read(path)
        options["time_format"] = re.search("time_format='(.*?)'", str(caught.value))[1]
    lines = len(gzip.decompress(path.read_bytes()).splitlines())
    log = log_of(epimine.read(path, **options))
    assert log.row_count == lines == 2000
    assert 5 < len(log.labels) < 200
