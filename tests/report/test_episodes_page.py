"""The report of episodes, as a browser shows it."""

import random
from datetime import UTC, date, datetime, timedelta

import pytest

import epimine

LABELS = [
    "</script><script>document.title='broken'</script>",
    "<!--<script>",
    "<img src=x onerror=document.title='broken'>",
    "\"'&amp; $data ${script} \\",
    "a -> b, c",
    "__proto__",
    "告警 🔥 إنذار",
    "w" * 3000,
]


def flat(steps):
    return [str(label) for step in steps for label in step]


def test_labels_stay_text(show):
    labels = [*LABELS, "\x1b[31m\0\u202e"]
    rows = [(label, 100 * turn + i) for turn in range(3) for i, label in enumerate(labels)]
    page = show(epimine.mine(rows, window=50, min_support=3, contains=LABELS[0]))
    assert page.rows() == page.rows("summary") == [[*LABELS, r"\u001b[31m\u0000\u202e"]]
    assert page.each("title") == ["1 maximal episode · epimine"]
    assert page.each("script, img", "node.tagName") == ["SCRIPT", "SCRIPT"]
    assert [page.search(label) for label in LABELS] == ["1–1 of 1"] * len(LABELS)
    page.click("#episodes tbody tr")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_hundred_thousand_episodes_are_searched_sorted_and_paged(show):
    rng = random.Random(1)
    rows = [(f"e{rng.randrange(48):02}", time) for time in range(6000)]
    episodes = epimine.mine(rows, window=40, min_support=10, kind="frequent", max_size=3)
    steps = [flat(s) for s in episodes.to_arrow()["steps"].to_pylist()]
    assert len(steps) >= 100_000
    page = show(episodes)
    assert page.each("#count") == [f"1–50 of {len(steps):,}"]
    assert page.rows("summary")[0][0] == episodes.summary()["steps"][0].as_py()[0][0]

    def in_order(labels):
        return "e07" in labels and "e31" in labels[labels.index("e07") + 1 :]

    both = [labels for labels in steps if {"e07", "e31"} <= set(labels)]
    assert page.search("E07 -> e31") == f"1–50 of {sum(map(in_order, both))}"
    assert page.search('"e0"') == page.search("absent") == "No episode matches"
    assert page.search('e07, "e31"') == f"1–50 of {len(both)}"
    page.click("#next")
    assert list(map(set, page.rows())) == list(map(set, both[50:100]))

    page.search("")
    supports = sorted(episodes.to_arrow()["support"].to_pylist())
    for expected in (supports[::-1], supports):
        page.click("#episodes th:nth-child(2) button")
        assert page.column(2) == [str(support) for support in expected[:50]]


@pytest.mark.parametrize(
    ("start", "unit", "details"),
    [
        (2**62, 1, [str(2**62), str(2**62 + 22), "2"]),
        (timedelta(0), timedelta(seconds=0.25), ["0s", "5.5s", "500ms"]),
        (0.5, 0.25, ["0.5", "6", "0.5"]),
        (date(2024, 1, 1), timedelta(1), ["2024-01-01", "2024-01-23", "2d"]),
        (
            datetime(2024, 1, 1),
            timedelta(seconds=0.25),
            ["2024-01-01 00:00:00", "2024-01-01 00:00:05.5", "500ms"],
        ),
        (
            datetime(2024, 1, 1, tzinfo=UTC),
            timedelta(minutes=1),
            ["2024-01-01 00:00:00Z", "2024-01-01 00:22:00Z", "2min"],
        ),
    ],
)
def test_a_row_opens_to_its_times(show, start, unit, details):
    routine = [[2**63 - 1], [1, 2], [1, 2]]
    rows = [(step, start + (turn + i) * unit) for turn in (0, 20) for i, step in enumerate(routine)]
    page = show(epimine.mine(rows, window=3 * unit, min_support=2))
    assert page.column(1) == [f"{2**63 - 1}→12×2"]
    assert page.each("#episodes path", "node.getAttribute('d').match(/M\\d+/g)") == [["M0", "M20"]]
    assert page.each("#figures dd") == ["10", "6", "3"]
    page.click("#episodes tbody tr")
    assert page.each("#episodes dd") == details


@pytest.mark.parametrize("rows", [[], [("a", 1)]])
def test_an_empty_result_says_so(show, rows):
    page = show(epimine.mine(rows, window=2, min_support=2))
    assert page.each("#coverage")[0].startswith("Nothing is frequent")


def test_what_is_left_out_is_announced(show, monkeypatch):
    monkeypatch.setattr("epimine.connectors._report.content.MOST_EPISODES", 2)
    rows = [(time % 9, time) for time in range(90)]
    sequence = epimine.read([*rows, (1, None)], on_error="skip")
    with pytest.raises(epimine.SearchLimitError) as stop:
        epimine.mine(sequence, window=2, min_support=2, max_results=4)
    page = show(stop.value.partial)
    incomplete, skipped, cut = page.each("#warnings p")
    assert (incomplete[:10], skipped[:5], len(page.rows())) == ("Incomplete", "1 row", 2)
    assert "first 2 episodes" in cut


def test_the_input_is_not_overwritten(tmp_path):
    log = tmp_path / "log.txt"
    log.write_text("1\n1\n")
    with pytest.raises(epimine.OptionError, match="input"):
        epimine.mine(log, window=1, min_support=2).report(log)
    assert log.read_text() == "1\n1\n"
