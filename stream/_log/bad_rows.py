"""Says what is wrong with a row, and where the row is."""

import reprlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from epimine import _core

from .._errors import InputError, mention
from .._time.values import time_as_text

_CAUSES = {
    _core.Fault.too_large: "does not fit a signed 64-bit integer; give the labels as text",
    _core.Fault.too_long: "is over the limit of 1 MiB for a label; use a shorter name for it",
    _core.Fault.not_utf8: "is not valid Unicode text; decode it with its own encoding",
    _core.Fault.other_type: "mixes integer and text labels in one log; give all in one type",
}
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80


class Origin(NamedTuple):
    """Where a batch came from."""

    name: str
    row_of: Callable[[int], int]
    """From an index in the batch to the row number that the user would look for."""


class BadRow(Exception):
    """What is wrong with one row, before it is known which."""

    def __init__(self, cause: str, skippable: bool = True) -> None:
        super().__init__(cause)
        self.skippable = skippable

    def at(self, place: str) -> InputError:
        skip = mention("on_error", '"skip"')
        remedy = f", or leave such rows out with {skip}" if self.skippable else ""
        return InputError(f"{place}: {self}{remedy}")


def shown(value: object) -> str:
    """A short one-line form of any value."""
    if isinstance(value, int) and value.bit_length() > 256:
        return f"<an integer of {value.bit_length()} bits>"
    if isinstance(value, bytes | bytearray):
        value = bytes(value[:1000]).decode(errors="surrogateescape")
    elif isinstance(value, date | time | timedelta | Decimal):
        return str(value)
    elif isinstance(value, list) and any(isinstance(item, bytes) for item in value):
        return f"[{', '.join(map(shown, value[:6]))}]"
    return _SHORT.repr(value).replace("\n", " ")


def missing(field: str) -> BadRow:
    return BadRow(f"the {field} is missing; fill it in")


def bad_time(value: object, why: str, skippable: bool = True) -> BadRow:
    if isinstance(value, list) and (joined := time_as_text(value)):
        value = joined
    return BadRow(f"cannot read the time {shown(value)}: {why}", skippable)


def not_a_label(field: str, value: object) -> BadRow:
    if value is None or (isinstance(value, float) and value != value):
        return missing(field)
    if isinstance(value, bytes | bytearray):
        return BadRow(f"the {field} {shown(value)} is bytes, not text; decode it")
    return BadRow(f"the {field} {shown(value)} is neither text nor an integer; convert it")


def bad_label(rejection: _core.Rejection, value: object) -> BadRow:
    field, fault = rejection.field.name, rejection.fault
    if fault == _core.Fault.missing:
        return missing(field)
    # Skipping would make it depend on the row order which type stays.
    return BadRow(f"the {field} {shown(value)} {_CAUSES[fault]}", fault != _core.Fault.other_type)


@contextmanager
def as_input_error(where: str = "") -> Iterator[None]:
    try:
        yield
    except _core.BadInput as error:
        raise InputError(f"{where}: {error}" if where else str(error)) from None
