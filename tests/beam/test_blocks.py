"""The bytes that are shuffled."""

import random

import pyarrow as pa
import pytest

import epimine
from epimine.connectors.beam._stages import blocks as _blocks
from epimine.connectors.beam._stages.blocks import Piece, Traits, merge
from epimine.connectors.beam._stages.columns import hashes, pack, unpack
from epimine.stream._sequence import log_of

LOW, HIGH = -(2**63), 2**63 - 1


@pytest.mark.parametrize(
    "values",
    [
        [5],
        [7] * 9,
        [LOW, HIGH, 0, LOW, 0, -1],
        [0, LOW, 0],
        [9, 3, -6, 12],
        ["", "é", "a" * 300],
        [""],
    ],
)
def test_columns_come_back(values):
    assert unpack(pack(pa.array(values))).to_pylist() == values
    assert unpack(pack(pa.array(values * 3)[len(values) : -len(values)])).to_pylist() == values


def test_a_hash_depends_on_the_value_alone():
    assert hashes(pa.array(["x", "ab", "y"])[1:2]) == hashes(pa.array(["ab"], pa.large_string()))


def test_blocks_are_bounded_and_may_repeat(monkeypatch):
    monkeypatch.setattr(_blocks, "BLOCK_BYTES", 4000)
    rng = random.Random(0)
    labels = [rng.randbytes(40).hex() for _ in range(200)]
    sequence = epimine.read(
        [(rng.choice(labels), rng.randrange(10**12), rng.randrange(50)) for _ in range(5000)]
    )
    piece = Piece(Traits.of(log_of(sequence)), log_of(sequence))
    blocks = list(piece.traits.blocks(piece.rows()))
    assert max(map(len, blocks)) <= 4000
    retried = blocks + blocks[::2]
    rng.shuffle(retried)
    assert merge(retried).rows().to_pylist() == piece.rows().to_pylist()
