"""Gap limits and hierarchies as users meet them: errors, files, notes and commands."""

import gzip
import json
import pickle
from datetime import timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine

HERE = Path(__file__).parent
ROWS = [
    row
    for port in range(4)
    for row in [(f"down{port}", 20 * port), ("retry", 20 * port + 2), ("=up", 20 * port + 7)]
]
PARENTS = {f"down{port}": 'link "down"' for port in range(5)}
EXPECTED = [((('link "down"',), ("retry",)), 4), ((("=up",),), 4)]
ENDINGS = ["parquet", "jsonl", "csv", "txt"]


def mined():
    return epimine.mine(ROWS, 10, 4, min_gap=2, max_gap=3, hierarchy=PARENTS)


def check_stored(episodes):
    assert episodes == EXPECTED
    assert (episodes.min_gap, episodes.max_gap, episodes.hierarchy) == (2, 3, PARENTS)
    assert episodes.measure == "head"
    watcher = epimine.Watcher(episodes[:1], 10, notices="completed")
    rows = [("down4", 1), ("retry", 2), ("retry", 3), ("down0", 10), ("retry", 14)]
    assert [notice.step_times for notice in watcher.extend(rows)] == [[1, 3]]


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_format_keeps_them(tmp_path, ending):
    mined().write(path := tmp_path / f"result.{ending}")
    check_stored(epimine.read_episodes(path))
    check_stored(epimine.read_episodes(HERE / f"format-version-3.{ending}"))


def test_pickles_keep_them():
    for data in pickle.dumps(mined()), (HERE / "episodes-version-3.pickle").read_bytes():
        check_stored(episodes := pickle.loads(data))
        assert episodes.describe()["median_span"].to_pylist() == [2, 0]


def test_a_stored_watcher_goes_on_within_a_tick():
    """It has seen down0 at 1, and down1 at 5."""
    watcher = pickle.loads((HERE.parent / "watching/watcher-version-3.pickle").read_bytes())
    notices = watcher.extend([("down2", 5), ("retry", 7)])
    assert [x.step_times for x in notices if x.kind == "completed"] == [[5, 7]]


def test_only_these_results_get_the_new_versions(tmp_path):
    plain = epimine.mine(ROWS, 10, 4, min_gap=0, hierarchy={})
    for episodes, version in (plain, 2), (mined(), 3):
        episodes.write(path := tmp_path / "result.parquet")
        facts = json.loads(pq.read_metadata(path).metadata[b"epimine"])
        assert facts["format_version"] == episodes.__getstate__()["version"] == version
        state = epimine.Watcher(episodes).__getstate__()
        assert state["version"] == version
        assert ("matching" in state["plan"]) == ("max_gap" in facts["options"]) == (version == 3)


def test_text_holds_a_hierarchy_once_and_misses_it(tmp_path):
    mined().write(path := tmp_path / "result.jsonl")
    first, second = path.read_text().splitlines(keepends=True)
    assert "down4" not in second
    # Earlier releases refuse a measure that they do not know.
    assert json.loads(second)["measure"] == "head with gaps and a hierarchy"
    path.write_text(second + first)
    assert epimine.read_episodes(path).hierarchy == PARENTS
    path.write_text(second)
    with pytest.raises(epimine.InputError, match="lacks its first episode"):
        epimine.read_episodes(path)


