"""What a finding says of itself is so in the log."""

import random
import statistics
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise

import planted
import pytest

import epimine


@pytest.mark.parametrize("seed", range(12))
def test_figures_agree_with_occurrences_that_are_in_the_log(seed):
    rows, _ = planted.make(seed, list(planted.NOISES)[seed % 6])
    if seed % 2:
        # On one device and ten times as dense, occurrences overlap.
        rows = [(label, second // 10, 0) for label, second, _ in rows]
    window = 60 if seed % 3 == 0 else None
    log = epimine.read(rows)
    findings, present = epimine.discover(log, window), set(rows)
    ticks = {label: {row[1:] for row in present if row[0] == label} for label in planted.LABELS}
    assert findings
    assert [each.bits for each in findings] == sorted((x.bits for x in findings), reverse=True)
    for index, finding in enumerate(findings):
        whole, broken = findings.occurrences(index).to_pylist(), findings.breaks(index).to_pylist()
        assert log.occurrences(findings.pattern(index)).to_pylist() == whole
        runs, last = whole + broken, len(finding.steps)
        assert len({(run["start"], run["group"]) for run in runs}) == len(runs)
        # A run has each step that it does not miss at one of its times, and no event serves two.
        used = Counter()
        for run in runs:
            missing = {label for step in run.get("missing", ()) for label in step}
            steps = [step for step in finding.steps if missing.isdisjoint(step)]
            assert len(steps) == run.get("after_step", last)
            assert run["step_times"] == sorted(run["step_times"])
            places = {(second, run["group"]) for second in run["step_times"]}
            for label in (label for step in steps for label in step):
                assert places & ticks[label]
                if len(places & ticks[label]) == 1:
                    used[label, *(places & ticks[label])] += 1
        assert set(used.values()) == {1}

        assert finding.count == len(whole)
        if [findings.family(i) for i in range(len(findings))].count(findings.family(index)) == 1:
            assert finding.reached == tuple(
                sum(len(run["step_times"]) > step for run in runs) for step in range(last)
            )
        assert finding.groups == len({run["group"] for run in whole})
        gaps = zip(*([b - a for a, b in pairwise(run["step_times"])] for run in whole), strict=True)
        assert finding.delays == tuple(map(statistics.median, gaps))
        spans = [run["end"] - run["start"] for run in whole]
        assert sum(span < finding.window for span in spans) >= 0.99 * len(spans)
        assert window is None or max(spans) < window >= finding.window


@pytest.mark.parametrize(
    ("time_of", "options", "text"),
    [
        (int, {}, "a -90-> b"),
        (lambda second: second / 4, {}, "a -22.5-> b"),
        (int, {"time_unit": "ms"}, "a -90ms-> b"),
        (lambda second: datetime(2024, 1, 1) + timedelta(seconds=second), {}, "a -90s-> b"),
        (lambda second: datetime(2024, 1, 1) + timedelta(minutes=2 * second), {}, "a -3h-> b"),
        (lambda second: timedelta(microseconds=second), {}, "a -90us-> b"),
    ],
)
def test_a_finding_reads_as_a_sentence_and_its_window_holds_it(time_of, options, text):
    rng = random.Random(0)
    starts = rng.sample(range(0, 10_000, 100), 40)
    rows = [("a", x) for x in starts] + [("b", x + 90) for x in starts[:35]]
    rows += [(label, rng.randrange(10_000)) for label in rng.choices(planted.LABELS, k=900)]
    log = epimine.read([(label, time_of(second)) for label, second in rows], **options)
    findings = epimine.discover(log)
    assert "35 of 40" in repr(findings)
    assert repr(findings).endswith(f"  {text}")
    assert log.support(findings[0].steps, findings[0].window) == 35


def test_it_is_a_sequence():
    findings = epimine.discover(planted.make(1)[0])
    assert findings[::-2] == list(findings)[::-2]
    assert findings[::-2].occurrences(1) == findings.occurrences(-3)
    assert findings.to_pandas()["reached"].tolist() == [each.reached for each in findings]
    with pytest.raises(IndexError, match="no finding 5 among 5"):
        findings.breaks(5)


@pytest.mark.parametrize("limit", [{"timeout": 1e-9}, {"memory_limit": 1}])
def test_a_limit_gives_partial_findings(limit):
    log = epimine.read([(n * n % 97, n) for n in range(300_000)])
    with pytest.raises(epimine.SearchLimitError, match="while discovering") as caught:
        epimine.discover(log, **limit)
    assert isinstance(caught.value.partial, epimine.Findings)
    assert not caught.value.partial.complete


def test_progress_is_told_and_can_end_the_run():
    rows, seen = planted.make(1)[0], []
    epimine.discover(rows, progress=seen.append)
    assert (seen[0].phase, seen[-1].phase) == ("reading", "discovering")
    assert seen[-1].episodes >= 5

    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        epimine.discover(epimine.read(rows), progress=interrupt)
