import pickle
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pytest

import epimine
from epimine.stream._mining.options import MiningOptions

BAD = {
    "window": [0, -1, None, True, "soon", float("nan"), timedelta(0), [5]],
    "min_support": [0, -3, 0.0, 1.5, 2.0, float("nan"), float("inf"), True, None, "many", "101%"],
    "kind": ["open", None],
    "measure": ["often", None],
    "rare_steps": ["no", None, 2],
    "max_size": [0, 2.5, True, "3"],
    "starts_with": [1.5, [["a"]], b"a", True],
    "threads": [0, -1, 1.5],
    "timeout": [0, -1, float("nan"), "soon", True],
    "max_results": [0, -1, 2.5],
    "memory_limit": [0, -1, "lots", "2 parsecs", float("inf")],
    "progress": ["yes", 3],
    "minsupport": [2],
}


@pytest.mark.parametrize(("name", "value"), [(n, v) for n, values in BAD.items() for v in values])
def test_a_bad_option_is_named_before_the_source_is_read(name, value):
    source = iter(["a", "b"])
    for call in (epimine.mine, epimine.mine_batches):
        with pytest.raises(epimine.OptionError, match=name) as error:
            call(source, **{"window": 2, name: value})
        assert "\n" not in str(error.value)
    assert next(source) == "a"


@pytest.mark.parametrize("option", [{"k": 0}, {"k": 1.5}, {"min_support": 2}, {"kind": "maximal"}])
def test_top_k_refuses(option):
    with pytest.raises(epimine.OptionError, match=next(iter(option))):
        epimine.top_k(["a"], **{"k": 1, "window": 2} | option)


def test_a_sequence_cannot_be_read_again():
    with pytest.raises(epimine.OptionError, match=r"debounce.*epimine\.read"):
        epimine.mine(epimine.read(["a"]), window=2, debounce=5)


@pytest.mark.parametrize("variable", ["EPIMINE_ENGINE", "EPIMINE_ISA"])
def test_an_unknown_back_end(monkeypatch, variable):
    monkeypatch.setenv(variable, "steam")
    with pytest.raises(epimine.OptionError, match=variable):
        epimine.mine(["a"], window=2)


@pytest.mark.parametrize(
    "share", [0.28, "28%", np.float32(0.28), np.float64(0.28), Decimal("0.28"), Fraction(7, 25)]
)
def test_a_share_is_rounded_up_exactly(share):
    assert [MiningOptions(1, share).count(ticks) for ticks in (0, 1, 25, 26)] == [1, 1, 7, 8]


def test_every_ratio_gives_its_own_count():
    for ticks in range(1, 120):
        counts = range(1, ticks + 1)
        assert [MiningOptions(1, count / ticks).count(ticks) for count in counts] == list(counts)


def test_a_share_is_of_the_ticks_and_not_of_the_rows():
    rows = [("a", 1), ("b", 1), ("a", 1), ("a", 2)]
    assert list(epimine.mine(rows, window=1, min_support=1.0)) == [((("a",),), 2)]


@pytest.mark.parametrize(("text", "size"), [("2GB", 2e9), ("1.5 MiB", 1.5 * 2**20), ("300", 300)])
def test_sizes(text, size):
    assert MiningOptions(1, memory_limit=text).memory_limit == size


def test_options_survive_pickling():
    options = MiningOptions("5min", np.int32(3), contains=iter("ba"), timeout=timedelta(minutes=1))
    assert pickle.loads(pickle.dumps(options)) == MiningOptions(
        "5min", 3, contains=["a", "b"], timeout=60
    )


def test_huge_numbers_are_no_limits():
    huge = dict.fromkeys(["max_size", "max_results", "memory_limit", "timeout"], 10**30)
    assert len(epimine.mine(["a", "b"], window=2, min_support=1, **huge)) == 1
    assert len(epimine.mine(["a", "b"], window=2, min_support=10**30)) == 0
    assert len(epimine.top_k(["a", "b"], 10**30, window=2, **huge)) == 3


@pytest.mark.parametrize("labels", [[7, 8], ["7", "8"]])
def test_a_selection_matches_numbers_and_their_text(labels):
    for wanted in (7, "7"):
        found = epimine.mine(labels, window=1, min_support=1, contains=wanted)
        assert list(found) == [(((labels[0],),), 1)]
    for absent in ("seven", 9, 10**30):
        found = epimine.mine(labels, window=1, min_support=1, contains=[7, absent])
        assert (len(found), list(map(str, found.stats["absent_labels"]))) == (0, [str(absent)])


def test_reading_options_pass_through():
    start = datetime(2024, 1, 1)
    table = pa.table(
        {
            "at": [start, start + timedelta(seconds=30)] * 2,
            "what": ["a", "b"] * 2,
            "who": [1, 1, 2, 2],
        }
    )
    options = {"window": "1min", "time": "at", "event": "what", "group": "who"}
    assert list(epimine.mine(table, min_support=2, **options)) == [((("a",), ("b",)), 2)]
    assert list(epimine.top_k(table, 1, **options)) == [((("a",), ("b",)), 2)]
    assert epimine.mine_batches(table, **options).read_all()["size"].to_pylist() == [2]


@pytest.mark.parametrize("source", [[], [("a", 1)]])
@pytest.mark.parametrize("min_support", [2, "auto"])
def test_nothing_frequent_gives_an_empty_typed_result(source, min_support):
    episodes = epimine.mine(source, window=2, min_support=min_support)
    assert (len(episodes), episodes.complete, episodes.min_support) == (0, True, 2)
    streamed = epimine.mine_batches(source, window=2, min_support=min_support).read_all()
    assert len(streamed) == 0
    assert streamed.schema.names == ["steps", "support", "length", "size"]
