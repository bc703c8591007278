import pickle
import random
import re
from statistics import mean

import pyarrow as pa
import pytest
from pyarrow import csv
from templates import grouping_accuracy

import epimine
from epimine import OptionError
from epimine.stream._log.selection.templates import templates_of

TEMPLATES = {
    "Failed password for root from 10.0.0.7 port 22": "Failed password for <*> from <*> port <*>",
    "Deleted /var/a.log, 12 KB": "Deleted <*>",
    "peer fe80::1 sent 7f3a9c2e-0000-4000-8000-aabbccddeeff": "peer <*> sent <*>",
    "link=down owner=bob": "link=down owner=<*>",
    "GET /v1/items/7?full=1": "GET /v1/items/<*>?<*>",
    "E101": "E101",
    "pump3 E101": "<*> E101",
    "ORA-00600: error E102 on P204": "ORA-00600: error E102 on <*>",
    "FAN2_STOP on ipv6": "FAN2_STOP on ipv6",
    "用户12登录": "用户<*>登录",
    "first 1\nsecond": "first <*>",
}


@pytest.mark.parametrize(
    "form",
    [
        lambda pairs: pairs,
        lambda pairs: [{"event": [text], "time": time} for text, time in pairs],
        lambda pairs: pa.table(list(zip(*pairs, strict=True)), ["event", "time"]).to_reader(2),
        lambda pairs: pa.table(
            {
                "event": pa.array([text for text, _ in pairs]).dictionary_encode(),
                "time": [time for _, time in pairs],
            }
        ),
    ],
    ids=["tuples", "dicts", "batches", "dictionary"],
)
def test_labels_depend_on_neither_order_nor_form(rows, form):
    pairs = [(text, time) for time, text in enumerate(TEMPLATES)]
    random.Random(0).shuffle(pairs)
    assert rows(epimine.read(form(pairs), templates=True)) == list(enumerate(TEMPLATES.values()))


# Each with its template by version 2, and by version 1. Stored results hold both kinds.
VERSIONS = {
    "lookup of printer.corp failed": ("lookup of <*> failed", "lookup of printer.corp failed"),
    "no route to db:5432": ("no route to <*>", "no route to db:<*>"),
    "peer 10.0.0.1 () left": ("peer <*> left", "peer <*> () left"),
    "peer 10.0.0.1 (a.example) left": ("peer <*> left", "peer <*> (<*>) left"),
    "peer () left, tag=''": ("peer (<*>) left, tag='<*>'", "peer () left, tag=''"),
    "1190 bytes (1.2 KB) sent": ("<*> sent", "<*> bytes (<*>) sent"),
    "403 bytes sent": ("<*> sent", "<*> bytes sent"),
    "saved (1.2 KB)": ("saved", "saved (<*>)"),
    "lasted <1 sec": ("lasted <*>", "lasted <<*>"),
    "at 07:07:00 JST": ("at <*>", "at <*> JST"),
    "read 00 ab 1f": ("read <*>", "read <*> ab <*>"),
    "owner: null": ("owner: <*>", "owner: null"),
    'set room="Main Hall"': ('set room="<*>"', 'set room="Main Hall"'),
    "closed for user ahmed": ("closed for user <*>", "closed for user ahmed"),
    "User ahmed logged in": ("User <*> logged in", "User ahmed logged in"),
    "denied for ahmed from 10.0.0.1": ("denied for <*> from <*>", "denied for ahmed from <*>"),
    "bob : USER=ROOT": ("<*> : USER=<*>", "bob : USER=ROOT"),
    "[MY-011111] check failed": ("[MY-011111] check failed", "[<*>] check failed"),
    "[Z3005] query failed": ("[Z3005] query failed", "[<*>] query failed"),
    "%DAEMON-4: link lost": ("%DAEMON-4: link lost", "<*>: link lost"),
    "[  12.5] up": ("[<*>] up", "[ <*>] up"),
    "CWWKE0001I: launched": ("CWWKE0001I: launched", "<*>: launched"),
}
UNCHANGED = [
    "java.net.ConnectException: refused",
    "Store.addBlock: full",
    "worker.init() ok",
    "order.created by mail",
    "event=user.login",
    "user.login",
    "Admin user deleted",
    'msg="link is down"',
]


