"""Text logs with words before the time, wrappers, mixed layouts, and what their specs allow."""

import random
import re

import pyarrow as pa
import pytest

from epimine import InputError
from epimine.connectors._formats.text.known import known_layouts
from epimine.connectors._formats.text.pairs import pair_values
from epimine.connectors._formats.text.rewriting import Paragraphs, Pieces, Repeats
from epimine.connectors._input.syslog_frames import as_lines
from epimine.stream._sequence import log_of

T0, T1, T2 = (f"2024-03-14 10:00:0{second}" for second in range(3))


@pytest.mark.parametrize(
    ("first", "second", "where"),
    [
        ("web01", "db01", "prefix=db01"),
        ("[4100]", "[412]", "pid=412"),
        ("host=a app=x", "host=b app=x", "host=b"),
        ("INFO  [main]", "WARN  [pool-1]", "prefix2=pool-1"),
        ("web-1  |", "db-1   |", "service=db-1"),
    ],
)
def test_words_before_the_time_are_columns(load, shown, first, second, where):
    text = f"{first} {T0} disk full\n{second} {T1} link down\n"
    assert shown(load("x.log", text, where=where)) == [f"{T1} link down"]


def test_words_before_the_time_may_be_the_message(load, shown):
    assert shown(load("x.log", f"FAN_STOP {T0} north\nTEMP_HIGH {T1} south\n")) == [
        f"{T0} FAN_STOP north",
        f"{T1} TEMP_HIGH south",
    ]
    long = "the fan on the third rack of the hall has stopped"
    assert shown(load("x.log", f"{long} {T0}\n")) == [f"{T0} {long}"]


def test_a_known_layout_after_other_words(load, shown, notes):
    text = "a.log:Mar 14 10:00:00 gw sshd[1]: up\nb.log:Mar 14 10:00:01 #8# cron[2]: done\n"
    assert shown(load("x.log", text, group="host"))[0] == "#8# 1900-03-14 10:00:01 done"
    assert "like 'a.log', is the column 'prefix'" in notes()


@pytest.mark.parametrize(
    ("zone", "hour"),
    [(" +03", "07:00"), (" +5:30", "04:30"), (" GMT+1", "09:00"), (" +0100 CET", "09:00")],
)
def test_offsets(load, shown, zone, hour):
    assert shown(load("x.log", f"{T0}{zone} up\n")) == [f"2024-03-14 {hour}:00+00:00 up"]


def test_an_unknown_month_is_refused(load):
    with pytest.raises(InputError, match=r"row 1: .*'Rugs' is no known name of a month"):
        load("x.log", "Rugs 14 10:00:00 gw cron[1]: up\n" * 2)


def test_nagios_is_known_by_one_alert(load):
    text = "[1710410400] qh: starting\n" * 9 + "[1710410401] HOST ALERT: db1;DOWN;HARD;1;lost\n"
    assert list(load("x.log", text, where="host=db1").event_supports()) == ["HOST ALERT DOWN"]


def test_signed_numbers_are_no_offsets(load, shown):
    assert shown(load("x.log", f"{T0} +12 C\n{T1} -10 C\n"))[1].startswith(f"{T1} <*>")


def test_timed_lines_are_never_taken_for_continuations_unseen(load, shown, notes):
    lines = [
        *[f"{T0} INFO up"] * 5,
        f"    {T1} INFO indented",
        "14-Mar-2024 10:00:02.000 WARN spelled otherwise",
        f"Error: the token expired at {T0} already",
        "\tat a.B.c(B.java:12)",
    ]
    assert shown(load("x.log", "\n".join(lines))) == [
        f"{T0} up",
        f"{T1} indented",
        f"{T2} spelled otherwise",
    ]
    assert re.search(r"Read 2 lines in another layout .*row 6", notes())
    assert re.search(r"Took 1 line with a time inside .*row 8", notes())
    assert re.search(r"Took 1 line without a time .*row 9", notes())


def test_syslog_dialects_are_read_or_refused(load, shown):
    start = "<34>1 2024-10-14T10:00:00Z a app 1 - - start\n" * 4
    other = "<34>2024-10-14T12:00:02+02:00 b app[1]: done\n"
    assert (
        shown(load("x.log", start + other, group="host"))[1] == "b 2024-10-14 10:00:02+00:00 done"
    )
    for line, cause in {
        "<34>Oct 14 10:00:02 b app[1]: done": "time is of another kind",
        "<34>2024-10-14T10:00:02 b app[1]: done": "give timezone",
        "<34>app[1]: done": "does not fit",
    }.items():
        with pytest.raises(InputError, match=f"row 5: .*{cause}"):
            load("x.log", start + line)
    mixed = start + "<34>2024-10-14T10:00:02 b app[1]: done"
    assert load("x.log", mixed, timezone="UTC").support("start -> done", "3s") == 1


