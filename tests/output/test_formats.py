import csv
import json
import random
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine
from epimine.stream._display.notation import format_steps, parse_steps
from epimine.stream._episode_tables import episode_schema
from epimine.stream._mining.order import in_order
from epimine.stream._result import Run

ENDINGS = [".parquet", ".csv", ".jsonl", ".txt", ".csv.gz", ".jsonl.zst", ".txt.bz2"]
AWKWARD = [
    *(
        "NA",
        "null",
        "-1",
        "(-1)",
        "007",
        "7",
        "",
        " ",
        " a",
        "a ",
        "a -> b",
        "a, b",
        "{a}",
        'say "x"',
    ),
    *('"', "a\\", "=1+1", "+x", "@SUM(A1)", "\tx", "a\nb", "a\rb", "\x1b[2J", "\x9b1m", "\u202eab"),
    *(
        "</script>",
        "故障",
        "a=b",
        "a-",
        ">b",
        "a -1 #SUP: 3",
        "2020-01-01",
        "a\x00",
        "a\u2028b",
        "→",
    ),
]
LABELS = {"text": AWKWARD, "int": [0, 1, 2, 10, 2**63 - 1], "signed": [-(2**63), -2, -1, 0, 5]}
PAPER = [([[1], [1, 2]], 2), ([[3]], 2)]


def episodes_of(rows, complete=True, window=5):
    text = any(isinstance(steps[0][0], str) for steps, _ in rows)
    columns = [[s for s, _ in rows], [n for _, n in rows], [len(s) for s, _ in rows]]
    columns.append([sum(map(len, s)) for s, _ in rows])
    table = pa.table(columns, schema=episode_schema(pa.string() if text else pa.int64()))
    return epimine.Episodes(table, Run(window, 2, {"kind": "maximal"}, complete, {}), None)


def random_rows(labels, count=200):
    rng = random.Random(1)
    rows = [([[label]], 9) for label in labels]
    for _ in range(count):
        steps = [sorted(rng.sample(labels, rng.randint(1, 3))) for _ in range(rng.randint(1, 3))]
        rows.append((steps, rng.randint(2, 4)))
    return rows


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("complete", [True, False])
@pytest.mark.parametrize("rows", [slice(None), slice(3, 70), slice(0)])
def test_a_result_comes_back_unchanged(tmp_path, ending, labels, complete, rows):
    episodes = episodes_of(random_rows(LABELS[labels]), complete)[rows]
    episodes.write(tmp_path / f"r{ending}")
    again = epimine.read_episodes(tmp_path / f"r{ending}")
    assert list(again) == list(episodes)
    assert again == episodes
    assert again.complete is complete


@pytest.mark.parametrize(
    ("ending", "rows", "text"),
    [
        (".txt", PAPER, "1 -1 1 2 -1 #SUP: 2\n3 -1 #SUP: 2\n"),
        (
            ".txt",
            [([["b"], ["a", "b"]], 2)],
            "@CONVERTED_FROM_TEXT\n@ITEM=1=a\n@ITEM=2=b\n2 -1 1 2 -1 #SUP: 2\n",
        ),
        (".csv", PAPER, 'steps,support,length,size\n"1 -> {1, 2}",2,2,3\n"3",2,1,1\n'),
        (".jsonl", PAPER[:1], '{"steps": [[1], [1, 2]], "support": 2, "length": 2, "size": 3}\n'),
    ],
)
def test_text_formats(tmp_path, ending, rows, text):
    episodes_of(rows).write(tmp_path / f"r{ending}")
    assert (tmp_path / f"r{ending}").read_text() == text


@pytest.mark.parametrize("labels", LABELS)
def test_other_programs_read_the_text_and_see_no_formula(tmp_path, labels):
    rows = random_rows(LABELS[labels])
    for ending in (".csv", ".jsonl", ".txt"):
        episodes_of(rows).write(tmp_path / f"r{ending}")
        assert (tmp_path / f"r{ending}").read_bytes().decode().replace("\n", "").isprintable()
    lines = map(json.loads, (tmp_path / "r.jsonl").read_text("utf-8").splitlines())
    assert [(line["steps"], line["support"]) for line in lines] == rows
    cells = list(csv.DictReader((tmp_path / "r.csv").read_text("utf-8").splitlines()))
    assert [int(row["support"]) for row in cells] == [support for _, support in rows]
    assert not any(row["steps"][0] in "=+-@\t\r " for row in cells)


@pytest.mark.parametrize("window", [5, 0.25, "5min", timedelta(days=1, microseconds=1)])
def test_parquet_keeps_the_options(tmp_path, window):
    episodes_of(PAPER, window=window).write(tmp_path / "r.parquet")
    again = epimine.read_episodes(tmp_path / "r.parquet")
    assert (again.window, again.min_support) == (window, 2)
    facts = json.loads(pq.read_table(tmp_path / "r.parquet").schema.metadata[b"epimine"])
    assert (facts["format_version"], facts["options"]) == (2, {"kind": "maximal"})


