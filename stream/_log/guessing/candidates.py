"""The columns that a guess chooses from, and what is known about their values."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .samples import Sample, no_sample, present

# With fewer rows, a single value says nothing about a column.
_FEWEST_CONSTANT_ROWS = 3


class Candidates(NamedTuple):
    names: Sequence[str]
    free: Sequence[str]
    """Those that play no part yet."""
    sample: Sample
    where: str
    whole: bool
    """Whether the sample starts a whole log. If not, values may raise a doubt but not settle it."""
    remarks: list[Callable[[], None]]
    """The notes and warnings to give if the guess is used."""
    all_values: Sample = no_sample
    """A column's values in the whole log, or none where they are not all at hand."""
    may_have_gaps: bool = False
    """Whether rows may be skipped or filtered out, so that a column need not be filled."""

    def distinct(self, name: str) -> set[str]:
        """The first values of a column, as text."""
        return set(map(str, present(self.sample(name))))

    def is_constant(self, name: str) -> bool:
        """The first rows cannot tell this alone, as a log may be sorted by the column."""
        if len(self.distinct(name)) != 1:
            return False
        values = present(self.all_values(name))
        return len(values) >= _FEWEST_CONSTANT_ROWS and len(set(map(str, values))) == 1

    def is_sparse(self, name: str) -> bool:
        """Whether more than one in ten of the first rows lack a value."""
        values = self.sample(name)
        return len(present(values)) < 0.9 * len(values)