def test_the_services_of_compose_have_layouts_of_their_own(load, shown):
    text = (
        f"Attaching to db, web\ndb  | {T0} UTC [1] LOG:  ready\ndb  | {T1} UTC [1] LOG:  busy\n"
        'db  | \nweb | ::1 - - [14/Mar/2024:10:00:02 +0000] "GET /a HTTP/1.1" 200 5\n'
    )
    assert shown(load("x.log", text, group="service"))[1:] == [
        f"db {T1}+00:00 busy",
        f"web {T2}+00:00 GET /a",
    ]


def test_each_line_in_cri_is_an_entry(load):
    start = "2024-03-14T10:00:00Z stdout F "
    text = f"{start}level=info msg=up\n" * 3 + f"{start}panic\n{start[:-2]}P cut sh"
    assert set(load("x.log", text).event_supports()) == {"up", "panic", "cut sh"}
    with pytest.raises(InputError, match=r"row 4: 'junk' does not fit"):
        load("x.log", f"{start}up\n" * 3 + "junk\n")


PIECE = next(known.row["piece"] for known in known_layouts() if "piece" in known.row)
AT = "Mar 14 10:00:0"


@pytest.mark.parametrize(
    ("rewriter", "lines", "expected"),
    [
        (
            lambda: Pieces(PIECE),
            ["1 stdout P a", "2 stderr F x", "3 stdout P b", "4 stdout F c", "5 stderr P y"],
            [("2 stderr F x", 2), ("1 stdout P abc", 1), ("5 stderr P y", 5)],
        ),
        (
            lambda: Paragraphs(r"^T\d\n(?P<message>.*)", is_live=False),
            ["title", "T1", "a", "", "b", "T2", "T3", "c"],
            [("title", 1), ("T1\na\nb", 2), ("T2", 6), ("T3\nc", 7)],
        ),
        (
            lambda: Repeats(lambda *_: None),
            [
                f"{AT}0 a p: one",
                f"{AT}1 b q: message repeated 2 times: [ two]",
                f"{AT}2 a last message repeated 3 times",
                f"{AT}3 --- last message repeated 1 time ---",
                f"{AT}4 c last message repeated 3 times",
            ],
            [
                (f"{AT}0 a p: one", 1),
                (f"{AT}1 b q: two", 2),
                (f"{AT}2 a p: one", 3),
                (f"{AT}3 a p: one", 4),
                (f"{AT}4 c last message repeated 3 times", 5),
            ],
        ),
    ],
    ids=["pieces", "paragraphs", "repeats"],
)
def test_entries_are_the_same_wherever_blocks_end(rewriter, lines, expected):
    for size in range(1, len(lines) + 1):
        own, found = rewriter(), []
        for start in range(0, len(lines), size):
            block = "".join(f"{line}\r\n" for line in lines[start : start + size])
            found += own.lines_of(block.encode(), start + 1).pairs()
        assert [(line.decode(), n) for line, n in found + own.finish().pairs()] == expected


def test_a_live_entry_waits_only_until_it_is_whole():
    paragraphs = Paragraphs(r"^T\d\n(?P<message>.*)", is_live=True)
    assert paragraphs.lines_of(b"T1\n", 1).pairs() == []
    assert paragraphs.lines_of(b"a\n", 2).pairs() == [(b"T1\na", 1)]


def test_a_message_below_its_time(load, shown):
    text = f"{T0}\nstarted\n  by hand\n{T1}\n# a remark\nstopped\n"
    assert shown(load("x.log", text)) == [f"{T0} started", f"{T1} stopped"]
    pattern = r"^(?P<time>\d.*)\n.*\n\s*(?P<message>.*)"
    assert shown(load("x.log", text, line_pattern=pattern)) == [f"{T0} by hand", f"{T1} stopped"]