@pytest.mark.parametrize(("version", "place"), [(None, 0), (2, 0), (1, 1)])
def test_each_version_keeps_its_rules(rows, version, place):
    expected = TEMPLATES | {x: both[place] for x, both in VERSIONS.items()}
    expected |= {x: x for x in UNCHANGED}
    expected |= {"sent begin:1 end:2": "sent begin:<*> end:<*>", "[ORD-123] paid": "[<*>] paid"}
    log = epimine.read(iter(expected), templates=True, template_version=version)
    assert rows(log) == list(enumerate(expected.values()))


# The rules treat these differently once they have other digits.
TOLD_BY_DIGITS = ["use s3", "(EC2)", "utf-8 text", "[MY-011] failed", "[MY-1110] x", "GET /v2/a"]


@pytest.mark.parametrize("version", [1, 2])
def test_a_column_has_the_templates_of_its_single_messages(version):
    chance, pieces = random.Random(0), [*TEMPLATES, *VERSIONS, *TOLD_BY_DIGITS]
    pieces += [" ".join(chance.sample(pieces, 2)) for _ in range(100)]
    messages = [None, "", ""]
    for piece in pieces * 8:
        messages.append(re.sub(r"\d", lambda x: chance.choice(x[0] * 2 + "037"), piece))
    chance.shuffle(messages)
    alone = [templates_of(pa.array([x], pa.string()), version=version)[0].as_py() for x in messages]
    together = templates_of(pa.array(messages), version=version)
    assert together.to_pylist() == alone
    assert len(together.dictionary) < len(set(messages))


def test_messages_of_ever_new_shapes_get_their_templates():
    """The core stops looking such messages up for a while, and then tries again."""
    chance, words = random.Random(0), ["up", "down", "lost"] * 14_000
    messages = pa.array(f"{word} 0x{chance.getrandbits(96):x}" for word in words)
    assert templates_of(messages).to_pylist() == [f"{word} <*>" for word in words]


@pytest.mark.parametrize(
    "options", [{}, {"mask": "disk"}, {"where": "level=WARN"}, {"extract": {"unit": r"s\d"}}]
)
def test_a_long_text_log_has_the_labels_of_its_table(load, options):
    """Threads make the labels of a text log, and the store those of a table."""
    levels = ["INFO", "WARN", "WARN"] * 6000
    messages = [f"disk {row} went to s{row % 7} " + "and on " * 9 for row in range(len(levels))]
    lines = (f"2024-03-14 10:00:00 {x} {y}\n" for x, y in zip(levels, messages, strict=True))
    table = pa.table({"level": levels, "message": messages})
    expected = epimine.read(table, time=False, event="message", templates=True, **options)
    assert len(expected.event_supports()) == 2
    found = load("x.log", "".join(lines), time=False, **options)
    assert found.event_supports() == expected.event_supports()


def test_a_stored_builder_keeps_its_version(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("epimine.stream._log.options.NEWEST_TEMPLATES", 1)
        stored = pickle.dumps(epimine.SequenceBuilder(templates=True))
    builder = pickle.loads(stored)
    builder.add("lookup of printer.corp", 1)
    with pytest.raises(OptionError, match="template_version"):
        epimine.SequenceBuilder(templates=True).merge(builder)
    assert builder.finalize().event_supports() == {"lookup of printer.corp": 1}


def test_an_unknown_version_is_refused():
    with pytest.raises(OptionError, match="template_version"):
        epimine.read(["a"], template_version=3)


def test_masks():
    def label(**options):
        return next(iter(epimine.read(["room blue at 5"], **options).event_supports()))

    assert label() == "room blue at 5"
    assert label(mask=["red|blue"]) == "room <*> at <*>"
    assert label(mask="red|blue", templates=False) == "room <*> at 5"
    with pytest.raises(OptionError, match="empty text"):
        label(mask="a*")


def test_a_text_log_can_keep_its_messages(load):
    assert load("x.log", "2024-03-14 10:00:00 a 1\n", templates=False).event_supports() == {
        "a 1": 1
    }


def test_labels_that_all_differ_get_a_note(notes):
    messages = [f"job {number}" for number in range(9)]
    epimine.read(messages, templates=True)
    assert not notes()
    epimine.read(messages)
    assert "templates=True" in notes()


def test_the_measure_of_accuracy():
    assert grouping_accuracy("aabbc", "xxyzz") == 0.4


def test_accuracy_on_public_logs(shared):
    tables = map(csv.read_csv, (shared / "data" / "loghub").glob("*.csv.gz"))
    labelled = ((templates_of(x["Content"].combine_chunks()), x["EventId"]) for x in tables)
    assert mean(grouping_accuracy(a.to_pylist(), b.to_pylist()) for a, b in labelled) >= 0.9
