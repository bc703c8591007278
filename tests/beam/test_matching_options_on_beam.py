"""Gap limits and hierarchies on Beam, against local mining."""

import random
from collections import Counter

import apache_beam as beam
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine
from epimine._cli import main
from epimine.connectors.beam import (
    CountEpisodes,
    MineMaximalEpisodes,
    MineMaximalEpisodesPerKey,
    WatchEpisodes,
    WriteEpisodes,
    mine_by_time_range,
)

RNG = random.Random(0)
ROWS = [
    (RNG.choice([0, RNG.randrange(60)]), RNG.randrange(90), RNG.choice("xy")) for _ in range(99)
]
# Only event 0 is frequent by itself.
PARENTS = {n: f"kind{n % 3}" for n in range(1, 60)} | {"kind1": "any", "kind2": "any"}
OPTIONS = {"window": 9, "min_support": 6, "min_gap": 2, "max_gap": 4, "hierarchy": PARENTS}


@pytest.mark.parametrize("kind", ["maximal", "frequent"])
def test_rare_children_have_frequent_ancestors(run, kind):
    expected = epimine.mine(ROWS, kind=kind, **OPTIONS)
    assert any(len(steps) > 1 and ("any",) in steps for steps, _ in expected)
    assert run(ROWS, MineMaximalEpisodes(kind=kind, shards=3, parts=3, **OPTIONS)) == sorted(
        expected
    )


def test_per_key(run):
    found = run([("k", row) for row in ROWS], MineMaximalEpisodesPerKey(**OPTIONS))
    assert [episode for _, episode in found] == sorted(epimine.mine(ROWS, **OPTIONS))


@pytest.mark.parametrize("by_columns", [False, True])
def test_watching(run, by_columns):
    rows = [(f"{e % 3}|{e}", *rest) for e, *rest in ROWS] if by_columns else ROWS
    episodes = epimine.mine(rows, **OPTIONS | {"hierarchy": "columns" if by_columns else PARENTS})
    notices = run(rows, WatchEpisodes(episodes, notices="completed", shards=2))
    assert Counter(notice.steps for notice in notices) == dict(episodes) != {}


def test_the_command_records_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pq.write_table(pa.table(list(zip(*ROWS, strict=True)), ["event", "time", "g"]), "log.parquet")
    (tmp_path / "kinds.csv").write_text("".join(f"{x},{y}\n" for x, y in PARENTS.items()))
    flags = "--window 9 --min-support 6 --min-gap 2 --max-gap 4 --hierarchy kinds.csv --parts 2"
    assert main(f"beam log.parquet --group g {flags} -o out.parquet".split()) == 0
    stored, expected = epimine.read_episodes("out.parquet"), epimine.mine(ROWS, **OPTIONS)
    assert (stored, stored.max_gap, stored.hierarchy) == (expected, 4, expected.hierarchy)
    assert main(f"beam log.parquet --group g {flags} -o kinds.csv".split()) == 2
    assert (tmp_path / "kinds.csv").read_text().count("\n") == len(PARENTS)


def test_writing_records_them(pipeline, tmp_path):
    mined = pipeline | beam.Create(ROWS) | MineMaximalEpisodes(parts=2, **OPTIONS)
    mined | "Directly" >> WriteEpisodes(tmp_path / "a.csv")
    told = WriteEpisodes(tmp_path / "b.csv", min_gap=2, max_gap=4, hierarchy=PARENTS)
    mined | beam.Filter(bool) | "Later" >> told
    pipeline.run().wait_until_finish()
    assert epimine.read_episodes(tmp_path / "a.csv").hierarchy["1"] == "kind1"
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


@pytest.mark.parametrize("name", ["min_gap", "max_gap", "hierarchy"])
def test_what_cannot_honour_them_refuses(pipeline, name):
    options = {"window": 9, "min_support": 6, name: OPTIONS[name]}
    with pytest.raises(epimine.OptionError, match=f"does not take {name}: .* default partition"):
        mine_by_time_range("log.parquet", "out.parquet", **options)
    mined = pipeline | beam.Create(ROWS) | MineMaximalEpisodes(**options)
    for episodes in mined, epimine.mine(ROWS, **options):
        with pytest.raises(epimine.OptionError, match=f"cannot count by {name}.*WatchEpisodes"):
            CountEpisodes(episodes, window=9)
