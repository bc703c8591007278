"""Every release must open the builder and the sequence that version 1 of the state pickled."""

import pickle
from datetime import datetime
from pathlib import Path

import epimine

CASCADE = (("down",), ("flap", "reset"))


def test_version_1():
    builder, sequence = pickle.loads(
        Path(__file__).with_name("state-version-1.pickle").read_bytes()
    )
    assert list(epimine.mine(sequence, window="1min", min_support=2)) == [(CASCADE, 2)]
    builder.add(["flap", "reset"], datetime(2025, 3, 1, 8, 0, 20, 900), "r2")
    found = builder.finalize().occurrences(CASCADE, window="1min").to_pylist()
    assert [(row["group"], row["end"].isoformat()) for row in found] == [
        ("r1", "2025-03-01T08:00:30"),
        ("r1", "2025-03-01T08:10:30"),
        ("r2", "2025-03-01T08:00:20"),
    ]
