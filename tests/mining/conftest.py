import pytest

from epimine import _core

BACK_ENDS = [("auto", "auto"), ("bounds", "auto")]
BACK_ENDS += [("bits", isa) for isa in _core.instruction_sets()]


@pytest.fixture
def back_ends(monkeypatch):
    """A function that forces each engine and instruction set in turn, and yields its name."""

    def each():
        for engine, isa in BACK_ENDS:
            monkeypatch.setenv("EPIMINE_ENGINE", engine)
            monkeypatch.setenv("EPIMINE_ISA", isa)
            yield f"{engine} {isa}"

    return each
