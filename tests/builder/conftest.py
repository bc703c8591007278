import pyarrow as pa
import pytest


@pytest.fixture
def content():
    """Gives a sequence as sorted (group, time, label) triples, as its occurrences show them."""

    def triples(sequence, window=1):
        found = []
        for label in sequence.event_supports():
            table = sequence.occurrences([[label]], window=window)
            found += [(row["group"], row["start"], label) for row in table.to_pylist()]
        assert sequence.event_count == len(found)
        assert sequence.tick_count == len({triple[:2] for triple in found})
        return sorted(found)

    return triples


@pytest.fixture
def batch_of():
    """Gives (event, time) or (event, time, group) tuples as a batch."""
    return lambda rows: pa.record_batch(
        dict(zip(("event", "time", "group"), map(list, zip(*rows, strict=True)), strict=False))
    )
