import logging
import pickle
import random
from datetime import datetime, timedelta

import pytest

import epimine
from epimine import OptionError, Pattern
from epimine._cli import main


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("a->b", "a -> b"),
        ("a → {c,b,c}", "a -> {b, c}"),
        ("0 -1-> 1 -1,200.5ms-> {10, 9}", "0 -> 1 -> {9, 10}"),
        ("a-[ 2s .. 1min ]->b-[..3s]->c -[0..]-> d", "a -[2s..1min]-> b -[..3s]-> c -[0..]-> d"),
        ("a -0s-> b -0.5s-> c", "a -[0..]-> b -> c"),
        ("a -[..]-> (b) -> c{1}", "a -> b -> c"),
        ("((a&b)&(c|(d|e)){2})", "(a & b & (c | d | e){2})"),
        ("a -> !(b|c) -[1..2..3]-> d -> !e", "a -> !b -> !c -[1..2..3]-> d -> !e"),
        ('"eth0/1:up" -> "job <*> done" within  5 min', 'eth0/1:up -> "job <*> done" within 5 min'),
        ("separate  a~10s{2}", "separate a~10s{2}"),
        ("separate -> within", '"separate" -> "within"'),
        ("Störung -> -5", "Störung -> -5"),
    ],
)
def test_a_pattern_prints_in_one_way(text, printed):
    assert str(Pattern(text)) == printed
    assert Pattern(printed) == Pattern(text) == pickle.loads(pickle.dumps(Pattern(text)))


def test_any_label_can_be_written():
    import json

    rng = random.Random(0)
    for _ in range(300):
        label = "".join(rng.choices('ab7 -><[]{}()|&!~,.\\"\n\x1b\u202e→é', k=rng.randint(1, 5)))
        if not label.strip():
            continue
        pattern = Pattern(str(Pattern(f"{json.dumps(label)} -> end within 5")))
        assert str(pattern).isprintable()
        log = epimine.read([(label, 1), ("end", 2)])
        if label in log.event_supports():
            assert log.support(pattern) == 1, label


@pytest.mark.parametrize(
    ("marked", "advice"),
    [
        ("^", "expected a label"),
        ("a -> ^", "expected a label"),
        ("link ^down -> b", "double quotes"),
        ("a ^& b", "put brackets"),
        ("(a & b ^| c)", "which binds first"),
        ("(^a{2} | b)", "takes only labels"),
        ("^(a & b){2}", "takes only labels"),
        ("^!a -> b", "must begin with an event"),
        ("a ^-[..5]-> !b -> c", "put the delay on"),
        ("a -[^5]-> b", "write a delay like"),
        ("a -[^1min..2s]-> b", "shortest to its longest"),
        ("a -[^..5x]-> b", "no length of time"),
        ("a{^0}", "count from 1"),
        ("a{^99999999999}", "count from 1"),
        ('é -> ^"b', "quote is not closed"),
        ('^"a\\d"', "double each backslash"),
        ("a within ^0", "no length of time"),
    ],
)
def test_a_syntax_error_points_at_its_place(marked, advice):
    with pytest.raises(OptionError, match=advice) as caught:
        Pattern(marked.replace("^", ""))
    assert str(caught.value).splitlines()[-1] == "  " + " " * marked.index("^") + "^"


def test_a_pattern_cannot_be_changed():
    with pytest.raises(AttributeError):
        Pattern("a").text = "b"
    assert len({Pattern("a->b"), Pattern("a -> b"), Pattern("b -> a")}) == 2


def test_both_ends_of_a_delay_are_included_in_any_unit():
    start = datetime(2024, 1, 1)
    rows = [
        (x, start + timedelta(seconds=t), g)
        for g, t in enumerate([1, 2, 60, 61])
        for x, t in (("a", 0), ("b", t))
    ]
    found = epimine.read(rows).occurrences(Pattern("a -[2s..1min]-> b"))
    assert found["group"].to_pylist() == [1, 2]
    log = epimine.read([("a", 0), ("b", 2), ("a", 10), ("b", 13)])
    assert log.occurrences(Pattern("a -[1.5..2.5]-> b"))["start"].to_pylist() == [0]


def test_a_watcher_keeps_its_delays_when_times_get_decimals():
    watcher = epimine.Watcher(Pattern("a -[1..2.5]-> b"), notices="completed")
    rows = [("a", 1), ("a", 2), ("b", 2.5), ("b", 4.5)]
    assert [[x.step_times for x in watcher.add(*row)] for row in rows] == [
        [],
        [],
        [[1, 2.5]],
        [[2, 4.5]],
    ]


def test_a_window_is_needed_unless_the_delays_give_one():
    log = epimine.read(["a", "x", "b"])
    with pytest.raises(OptionError, match="within 5min"):
        log.support(Pattern("a -> b"))
    with pytest.raises(OptionError, match="within 5min"):
        epimine.Watcher(Pattern("a -[..2]-> b -> !c"))
    assert log.support(Pattern("a -[..2]-> b")) == 1
    assert log.support(Pattern("a -> b within 9"), window=2) == 0


def test_a_label_that_never_came_gives_a_note_with_the_nearest(caplog):
    caplog.set_level(logging.INFO, "epimine")
    rows = [("LINK_DOWN", 1), ("BGP_RESET", 2)]
    epimine.read(rows).support(Pattern("link_dwn -> BGP_RESET within 5"))
    watcher = epimine.Watcher("LINK_DOWN -> BGP_RESE", window=5)
    watcher.extend(rows)
    watcher.close()
    assert caplog.messages == [
        "The log has no event 'link_dwn': the nearest is 'LINK_DOWN'.",
        "The stream has no event 'BGP_RESE': the nearest is 'BGP_RESET'.",
    ]


def test_find_takes_a_printed_finding_and_knows_one_given_as_an_episode(tmp_path, capsys):
    path = tmp_path / "log.csv"
    path.write_text("time,event\n1,a\n5,b\n")
    command = ["find", str(path), "--window", "9"]
    assert main([*command, "--pattern", "a -40s-> b"]) == 0
    assert "1 occurrence." in capsys.readouterr().err
    for episode in ("a -40s-> b", "a{3} -> b", "a -> !c -> b"):
        main([*command, "--episode", episode])
        assert "give it as --pattern" in " ".join(capsys.readouterr().err.split())