def test_a_long_banner(load, shown):
    assert shown(load("x.log", "* a banner\n" * 700 + f"{T0} up\n{T1} down\n"))[1] == f"{T1} down"


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("change=debug->k=error k=info", b"info"),
        ('a="x k=1 \\" k=2" k=3 k=4', b"3"),
        (r'k="a\tb\n\"c\" \\ \u00e9\u20ac \q\u12"', 'a\tb\n"c" \\ é€ \\q\\u12'.encode()),
        ("a=1 k b=2", b"true"),
        ("k= b=2", b""),
        ('a="open k=1', b"1"),
        ("kk=1 ak=2", None),
    ],
)
def test_logfmt_values(line, value):
    assert pair_values(pa.array([line.encode()]), "k", is_logfmt=True).to_pylist() == [value]


def test_logfmt_with_a_priority_and_a_zone(load, shown):
    text = '<189>date=2024-03-14 time=10:00:00 tz="+0100" größe=3 urgent msg="C:\\\\a"\n'
    sequence = load("x.log", text, where=["größe=3", "urgent=true"], templates=False)
    assert shown(sequence) == ["2024-03-14 09:00:00+00:00 C:\\a"]


def test_zeek_follows_its_directives(load, rows):
    text = (
        "#separator \\x7c\n#empty_field|EMPTY\n#unset_field|NONE\n#path|weird\n#fields|ts|name|h\n"
        "1|a\\x7cb\\\\|-\n2|c|EMPTY\n3|d|NONE\n#path|notice\n#fields|ts|h|name\n4|x|\\xc3\\xa9\n"
    )
    assert rows(load("x.log", text, group="h", on_error="skip")) == [
        ("-", 1, "a|b\\"),
        ("x", 4, "é"),
    ]
    assert load("x.log", text, event="_path").event_supports() == {"weird": 3, "notice": 1}


def test_w3c_follows_its_directives(load, shown):
    text = (
        "#Version: 1.0\n#Date: 12-Jan-1996 23:00:00\n#Fields: time cs-method cs-uri x-note\n"
        '23:57 GET /a "c:\\"\n00:01:34\tPUT\t/b\t"say ""hi"""\n'
    )
    assert shown(load("x.log", text, group="x-note")) == [
        "c:\\ 1996-01-12 23:57:00 GET /a",
        'say "hi" 1996-01-13 00:01:34 PUT /b',
    ]
    assert shown(load("x.log", text, timezone="Asia/Tokyo"))[0].startswith("1996-01-13 08:57")
    local = load("x.log", f"#Time Format: Local\n{text}", timezone="Asia/Tokyo")
    assert shown(local)[0].startswith("1996-01-12 23:57")


def test_syslog_frames(load):
    messages = [f"<34>1 2024-03-14T10:00:0{x}Z h a - - - é {'x' * x}".encode() for x in range(4)]
    counted = b"".join(b"%d %s" % (len(x), x) for x in [*messages[:3], messages[3] + b"\nmore\n"])
    chance = random.Random(0)
    for _ in range(20):
        ends = sorted(chance.sample(range(60, len(counted)), 8))
        pieces = (counted[a:b] for a, b in zip([0, *ends], [*ends, None], strict=True))
        assert b"".join(as_lines(next(pieces), pieces, "x")) == b"\n".join(messages) + b"\n\tmore\n"
    for framed in (counted, b"\0".join(messages)):
        assert log_of(load("x.log", framed)).row_count == 4
    with pytest.raises(InputError, match="ends within syslog message 4"):
        load("x.log", counted[:-3])
    with pytest.raises(InputError, match="after 4 syslog messages"):
        load("x.log", counted + b"junk")


@pytest.mark.parametrize(
    "text",
    [
        "plc|1500|fan stopped\nplc|1620|fan started|x\nplc|1700|valve open|a|b\n",
        "unit 7 at 1500 fan stopped\nunit 7 at 1620 fan started\nunit 2 at 1700 valve open\n",
        "fan stopped (t=1500)\nthe fan started (t=1620)\nvalve open (t=1700)\n",
    ],
)
def test_a_suggested_pattern_finds_the_time(load, rows, text):
    with pytest.raises(InputError, match="cannot tell the layout") as caught:
        load("x.log", text)
    pattern = re.search("line_pattern='(.*?)'", str(caught.value))[1]
    assert [time for time, _ in rows(load("x.log", text, line_pattern=pattern))] == [
        1500,
        1620,
        1700,
    ]


@pytest.mark.parametrize("text", ["@4000000065f2caaa00000000 fan 5/30\n" * 2, f"{T0}\n{T1}\n"])
def test_no_pattern_is_suggested_that_would_fail(load, text):
    with pytest.raises(InputError, match="no time was found") as caught:
        load("x.log", text, format="text")
    assert "line_pattern='" not in str(caught.value)
