"""The core's scanners against Python's parsers, and the reading of many blocks at once."""

import csv
import io
import json
import random
import threading

import pytest

import epimine
from epimine import InputError, _core
from epimine.connectors._input import blocks, row_sink
from epimine.connectors._input.blocks import in_parallel, strings
from epimine.stream._log.nested import value_at

NAMES = ["a", "b.c"]
ATOMS = [
    None,
    True,
    0,
    -12,
    1.5e-7,
    "",
    "x",
    'q"\\/\n',
    "é€😀",
    "a long text, over many words " * 2,
]


def random_value(chance, depth):
    if depth and chance.random() < 0.3:
        return [random_value(chance, depth - 1) for _ in range(chance.randrange(3))]
    if depth and chance.random() < 0.4:
        return random_object(chance, depth - 1)
    return chance.choice(ATOMS)


def random_object(chance, depth):
    keys = chance.sample(["a", "b", "c", "b.c", "ab", "é", ""], chance.randint(1, 4))
    return {key: random_value(chance, depth) for key in keys}


def damaged(chance, data, letters):
    place = chance.randrange(len(data))
    return data[:place] + bytes(chance.sample(letters, chance.randrange(2))) + data[place + 1 :]


def test_json_values_are_those_of_python():
    chance, scanned = random.Random(1), 0
    for _ in range(4000):
        spaces = chance.choice([(",", ":"), (" , ", "\t: ")])
        row = random_object(chance, 2)
        line = json.dumps(row, ensure_ascii=chance.random() < 0.5, separators=spaces).encode()
        is_damaged = chance.random() < 0.5
        line = damaged(chance, line, list(b'{}[]",:\\u0-e.\x01 ')) if is_damaged else line
        if (columns := _core.scan_json(line + b"\n", NAMES, 0, 200)) is None:
            assert is_damaged or {"b", "b.c"} <= set(row)
            continue
        scanned += 1
        row = json.loads(line.decode(errors="surrogateescape"))
        for name, (array, _, _) in zip(NAMES, columns, strict=True):
            (found,), value = strings(array).view("binary").to_pylist(), value_at(row, name)
            found = found if found is None else found.decode(errors="surrogateescape")
            assert (
                found if value is None or isinstance(value, str) else json.loads(found)
            ) == value
    assert scanned > 2000


def test_csv_fields_are_those_of_python():
    chance, scanned = random.Random(2), 0
    texts = ["", "x", "a;b", '"', "\n", "\r\n", "é", " ", "a text longer than thirty-two bytes"]
    layout = _core.CsvLayout(";", 3, [2, 0], 1, False)
    for _ in range(3000):
        quoting = chance.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        rows = [["".join(chance.choices(texts, k=2)) for _ in range(3)] for _ in range(3)]
        csv.writer(saved := io.StringIO(), delimiter=";", quoting=quoting).writerows(rows)
        block, is_damaged = saved.getvalue().encode("latin-1"), chance.random() < 0.5
        block = damaged(chance, block[:-1], list(b'";\n\r')) + b"\n" if is_damaged else block
        if (found := _core.scan_csv(block, layout, chance.random() < 0.5)) is None:
            assert is_damaged
            continue
        arrays, _, end = found
        assert is_damaged or end == len(block)
        scanned += 1
        text = io.StringIO(block[:end].decode("latin-1"), newline="")
        rows = list(filter(None, csv.reader(text, delimiter=";")))
        for place, array in zip((2, 0), arrays, strict=True):
            expected = [row[place].encode("latin-1") or None for row in rows]
            assert strings(array).view("binary").to_pylist() == expected
    assert scanned > 2000


def test_lists_of_events_with_gaps(load, rows):
    text = '{"t": 1}\n{"t": 2, "event": ["a", "b"]}\n{"t": 3, "event": null}\n{"t": 4, "event": []}'
    sequence = load("x.jsonl", text, on_error="skip")
    assert (rows(sequence), sequence.skipped_rows) == ([(2, "a"), (2, "b")], 2)


@pytest.fixture
def threads(monkeypatch):
    monkeypatch.setattr(blocks, "usable_cpus", lambda: 3)


@pytest.mark.parametrize(
    ("name", "head", "row", "lines"),
    [
        ("x.csv", "time,event,note\n", '{},e{},"one,\n""two"",\n3,4,5"\n', 3),
        ("x.jsonl", "\n", '{{"time": {}, "event": "e{}"}}\n\n', 2),
    ],
)
def test_blocks_keep_their_order_and_their_row_numbers(load, threads, name, head, row, lines):
    count, before = 30_000, threading.enumerate()
    text = head + "".join(row.format(i, i % 3) for i in range(count))
    in_order = load(name, text, time=False)
    assert in_order.support("e0 -> e1 -> e2", 3) == count // 3
    with pytest.raises(InputError, match=f"row {2 + lines * count}: .*time"):
        load(name, text + row.format('""', 0) + text.removeprefix(head))
    assert threading.enumerate() == before


def test_times_that_threads_parse_are_the_same(load, threads, monkeypatch):
    """Finer times, a bad one and a zone each come after the clock has settled."""
    times = [f"2024-03-14 10:{i // 600:02}:{i // 10 % 60:02}.{i % 10}" for i in range(30_000)]
    times[20_000] += "00000001"
    times[25_000] = "soon"
    text = "time,event\n" + "".join(f"{time},a\n" for time in times)
    expected = load("x.csv", text, on_error="skip").occurrences("a", "1s")
    monkeypatch.setattr(row_sink, "_ROWS_PARSED_IN_TURN", 1)
    assert load("x.csv", text, on_error="skip").occurrences("a", "1s") == expected
    with pytest.raises(InputError, match=r"row 25002: .*'soon'"):
        load("x.csv", text)
    with pytest.raises(InputError, match=r"row 30002: .*mix"):
        load("x.csv", text + "2024-03-14 11:00:00Z,a\n", on_error="skip")


def test_an_error_of_the_input_comes_after_the_items_before_it(threads):
    def items():
        yield from range(20)
        raise OSError

    seen = []
    with pytest.raises(OSError):
        seen.extend(in_parallel(str, items()))
    assert seen == [(i, str(i)) for i in range(20)]


def test_few_blocks_are_held_at_once(threads):
    taken = []
    for item, _ in in_parallel(str, (taken.append(i) or i for i in range(100))):
        assert len(taken) - item <= 7


def test_a_list_of_labels_may_name_files():
    for labels in (["login", "setup.zip"], ["a.log", "b.csv", "a.log"]):
        assert epimine.read(labels).tick_count == len(labels)
    with pytest.raises(InputError, match="no such file"):
        epimine.read(["a.log", "b.csv"])
