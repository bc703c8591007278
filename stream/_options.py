"""How an option is declared. The name lists, the flags and what Beam takes all follow from that."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field, dataclass, field, fields
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, Self

from ._errors import OptionError, mention
from ._result import Label, in_label_order
from ._time.durations import SECOND, parse_duration

NUMBER = r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*"

Check = Callable[[str, Any], Any]
"""Takes an option's name and value, and gives the value in its one form or raises OptionError."""


class Declaration(NamedTuple):
    help: str
    """Of its flag."""
    metavar: str | None = None
    form: Literal[
        "text", "amount", "limit", "int", "float", "switch", "columns", "labels", "globs"
    ] = "text"
    """How its flag is read. An amount is a number or else text, and a limit may also be "none"."""
    check: Check | None = None
    choices: tuple[str, ...] = ()
    not_on_beam: str = ""
    """Why Beam refuses it, if it does, and what to do there."""


def option(default: Any, *details: Any, **more: Any) -> Any:
    """A field of an `Options` class. The other arguments are those of `Declaration`."""
    return field(default=default, metadata={"declaration": Declaration(*details, **more)})


def declaration_of(option: Field[Any]) -> Declaration:
    declaration: Declaration = option.metadata["declaration"]
    return declaration


@dataclass(frozen=True)
class Options:
    """Creation brings each option to one form, or raises OptionError."""

    def __post_init__(self) -> None:
        for name, declared in self.declarations().items():
            value = getattr(self, name)
            if declared.choices and value not in declared.choices:
                *others, last = (f'"{choice}"' for choice in declared.choices)
                raise refusal(name, value, f"{', '.join(others)} or {last}")
            if declared.check:
                object.__setattr__(self, name, declared.check(name, value))

    @classmethod
    @cache
    def declarations(cls) -> Mapping[str, Declaration]:
        return {each.name: declaration_of(each) for each in fields(cls)}

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """From those of `values` that are its options, such as a function's `locals()`."""
        return cls(**{name: values[name] for name in cls.declarations() if name in values})

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        return {
            each.name: value
            for each, value in values
            if type(value) is not type(each.default) or value != each.default
        }


def refusal(name: str, value: object, expected: str) -> OptionError:
    return OptionError(f"{mention(name)} must be {expected}, not {value!r}")


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def whole_number(name: str, value: Any) -> int:
    """`value` as an int of 1 or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise refusal(name, value, "a whole number of 1 or more")
    return int(value)


def duration(name: str, value: Any) -> Any:
    """`value` as it is: what it comes to depends on the log's times."""
    parse_duration(value, name)
    return value


def is_zero(length: Any) -> bool:
    """Whether a length of time is 0, which `parse_duration` refuses."""
    if isinstance(length, str):
        return bool(re.fullmatch(r"0+(\.0*)?\s*[a-z]*", length.strip()))
    return (is_number(length) or isinstance(length, timedelta)) and not length


def plain_length(length: Any) -> int | float | str:
    """A length of time above 0 as a JSON value that stands for the same."""
    amount, timed = parse_duration(length, "")
    if isinstance(length, timedelta):
        seconds, rest = divmod(int(amount), SECOND)
        return f"{seconds}.{rest:09}".rstrip("0").rstrip(".") + "s"
    if timed or isinstance(length, str | Decimal):
        return str(length)
    return int(amount) if isinstance(length, Integral) else float(amount)


def true_or_false(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise refusal(name, value, "True or False")
    return bool(value)


def some_labels(name: str, value: Any) -> tuple[Label, ...] | None:
    single = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    labels: set[Label] = set()
    for label in [value] if single else value:
        if isinstance(label, bool) or not isinstance(label, str | Integral):
            raise refusal(name, value, "a label (str or int) or a flat list of labels")
        labels.add(str(label) if isinstance(label, str) else int(label))
    return in_label_order(labels) or None


def seconds(name: str, value: Any) -> float:
    seconds = value.total_seconds() if isinstance(value, timedelta) else value
    if not is_number(seconds) or not float(seconds) > 0:
        raise refusal(name, value, "a number of seconds above 0, or None for no limit")
    return float(seconds)


def byte_count(name: str, value: Any) -> int:
    size = value
    if isinstance(value, str) and (
        match := re.fullmatch(NUMBER + r"(?:([kmgt])(i?))?b?\s*", value.lower())
    ):
        size = Fraction(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")
    if not is_number(size) or not 1 <= float(size) < math.inf:
        raise refusal(name, value, 'a number of bytes, or a size such as "500MB" or "2GiB"')
    return int(size)
