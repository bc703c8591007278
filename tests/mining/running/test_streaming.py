import threading
import time
from contextlib import closing

import psutil
import pyarrow as pa
import pytest

import epimine


def test_an_endless_search_streams_in_flat_memory(endless):
    reader = epimine.mine_batches(**endless, kind="frequent")
    events, sizes = 0, []
    while events < 30_000_000:
        events += len(reader.read_next_batch()["steps"].flatten())
        sizes.append(psutil.Process().memory_info().rss)
    # Kept, the second half alone would take 180 MB.
    assert sizes[-1] - sizes[len(sizes) // 2] < 60e6


def test_the_search_waits_for_its_reader_and_ends_with_it(endless):
    threads, reports = threading.active_count(), []
    reader = epimine.mine_batches(**endless, kind="frequent", threads=2, progress=reports.append)
    assert len(reader.read_next_batch()) > 0
    time.sleep(0.3)
    assert all(report.episodes < 500_000 for report in reports)
    del reader
    assert threading.active_count() == threads


@pytest.mark.parametrize("by_block", [False, True])
def test_closing_the_reader_ends_the_search(endless, by_block):
    threads = threading.active_count()
    reader = epimine.mine_batches(**endless, kind="frequent", threads=2)
    assert isinstance(reader, pa.RecordBatchReader)
    with reader if by_block else closing(reader):
        reader.read_next_batch()
        assert threading.active_count() > threads
    assert threading.active_count() == threads
    with pytest.raises(ValueError, match="closed"):
        reader.read_all()


@pytest.mark.parametrize("limit", [{"max_results": 1000}, {"timeout": 0.2}])
def test_a_limit_is_raised_after_what_was_found(endless, limit):
    count = 0
    with pytest.raises(epimine.SearchLimitError, match=next(iter(limit))) as error:
        for batch in epimine.mine_batches(**endless, **limit):
            count += len(batch)
    assert count == limit.get("max_results", count) > 0
    assert f"{count:,} episodes" in str(error.value)
    assert error.value.partial.complete is False


def test_a_reader_left_open_lets_python_exit(python):
    done = python("""
        reader = epimine.mine_batches(**endless, kind="frequent", threads=2)
        reader.read_next_batch()
    """)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_result_of_many_batches_keeps_its_labels():
    labels = [f"label {number:02} é" for number in range(15)]
    expected = [
        [[label] for bit, label in enumerate(labels) if mask >> bit & 1] for mask in range(1, 2**15)
    ]
    expected.sort(key=lambda steps: (-len(steps), steps))
    options = {"window": 15, "min_support": 1, "kind": "frequent"}
    table = epimine.mine(labels, **options).to_arrow()
    table.validate(full=True)
    assert table["steps"].to_pylist() == expected
    streamed = epimine.mine_batches(labels, **options).read_all()
    assert sorted(streamed["steps"].to_pylist()) == sorted(expected)
