"""Limits hold for every analysis, and a stop does not lose the episodes."""

import sys
from pathlib import Path

import pyarrow as pa
import pytest

import epimine
from epimine._cli import main
from epimine.stream._limits import Limits

PHASES = {
    "summary": "making the summary",
    "describe": "describing the episodes",
    "rules": "making the rules",
    "plot": "making the plot",
    "report": "making the report",
}


@pytest.mark.parametrize("method", PHASES)
def test_a_stop_names_its_phase_and_keeps_the_result(method, tmp_path):
    episodes = epimine.mine(list("abab"), 2, 2)
    arguments = [tmp_path / "report.html"] if method == "report" else []
    with pytest.raises(
        epimine.SearchLimitError, match=f"{PHASES[method]}.*raise timeout"
    ) as caught:
        getattr(episodes, method)(*arguments, timeout=1e-9)
    assert caught.value.partial == episodes
    assert caught.value.partial.complete
    assert list(tmp_path.iterdir()) == []


def test_the_searchs_memory_limit_holds_for_its_rules():
    # An episode of n steps has rules with n * n steps in all.
    rows = [(step, turn * 10_000 + step) for turn in range(2) for step in range(300)]
    episodes = epimine.mine(rows, 1000, 2, memory_limit="100MB")
    copies = episodes._part(pa.concat_tables([episodes.to_arrow()] * 2000), range(2000))
    with pytest.raises(epimine.SearchLimitError, match="100 MB while making the rules"):
        copies.rules()


def test_the_summary_of_a_heartbeat_takes_memory_that_follows_the_log():
    episodes = epimine.mine(["beat"] * 100_000, 2000, 1000)
    assert episodes.summary(1, memory_limit="50MB")["covered"].to_pylist() == [100_000]
    episodes = epimine.mine(["tick", "tock"] * 30_000, 600, 29_000, max_size=600, serial=True)
    assert episodes.summary(1, memory_limit="50MB")["covered"].to_pylist()[0] > 59_000


@pytest.mark.parametrize(
    "command", ["mine --summary 1", "mine --describe", "mine --rules", "report -o x.html", "mine"]
)
def test_the_command_line_gives_the_episodes_instead(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("log.txt").write_text("".join(f"{n}\n" for n in range(30)))
    # The time runs out just as the search ends.
    analysis = Limits.for_analysis
    monkeypatch.setattr(Limits, "for_analysis", lambda self, *_: analysis(self, 1e-9, None))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: command == "mine")
    status = main([*command.split(), "log.txt", "--window", "1", "--min-support", "1"])
    output, notes = capsys.readouterr()
    assert output.splitlines()[1] == "      1  0"
    if command == "mine":
        assert (status, "the first of 30" in notes) == (0, True)
    else:
        assert (status, len(output.splitlines())) == (3, 31)
        assert "raise --timeout" in notes
