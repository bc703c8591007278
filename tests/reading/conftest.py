import logging

import pytest

import epimine
from epimine.stream._sequence import log_of


@pytest.fixture
def rows():
    """A sequence as sorted (time, label) pairs, with the group in front if it has groups."""

    def rows(sequence):
        window = 1 if log_of(sequence).clock.is_numeric else "1s"
        return sorted(
            (*([] if row["group"] is None else [row["group"]]), row["start"], label)
            for label in sequence.event_supports()
            for row in sequence.occurrences([[label]], window=window).to_pylist()
        )

    return rows


@pytest.fixture
def load(tmp_path):
    """Reads `content` from a file of this name."""

    def load(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return epimine.read(tmp_path / name, **options)

    return load


@pytest.fixture
def shown(rows):
    """The same as text, like "2024-03-14 10:00:00 a"."""
    return lambda sequence: [" ".join(map(str, row)) for row in rows(sequence)]


@pytest.fixture
def notes(caplog):
    """Gives all that reading has told so far."""
    caplog.set_level(logging.INFO, "epimine.reading")
    return lambda: "\n".join(caplog.messages)
