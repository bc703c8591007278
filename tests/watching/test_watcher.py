"""`Watcher` against the definitions and against `occurrences`."""

import pickle
import random
import warnings
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pyarrow as pa
import pytest
from random_logs import SHAPES
from streams import completed_in, disordered, notices_by_definition, some_episodes, tallied

import epimine
from epimine import Notice, Watcher

START = datetime(2024, 3, 1, tzinfo=UTC)
CLOCKS = [
    (int, int),
    (lambda t: 2**63 - 2000 + t, int),
    (lambda t: t // 4 if t % 4 == 0 else t / 4, lambda n: n / 4),
    (lambda t: START + timedelta(minutes=t), lambda n: f"{n}min"),
    (lambda t: (START + timedelta(seconds=t)).isoformat(), lambda n: timedelta(seconds=n)),
]


def fed(watcher, rows, rng):
    """The watcher and its notices, after rows in calls of every form with pickling in between."""
    notices = []
    while rows:
        size = rng.randint(1, 12)
        some, rows = rows[:size], rows[size:]
        form = rng.randrange(4)
        if form == 0:
            for row in some:
                notices += watcher.add(*row)
        elif form == 1:
            notices += watcher.extend(some)
        else:
            columns = dict(zip(("event", "time", "group"), zip(*some, strict=True), strict=False))
            notices += watcher.add_batch(pa.table(columns))
        if rng.random() < 0.3:
            watcher = pickle.loads(pickle.dumps(watcher))
    return watcher, notices + list(watcher.close())


@pytest.mark.parametrize("seed", range(200))
def test_notices_follow_the_definitions(seed):
    rng = random.Random(seed)
    ticks, window = SHAPES[seed % 4](rng)
    lateness, episodes = rng.choice([0, 0, 1, 5]), some_episodes(ticks, rng)
    rows = disordered(ticks, lateness, rng)
    watcher, notices = fed(Watcher(episodes, window, lateness, group="group"), rows, rng)
    assert tallied(notices) == notices_by_definition(rows, episodes, window)
    assert (watcher.late_rows, watcher.open_windows) == (0, 0)


@pytest.mark.parametrize("seed", range(150))
def test_completed_notices_are_the_occurrences(seed):
    rng = random.Random(seed)
    ticks, window = SHAPES[seed % 4](rng)
    time, span = CLOCKS[seed % 5]
    label, group = rng.choice([int, "é{}".format]), rng.choice([None, int, "g{}".format])
    lateness = rng.choice([0, 3])
    episodes = [[list(map(label, step)) for step in x] for x in some_episodes(ticks, rng)]
    rows = [
        (label(e), time(t), *([group(g)] if group else []))
        for e, t, g in disordered(ticks, lateness, rng)
    ]
    reading = {x: span(rng.randint(2, 4)) for x in ("debounce", "resolution") if rng.random() < 0.4}
    reading |= {"exclude": label(1)} if rng.random() < 0.2 else {}
    reading |= {"group": "group"} if group else {}
    watcher = Watcher(episodes, span(window), span(lateness), notices="completed", **reading)
    expected = completed_in(epimine.read(rows, **reading), episodes, span(window))
    assert tallied(fed(watcher, rows, rng)[1]) == expected


@pytest.mark.parametrize("seed", range(40))
def test_late_rows_are_counted_and_not_used(seed):
    rng = random.Random(seed)
    ticks, window = SHAPES[seed % 4](rng)
    episodes, rows, lateness = some_episodes(ticks, rng), disordered(ticks, 9, rng), seed % 3
    used = []
    for row in rows:
        if not used or row[1] >= max(time for _, time, _ in used) - lateness:
            used.append(row)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        watcher, notices = fed(Watcher(episodes, window, lateness, group="group"), rows, rng)
    assert tallied(notices) == notices_by_definition(used, episodes, window)
    assert watcher.late_rows == len(rows) - len(used)
    assert ["lateness" in str(x.message) for x in caught] == [True] * (len(used) < len(rows))


@pytest.mark.parametrize("seed", range(40))
def test_each_notice_comes_as_soon_as_it_is_certain(seed):
    rng = random.Random(seed)
    ticks, window = SHAPES[seed % 4](rng)
    episodes, lateness = some_episodes(ticks, rng), seed % 3
    rows = disordered(ticks, lateness, rng)[:40]
    watcher, given = Watcher(episodes, window, lateness), Counter()
    for count, row in enumerate(rows, 1):
        given += tallied(watcher.add(*row))
        frontier = max(time for _, time, _ in rows[:count]) - lateness
        assert given == {
            (kind, steps, group, times): number
            for (kind, steps, group, times), number in notices_by_definition(
                rows[:count], episodes, window
            ).items()
            if (times[0] + window if kind == "expired" else times[-1]) <= frontier
        }


def test_advance_acts_as_a_row():
    watcher = Watcher("a -> b", 5, 2)
    assert watcher.advance(0.5) == watcher.add("a", 1) == watcher.advance(2.5) == []
    assert watcher.advance(3) == [Notice("progressed", (("a",), ("b",)), None, [1])]
    assert watcher.advance(7.75) == watcher.advance(0) == []
    assert [notice.kind for notice in watcher.advance(8)] == ["expired"]
    with pytest.warns(UserWarning, match="lateness"):
        assert watcher.add("b", 5) == []
    with pytest.raises(epimine.OptionError, match="advance"):
        watcher.advance(START)


def test_a_lateness_finer_than_the_times_is_exact():
    watcher = Watcher("a -> b", 5, 0.5, notices=["completed"])
    with pytest.warns(UserWarning):
        notices = [x for row in [("b", 5), ("a", 4), ("a", 4.5)] for x in watcher.add(*row)]
    assert [notice.step_times for notice in (*notices, *watcher.close())] == [[4.5, 5]]
    assert watcher.late_rows == 1


def test_mined_episodes_bring_their_window():
    log = list("abcabxab")
    watcher = Watcher(epimine.mine(log, window=2, min_support=3), notices="completed", time=False)
    table = watcher.extend(log).to_arrow()
    assert table["step_times"].to_pylist() == [[0, 1], [3, 4], [6, 7]]
    assert table.to_pylist()[0] == {
        "kind": "completed",
        "steps": [["a"], ["b"]],
        "group": None,
        "step_times": [0, 1],
    }


@pytest.mark.parametrize(("label", "text"), [(7, "7"), ("7", "7"), ("007", "007"), (-1, "(-1)")])
def test_text_takes_the_type_of_the_labels(label, text):
    assert Watcher([text], 1).add(label, 0) == [("completed", ((label,),), None, [0])]


def test_templates_and_filters():
    watcher = Watcher(
        ["disk <*> is full -> job <*> failed"],
        9,
        templates=True,
        where="level!=DEBUG",
        event="text",
    )
    rows = [
        (1, "WARN", "disk 3 is full"),
        (2, "DEBUG", "job 5 failed"),
        (3, "WARN", "job 6 failed"),
    ]
    notices = watcher.extend({"time": t, "level": level, "text": text} for t, level, text in rows)
    assert (notices[-1].kind, notices[-1].step_times) == ("completed", [1, 3])
    assert watcher.filtered_rows == 1


def test_state_follows_the_open_windows():
    """More labels and groups go by than the tables of labels keep."""
    watcher, kinds, sizes = Watcher("a -> b", 3, group="group"), defaultdict(int), []
    for start in range(0, 300_000, 30_000):
        times = range(start, start + 30_000)
        events = [["a", f"x{time}", "b"][time % 3] for time in times]
        groups = [f"g{time // 3}" for time in times]
        table = watcher.add_batch(pa.table({"time": times, "event": events, "group": groups}))
        for count in table.to_arrow()["kind"].value_counts().to_pylist():
            kinds[count["values"]] += count["counts"]
        sizes.append(len(pickle.dumps(watcher)))
    assert kinds == {"progressed": 100_000, "completed": 100_000}
    assert max(sizes) < 2000


def test_a_bad_row_changes_nothing():
    watcher = Watcher("a -> b", 5)
    watcher.add("a", 1, "x")
    watcher = pickle.loads(pickle.dumps(watcher))
    for row in [(7, 9, "x"), ("b", 9, 7), ("b", "soon", "x"), ("b", 9)]:
        with pytest.raises(epimine.InputError, match="row 2"):
            watcher.add(*row)
    assert [notice.kind for notice in watcher.add("b", 2, "x")] == ["completed"]
    watcher.close()
    with pytest.raises(epimine.OptionError, match="closed"):
        watcher.add("a", 3, "x")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": None}, "window"),
        ({"window": 0}, "window"),
        ({"lateness": -1}, "lateness"),
        ({"notices": "finished"}, "notices"),
        ({"notices": []}, "notices"),
        ({"episodes": None}, "episodes"),
        ({"episodes": [[]]}, "episode"),
        ({"encoding": "utf-8"}, "encoding"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(epimine.OptionError, match=message):
        Watcher(**{"episodes": ["a -> b"], "window": 5, **options})


def stored_watcher():
    """What watcher-version-1.pickle holds."""
    watcher = Watcher(["a -> {b, c} -> d"], "1min", "5s", debounce="3s")
    rows = [("a", 0, "x"), ("a", 1, "y"), ("b", 9, "x"), ("c", 9, "x"), ("d", 12, "x")]
    watcher.extend((e, START + timedelta(seconds=t), g) for e, t, g in [*rows, ("a", 14, "y")])
    return watcher


def test_a_watcher_of_version_1_goes_on():
    stored = pickle.loads(Path(__file__).with_name("watcher-version-1.pickle").read_bytes())
    later = START + timedelta(seconds=70)
    notices = stored.advance(later)
    assert notices == stored_watcher().advance(later)
    assert [(x.kind, x.group) for x in notices] == [
        ("completed", "x"),
        ("progressed", "y"),
        ("expired", "y"),
    ]


def test_a_newer_or_damaged_state_is_refused():
    state = stored_watcher().__getstate__()
    with pytest.raises(epimine.InputError, match="upgrade"):
        Watcher.__new__(Watcher).__setstate__(state | {"version": 4})
    groups, numbers = state["runs"]
    for damaged in [(groups[:1], numbers), (groups, numbers[:-1]), (groups, [*numbers, 0])]:
        with pytest.raises(epimine.InputError, match="damaged"):
            Watcher.__new__(Watcher).__setstate__(state | {"runs": damaged})
