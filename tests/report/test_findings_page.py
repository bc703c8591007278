"""The report of findings, as a browser shows it."""

import csv
import random
from collections import Counter

import planted
import pytest

import epimine
from epimine._cli import main

START = "</script><script>document.title='broken'</script>"
MIDDLE = "<img src=x onerror=document.title='broken'> " + "w" * 300
REMARK = "<b id=secret>password</b>"


def runs(starts, steps):
    return [
        (label, start + 4 * place, f"d{turn % 4}")
        for turn, start in enumerate(starts)
        for place, label in enumerate(steps)
    ]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """A routine that branches and joins again, and of which two runs lack the last step."""
    rng = random.Random(0)
    rows = [(label, at, f"d{device}") for label, at, device in planted.chance(rng, 1000)]
    rows += [(label, at, "d0") for label, at, _ in planted.beat(rng, "tick", 3000, devices=1)]
    starts = rng.sample(range(0, planted.SPAN, 37), 200)
    main_form = runs(starts[:150], [START, MIDDLE, "end"])
    rows += [row for place, row in enumerate(main_form) if place not in (62, 122)]
    rows += runs(starts[150:], [START, "other", "end"])
    path = tmp_path_factory.mktemp("private") / "log.csv"
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [("event", "time", "device", "remark"), *((*row, REMARK) for row in rows)]
        )
    return path


@pytest.fixture(scope="module")
def findings(log):
    return epimine.discover(log, group="device", time_unit="s")


@pytest.mark.parametrize(("width", "way"), [(1280, "across"), (400, "down")])
def test_a_family_is_one_graph(show, findings, width, way):
    page = show(findings, width)
    assert page.each("h2") == ["Findings", "Background", "The log", "Commonest events"]
    assert page.each(".graph", "node.className") == [f"graph {way}"]
    assert page.each(".node .event") == [START, MIDDLE, "other", "end"]
    assert page.each(".node .reached") == ["200", "150", "50", "198"]
    assert page.each(".edge b") == ["4s"] * 4
    assert page.each(".edge span") == ["75%", "25%", "99%", "100%"]
    assert all(page.each(".graph > svg > path", "node.getTotalLength() > 10"))
    assert page.each(".row .count") == ["148 of 200 (74%)", "50 of 200 (25%)"]
    assert page.each("#background td")[2:] == ["beats every 50min", "--exclude tick"]
    page.click(".graph")
    assert page.each(".finding", "node.open") == [True, False]
    assert page.fits()


def test_a_finding_opens_by_keyboard_to_its_details(show, findings, log):
    page = show(findings)
    page.press("Tab")
    assert page.each(".node.dim .event") == ["other"]
    page.press("Enter")
    assert page.each(".finding", "node.open") == [True, False]
    assert page.each(".spread > .note") == ["always after 4s"] * 2
    groups = dict(
        zip(page.each(".groups bdi"), map(int, page.each(".groups .number")), strict=True)
    )
    assert groups == Counter(findings.occurrences(0)["group"].to_pylist())
    assert page.each(".exceptions .alert") == ["2 runs"]

    lines = log.read_text().splitlines()
    places, texts = page.each(".lines > .note"), page.each(".lines > bdi")
    assert len(texts) == 2 * 2 + 3 * 3
    assert texts == [lines[int(place.removeprefix("log.csv:")) - 1] for place in places]
    assert page.each("script, img, #secret", "node.tagName") == ["SCRIPT", "SCRIPT"]
    assert page.evaluate("document.title") == "2 findings in log.csv · epimine"

    page.press("Tab")
    page.press("Enter")
    assert page.evaluate("getSelection().toString()").strip() == str(findings.pattern(0))


def test_lines_can_be_left_out(show, findings, log, tmp_path):
    path = tmp_path / "passed-on.html"
    for flag, has_lines in (("--lines", True), ("--no-lines", False)):
        assert main(["report", str(log), "--group", "device", flag, "-o", str(path)]) == 0
        assert ("password" in path.read_text("utf-8")) == has_lines
        assert "private" not in path.read_text("utf-8")
    page = show(findings, lines=False)
    page.click(".row")
    assert (page.each(".lines"), len(page.each(".examples p"))) == ([], 3)


def test_the_spread_of_a_delay_and_the_search(show):
    rng = random.Random(0)
    rows = planted.chance(rng, 1000)
    for pair in range(25):
        for turn, start in enumerate(rng.sample(range(planted.SPAN), 41)):
            rows += [(f"ask{pair}", start, 0), (f"reply{pair}", start + 20 + turn // 4, 0)]
    page = show(epimine.discover(rows, time_unit="s"))
    assert len(page.each(".graph")) == 20
    page.click("#more")
    assert len(page.each(".graph")) == 25
    assert (page.search("absent"), page.search("REPLY24")) == ("No finding matches", "1 routine")
    page.click(".row")
    assert page.each(".spread > .note") == ["median 25s; four in five from 21s to 29s; longest 30s"]
    assert page.each(".histogram path", "node.getAttribute('d').match(/M/g).length") == [11]
    assert [text.split()[1] for text in page.each(".examples bdi:not(p *)")] == [
        "ask24",
        "reply24",
    ] * 3


def test_a_report_without_findings_says_so(show):
    page = show(epimine.discover(["a", "b"]))
    assert page.each("#lead")[0].startswith("Nothing beats chance")
    assert page.each("#rhythms", "node.hidden") == [True]