def test_titles_tell_of_them(tmp_path):
    assert "min_gap 2, max_gap 3, hierarchy of 5 children" in repr(mined())
    mined().report(page := tmp_path / "report.html")
    assert "of 5 children" in page.read_text("utf-8")
    gap = timedelta(milliseconds=2500)
    assert epimine.mine(ROWS, 10, 4, max_gap=gap, time_unit="s").max_gap == "2.5s"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_gap": 3, "max_gap": 2}, "min_gap=3 is more than max_gap=2"),
        ({"min_gap": 3, "max_gap": 0}, "min_gap=3 is more than max_gap=0"),
        ({"min_gap": "1min", "max_gap": 59, "time_unit": "s"}, "is more than max_gap=59"),
        ({"max_gap": -1}, "max_gap=-1 is too small: give 0 or more"),
        ({"max_gap": "soon"}, "max_gap='soon' is not a length of time"),
        ({"min_gap": True}, "min_gap=True is not a length of time"),
        ({"max_gap": "5s"}, "max_gap='5s' has a unit"),
        ({"max_gap": 2, "measure": "non_overlapped"}, "max_gap works only with head support"),
        ({"hierarchy": PARENTS, "repeats": False}, "two siblings would repeat their parent"),
        ({"hierarchy": {"a": "a"}}, "in the circle 'a' -> 'a'"),
        ({"hierarchy": {"x": "a", "a": "b", "b": "a"}}, "in the circle 'b' -> 'a' -> 'b'"),
        ({"hierarchy": {n: (n + 1) % 99 for n in range(99)}}, r"'6' -> \.\.\. -> '98'"),
        ({"hierarchy": {7: "a", "7": "b"}}, "'7' has two parents, 'a' and 'b'"),
        ({"hierarchy": {"a": ["b", "c"]}}, "one parent for each child"),
        ({"hierarchy": {"a": "\udc80"}}, "made of labels"),
        ({"hierarchy": True}, "hierarchy must be a dict"),
        ({"hierarchy": "no.csv"}, "hierarchy='no.csv' is not a file"),
        ({"hierarchy": "columns"}, "needs an event of several columns"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(epimine.OptionError, match=message):
        epimine.mine(ROWS, 10, 4, **options)


NUMBERS = [(1, 1), (2, 5), (3, 9)]


@pytest.mark.parametrize(
    ("data", "parent"),
    [
        (b"1,9\n2,9\n", 9),
        (b"alarm,kind\r\n1,9\r\n\r\n02,9\r\n9,\r\n", 9),
        (b"\xef\xbb\xbf1\tlink, down\n2\tlink, down\n1\tlink, down\n77\tfan", "link, down"),
        (b"Parent;Child\nlink;1\nlink;2\n", "link"),
        (b"note,parent_id,child_id\nx,9,1\n,9,2\n", 9),
        (b'alarm,kind\n1, "a;b"\n2, "a;b"\n', "a;b"),
        ("1\té\n2\té\n".encode("utf-16"), "é"),
        (b"1,2\n", 2),
    ],
)
def test_files_of_hierarchies(tmp_path, data, parent):
    (plain := tmp_path / "kinds.csv").write_bytes(data)
    (packed := tmp_path / "kinds.csv.gz").write_bytes(gzip.compress(data))
    for path in plain, str(packed):
        assert epimine.mine(NUMBERS, 2, 2, hierarchy=path) == [(((parent,),), 2)]


def test_a_hierarchy_in_parquet(tmp_path):
    table = pa.table({"code": [1, 2, 3], "kind": pa.array(["a", "a", None]).dictionary_encode()})
    pq.write_table(table, path := tmp_path / "kinds.parquet")
    assert epimine.mine(NUMBERS, 2, 2, hierarchy=path) == [((("a",),), 2)]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"child,parent\na,b\n\nc,d\na,c\n", "row 5: 'a' has two parents, 'b' and 'c'"),
        (
            b"a,b\nb,c\nc,a\nd,a\n",
            "row 3: 'c' is its own ancestor, in the circle 'c' -> 'a' -> 'b'",
        ),
        (b"a,b\n,c\n", "row 2: the parent 'c' has an empty child"),
        (b"a,b\nc,d,e\n", r"row 2: \['c', 'd', 'e'\] is not two cells"),
        (b"a b\n", r"row 1: \['a b'\] is not two cells"),
        (b"a,b\nc,\xe9\n", "row 2: .* is not UTF-8"),
        (b'a,b\nc,"d\n', "row 2: .*check its quotes"),
        (b"child,parent\n", "gives no event a parent"),
        (b"PAR1 and no more", "needs two columns"),
    ],
)
def test_bad_files_of_hierarchies(tmp_path, data, message):
    (path := tmp_path / "kinds.csv").write_bytes(data)
    with pytest.raises(epimine.InputError, match=f"kinds.csv.*{message}"):
        epimine.mine(ROWS, 10, 4, hierarchy=path)


@pytest.fixture
def ports(folder):
    rows = [f"{20 * n},DOWN,p{n}\n{20 * n + 2},RETRY,all\n" for n in range(4)]
    Path("ports.csv").write_text("time,kind,port\n" + "".join(rows))
    return "ports.csv --event kind,port --window 10"


def test_the_commands_agree(run, ports):
    flags = "--hierarchy columns --max-gap 2"
    status, out, notes = run(f"mine {ports} {flags} --min-support 4")
    assert (status, out.split("\n")[1].split(None, 1)) == (0, ["4", "DOWN -> RETRY|all"])
    assert "with --max-gap 2" in notes
    assert "'DOWN|p0' as 'DOWN'" in notes
    assert "4 occurrences" in run(f"find {ports} {flags} --episode DOWN->RETRY")[2]
    assert "0 occurrences" in run(f"find {ports} {flags} --max-gap 1 --episode DOWN->RETRY")[2]
    assert run(f"mine {ports} {flags} --highlights 1")[0] == 0

    assert run(f"mine {ports} {flags} --min-support 4 --stream -o result.csv")[0] == 0
    watch = f"watch {ports} --episodes result.csv --state state --notices completed"
    with Path("ports.csv").open("a") as log:
        print("100,DOWN,new", file=log, flush=True)
        assert "4 completed" in run(watch)[2]
        print("102,RETRY,all\n120,DOWN,p1\n123,RETRY,all", file=log, flush=True)
    _, out, notes = run(watch)
    assert json.loads(out)["step_times"] == [100, 102]
    assert "max_gap 2, hierarchy columns" in notes
    run(f"mine {ports} {flags} --max-gap 3 --min-support 4 -o result.csv")
    assert "written with other patterns" in run(watch)[2]


def test_notes_of_a_hierarchy_that_does_not_fit(run, ports):
    Path("kinds.csv").write_text("link,DOWN|p0\n")
    assert "check that the child comes first" in run(f"mine {ports} --hierarchy kinds.csv")[2]
    Path("kinds.csv").write_text("down,link\n")
    assert "has events like 'DOWN|p0'" in run(f"mine {ports} --hierarchy kinds.csv")[2]
    assert "is an input" in run(f"mine {ports} --hierarchy kinds.csv -o kinds.csv")[2]
    notes = run(f"mine {ports} --hierarchy columns --contains down")[2]
    assert notes.count("no event 'down': the nearest is 'DOWN'") == 1
