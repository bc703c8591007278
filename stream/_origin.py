"""Where a batch came from, for error messages."""

from collections.abc import Callable
from typing import NamedTuple


class Origin(NamedTuple):
    name: str
    row_of: Callable[[int], int]
    """From an index in the batch to the row number that the user would look for."""
