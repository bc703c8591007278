"""Time types, extreme values, bad arguments, stopping and the plot."""

import sys
from datetime import UTC, date, datetime, timedelta

import planted
import pyarrow as pa
import pytest

import epimine

CLOCKS = [
    (-7, 1),
    (0.5, 0.25),
    (timedelta(hours=1), timedelta(seconds=1)),
    (date(2024, 2, 27), timedelta(days=2)),
    (datetime(2024, 1, 1), timedelta(seconds=1)),
    (datetime(2024, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)),
]


def pairs(start, unit):
    ticks = [("a", 0), ("$b_$", 1), ("a", 10), ("$b_$", 12)]
    return epimine.read([(label, start + at * unit) for label, at in ticks])


@pytest.mark.parametrize(("start", "unit"), CLOCKS)
def test_times_come_back_in_their_type(start, unit):
    sequence, at = pairs(start, unit), lambda count: start + count * unit
    assert sequence.occurrences(["a", "$b_$"], window=3 * unit).to_pylist() == [
        {"group": None, "start": at(s), "end": at(e), "step_times": [at(s), at(e)]}
        for s, e in [(0, 1), (10, 12)]
    ]
    episodes = epimine.mine(sequence, window=3 * unit, min_support=2)
    [row] = episodes.describe().to_pylist()
    assert (row["first_seen"], row["last_seen"], row["groups"]) == (at(0), at(12), 1)
    assert (row["median_span"], row["longest_span"]) == (1.5 * unit, 2 * unit)
    assert episodes.rules()["median_lead"].to_pylist() == [1.5 * unit]


@pytest.mark.parametrize(
    ("times", "window", "expected"),
    [
        ([-0.5, 1.25], 4, 2),
        ([date(2024, 1, 1), date(2024, 1, 2)], "7d", 6),
        (pa.array([0, 2], pa.timestamp("s")), "1min", 58),
        (pa.array([0, 2], pa.timestamp("ms")), "5s", 5),
    ],
)
def test_windows_are_placed_one_time_unit_apart(times, window, expected):
    sequence = epimine.read(pa.table({"time": times, "event": ["a", "b"]}))
    assert sequence.support(["a", "b"], window=window, measure="windows") == expected


def test_the_whole_range_of_int64():
    low, high, window = -(2**63), 2**63 - 2, 2**64 - 1
    sequence = epimine.read([(e, t, g) for g in "xyz" for e, t in [("a", low), ("b", high)]])
    assert sequence.support(["a"], window=window, measure="windows") == 3 * window
    assert sequence.support(["a", "b"], window=window, measure="windows") == 3
    assert sequence.support(["a", "b"], window=window - 1) == 0
    described = epimine.mine(sequence, window=window, min_support=3).describe()
    assert described["longest_span"].to_pylist() == [high - low]


def test_an_episode_too_long_to_keep_its_prefixes():
    sequence = epimine.read([(0, time) for time in range(6000)])
    assert sequence.support([0] * 3000, window=3000) == 3001


def test_ways_to_give_an_episode():
    sequence = epimine.read([(["a", "b"], 1), ("c", 2)])
    episodes = epimine.mine(sequence, window=2, min_support=1)
    spellings = ["{a, b} -> c", [{"b", "a"}, "c"], [["b", "a", "a"], ["c"]], episodes[0]]
    for steps in [*spellings, episodes.to_arrow()["steps"][0]]:
        assert sequence.support(steps, window=2) == 1
    assert sequence.support([[1, "a"]], window=2) == 0


@pytest.mark.parametrize("steps", [[], [[]], None, 3, {"a", "b"}, [[1.5]], [[["a"]]], [[True]], ""])
def test_bad_episodes(steps):
    with pytest.raises(epimine.OptionError):
        pairs(0, 1).occurrences(steps, window=2)


def test_bad_options():
    sequence = pairs(0, 1)
    episodes = epimine.mine(sequence, window=3, min_support=2)
    for name, call in [
        ("measure", lambda: sequence.support(["a"], window=2, measure="total")),
        ("window", lambda: sequence.support(["a"], window=0)),
        ("min_confidence", lambda: episodes.rules(80)),
        ("min_confidence", lambda: episodes.rules(float("nan"))),
        ("n must", lambda: episodes.summary(-1)),
    ]:
        with pytest.raises(epimine.OptionError, match=name):
            call()


@pytest.mark.parametrize("window", [3, "5min"])
def test_an_empty_log(window):
    sequence = epimine.read([])
    episodes = epimine.mine(sequence, window=window, min_support=1)
    assert sequence.support(["a"], window=window, measure="windows") == 0
    tables = [episodes.describe(), episodes.rules(), episodes.summary()]
    assert [len(t) for t in [*tables, sequence.occurrences(["a"], window=window)]] == [0] * 4


def test_a_label_matches_in_the_logs_own_type():
    numbers, texts = epimine.read([1, 2, 1]), epimine.read(["1", "x", "1"])
    for steps in ("1", ["1"], [["1"]], [[1]]):
        assert numbers.support(steps, 1) == texts.support(steps, 1) == 2
        assert len(numbers.occurrences(steps, 1)) == 2


@pytest.mark.parametrize(("start", "unit"), CLOCKS)
@pytest.mark.parametrize("min_support", [2, 3])
def test_plot_marks_each_start(start, unit, min_support, tmp_path):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    figure = epimine.mine(pairs(start, unit), window=3 * unit, min_support=min_support).plot()
    figure.savefig(tmp_path / "plot.png")
    pyplot.close(figure)
    [axes] = figure.axes
    marks = [line[0][0] for row in axes.collections for line in row.get_segments()]
    starts = [start, start + 10 * unit] if min_support == 2 else []
    starts = [time.total_seconds() if isinstance(time, timedelta) else time for time in starts]
    assert marks == [axes.convert_xunits(time) for time in starts]


def test_plot_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"epimine\[plot\]"):
        epimine.mine(pairs(0, 1), window=3, min_support=2).plot()


def test_the_plot_of_findings():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    findings = epimine.discover(planted.make(0)[0])
    figure = findings.plot(2)
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert texts[1] == f"{findings[0].count} of {findings[0].reached[0]}"
    assert len(texts) == 4
    pyplot.close(figure)
