"""Every release must open the builder and the sequence that any version pickled."""

import pickle
from datetime import datetime
from pathlib import Path

import pytest

import epimine
from epimine.stream._sequence import log_of

CASCADE = (("down",), ("flap", "reset"))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_versions(version):
    builder, sequence = pickle.loads(
        Path(__file__).with_name(f"state-version-{version}.pickle").read_bytes()
    )
    assert list(epimine.mine(sequence, window="1min", min_support=2)) == [(CASCADE, 2)]
    builder.add(["flap", "reset"], datetime(2025, 3, 1, 8, 0, 20, 900), "r2")
    found = builder.finalize().occurrences(CASCADE, window="1min").to_pylist()
    assert [(row["group"], row["end"].isoformat()) for row in found] == [
        ("r1", "2025-03-01T08:00:30"),
        ("r1", "2025-03-01T08:10:30"),
        ("r2", "2025-03-01T08:00:20"),
    ]


def test_version_3_keeps_its_filters():
    builder, sequence = pickle.loads(
        Path(__file__).with_name("state-version-3.pickle").read_bytes()
    )
    builder.add("noise 2", datetime(2025, 3, 1, 9), "r1")
    assert (sequence.filtered_rows, builder.finalize().filtered_rows) == (1, 2)


def test_version_4_keeps_the_order_and_the_record():
    stored = Path(__file__).with_name("state-version-4.pickle").read_bytes()
    builder, sequence = pickle.loads(stored)
    builder.add("up on b.corp", 5, "r1")
    assert builder.finalize().support([["up on <*>"], ["down", "flap"], ["up on <*>"]], 1) == 1
    assert sequence.occurrences([["up on <*>"], ["down"]], 1)["step_times"].to_pylist() == [[5, 5]]
    assert log_of(sequence).descriptions["down"] == "Link lost"
    assert log_of(sequence).reading["extract"] == {"router": r"r\d"}


@pytest.mark.parametrize("version", [1, 2, 3])
def test_earlier_versions_keep_the_first_templates(version):
    builder, sequence = pickle.loads(
        Path(__file__).with_name(f"state-version-{version}.pickle").read_bytes()
    )
    logs = map(log_of, (sequence, builder.finalize()))
    assert [log.reading["template_version"] for log in logs] == [1, 1]


def test_a_pickle_names_no_private_class():
    builder = epimine.SequenceBuilder(resolution=2)
    builder.extend([("a", 1), ("a", 5)])
    sequence = builder.snapshot()
    assert b"epimine." not in pickle.dumps((builder, sequence, epimine.mine(sequence, 9, 2)))


def test_a_later_version_asks_for_an_upgrade(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("epimine.stream._log.state.NOTES_VERSION", 99)
        state = pickle.dumps(epimine.read(["a"]))
    with pytest.raises(epimine.InputError, match="upgrade"):
        pickle.loads(state)