def test_format_version_1_still_opens():
    """Never write this fixture again: it stands for the files that users have kept."""
    episodes = epimine.read_episodes(Path(__file__).with_name("format-version-1.parquet"))
    assert episodes == [((("a",), ("a", "b")), 2), ((("c",),), 2)]
    assert (episodes.window, episodes.min_support) == (timedelta(minutes=2), 2)
    assert episodes.complete


def test_a_later_format_version_asks_for_an_upgrade(tmp_path):
    table = episodes_of(PAPER).to_arrow()
    metadata = {"epimine": '{"format_version": 4}'}
    pq.write_table(table.replace_schema_metadata(metadata), tmp_path / "r.parquet")
    with pytest.raises(epimine.InputError, match="upgrade"):
        epimine.read_episodes(tmp_path / "r.parquet")


@pytest.mark.parametrize("ending", [".parquet", ".csv.gz", ".jsonl.zst", ".txt.bz2"])
def test_a_truncated_result_is_an_error(tmp_path, ending):
    path = tmp_path / f"r{ending}"
    episodes_of(random_rows(AWKWARD)).write(path)
    whole = path.read_bytes()
    for size in (1, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:size])
        with pytest.raises(epimine.InputError, match=path.name):
            epimine.read_episodes(path)


def test_a_corrupt_parquet_result_never_gives_other_episodes(tmp_path):
    path, episodes = tmp_path / "r.parquet", episodes_of(random_rows(AWKWARD))
    episodes.write(path)
    whole, refused = path.read_bytes(), 0
    for at in range(0, len(whole), 11):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        try:
            assert epimine.read_episodes(path) == episodes
        except epimine.InputError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("log.csv", "time,event\n1,a\n"),
        ("log.txt", "1 2|7\n"),
        ("log.jsonl", '{"time": 1}\n'),
        ("flat.jsonl", '{"steps": ["ab"], "support": 1}\n'),
        ("mixed.jsonl", '{"steps": [["a"], [1]], "support": 1}\n'),
    ],
)
def test_other_text_is_refused_with_its_line(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(epimine.InputError, match=f"{name}, line 1"):
        epimine.read_episodes(tmp_path / name)


@pytest.mark.parametrize("labels", LABELS)
def test_what_is_printed_can_be_typed(labels):
    kind = pa.string() if labels == "text" else pa.int64()
    for steps, _ in episodes_of(random_rows(LABELS[labels])):
        assert parse_steps(format_steps(steps), kind) == steps


def test_the_notation_is_lenient_about_spaces_and_braces():
    assert parse_steps(" link down->c,b → {d} ", None) == (("link down",), ("b", "c"), ("d",))


@pytest.mark.parametrize("text", ["", "a ->", "a -> -> b", "{a", '"a', "a {b}", "a,", '"\\q"'])
def test_a_malformed_episode_is_refused(text):
    with pytest.raises(epimine.OptionError):
        parse_steps(text, None)


@pytest.mark.parametrize("labels", LABELS)
def test_order(labels):
    rows = random_rows(LABELS[labels], 2000)
    table = episodes_of(rows).to_arrow()
    rows.sort(key=lambda row: (-sum(map(len, row[0])), -row[1], row[0]))
    assert in_order(pa.Table.from_batches(table.to_batches(300))) == episodes_of(rows).to_arrow()


@pytest.mark.parametrize("ending", ["csv.zst", "txt.zst", "jsonl.zst", "csv.gz", "txt.bz2"])
def test_no_flipped_bit_gives_other_episodes(tmp_path, ending):
    episodes, path = epimine.mine(list("abcabdacbdab" * 9), 4, 5), tmp_path / f"x.{ending}"
    episodes.write(path)
    whole = path.read_bytes()
    for bit in range(8 * len(whole)):
        damaged = bytearray(whole)
        damaged[bit // 8] ^= 1 << bit % 8
        path.write_bytes(damaged)
        with suppress(epimine.InputError):
            assert epimine.read_episodes(path) == episodes


def test_zstd_without_a_checksum_still_opens(tmp_path):
    with pa.output_stream(tmp_path / "x.txt.zst", compression="zstd") as file:
        file.write(b"1 -1 #SUP: 14\n")
    assert epimine.read_episodes(tmp_path / "x.txt.zst") == [(((1,),), 14)]


@pytest.mark.parametrize("ending", ["csv", "txt"])
def test_text_cut_within_a_line_is_refused(tmp_path, ending):
    path = tmp_path / f"x.{ending}"
    epimine.mine(list("ab" * 14), 2, 13).write(path)
    whole = path.read_bytes()
    for size in range(1, len(whole)):
        if whole[size - 1 : size] != b"\n":
            path.write_bytes(whole[:size])
            with pytest.raises(epimine.InputError, match="line"):
                epimine.read_episodes(path)


@pytest.mark.parametrize("ending", ["csv", "txt", "jsonl"])
@pytest.mark.parametrize("mark", ["\u200e", "\u200f", "\u061c"])
def test_marks_of_direction_are_escaped(tmp_path, ending, mark):
    episodes, path = epimine.mine([f"a{mark}b"], 1, 1), tmp_path / f"x.{ending}"
    episodes.write(path)
    assert mark not in path.read_text("utf-8") + repr(episodes)
    assert epimine.read_episodes(path) == episodes
