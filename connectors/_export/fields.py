"""The fields that rules test: from a label of a finding back to the columns that it was made of."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...stream._errors import OptionError, mention
from ...stream._log.columns import check_names, listed
from ...stream._log.options import ReadingOptions
from ...stream._log.selection.templates import WILDCARD
from ...stream._options import refusal
from ...stream._result import Label
from .rules import LeftOut

Renaming = Mapping[str, str] | Sequence[str] | str | None

_JOINED_PART = re.compile(r"((?:[^\\|]|\\.)*)\|", re.DOTALL)


class Wildcard(NamedTuple):
    pieces: tuple[str, ...]
    """These texts in this order, with any text between them."""


class Test(NamedTuple):
    column: str
    value: Label | float | Wildcard | None
    """None stands for a missing value."""


class Filter(NamedTuple):
    """A row is kept if it passes one of the tests, or, if this is negated, none of them."""

    tests: tuple[Test, ...]
    negated: bool


class Fields:
    def __init__(self, options: ReadingOptions, grouped: bool, field: Renaming) -> None:
        """`grouped` says that the findings show several groups. `field` renames columns."""
        self._options, self._names = options, _checked_renaming(field)
        self.event = check_names(options.event, "event") or ("event",)
        self.group = check_names(options.group, "group") or (("group",) if grouped else ())
        self.filters = [
            Filter(tuple(_tests_of_values(x.name, x.values)), x.negated)
            for x in (options.where.conditions if options.where else ())
        ]
        for column in self._names.keys() - set(self.columns):
            raise OptionError(
                f"{mention('field')} renames {column!r}, which the rules do not use: "
                f"name one of {listed(self.columns)}"
            )

    @property
    def columns(self) -> list[str]:
        filtered = (each.tests[0].column for each in self.filters)
        return list(dict.fromkeys([*self.event, *self.group, *filtered]))

    def name(self, column: str) -> str:
        """What the column is called in a rule."""
        return self._names.get(column, column)

    def holds_templates(self, column: str) -> bool:
        options = self._options
        if options.templates is None and not options.mask:
            # A record does not say which of several joined columns was a text log's message.
            return options.event is None or (column == "message" and len(self.event) > 1)
        return bool(options.templates or options.mask)

    def values(self, label: Label) -> Sequence[Label]:
        """The label's part in each of the event columns."""
        if len(self.event) == 1:
            return [label]
        parts = [re.sub(r"(?s)\\(.)", r"\1", x) for x in _JOINED_PART.findall(f"{label}|")]
        if len(parts) != len(self.event):
            raise LeftOut(f"its events are not made of the columns {listed(self.event)}")
        return parts

    def tests(self, label: Label) -> list[Test]:
        """A row has the label if it passes all of them."""
        tests = []
        for column, value in zip(self.event, self.values(label), strict=True):
            is_template = self.holds_templates(column) and WILDCARD in str(value)
            pieces = tuple(re.split(f"(?:{re.escape(WILDCARD)})+", str(value)))
            tests.append(Test(column, Wildcard(pieces) if is_template else value))
        if all(
            isinstance(x, Wildcard) and not re.search(r"\w", "".join(x.pieces)) for _, x in tests
        ):
            raise LeftOut("a template has no fixed word, so it would match nearly every message")
        return tests

    def caveats(self) -> Iterator[str]:
        """What a rule assumes about the fields of its engine."""
        for role, columns in (("event", self.event), ("group", self.group)):
            if columns and getattr(self._options, role) is None and role not in self._names:
                yield (
                    f"The findings do not name their {role} column, so the field is called "
                    f"'{role}': name yours with {mention('field', repr(f'{role}=NAME'))}."
                )
        if self._options.event is None and not self.group:
            yield (
                "The findings do not say whether their log had groups, and the rule has none. "
                f"If it had, give {mention('group')}."
            )
        for column, pattern in (self._options.extract or {}).items():
            if column in self.columns:
                yield (
                    f"The log has no field {self.name(column)!r}. Extract it from the message "
                    f"before the rule runs, with the regular expression {pattern}"
                )


def _checked_renaming(field: Any) -> dict[str, str]:
    if isinstance(field, Mapping):
        pairs = list(field.items())
    else:
        texts = field if isinstance(field, list | tuple) else [] if field is None else [field]
        pairs = [str(text).rpartition("=")[::2] for text in texts]
    if not all(isinstance(name, str) and name for pair in pairs for name in pair):
        raise refusal("field", field, "a column and its name in the rules, like 'alarm=alertname'")
    return dict(pairs)


def _tests_of_values(column: str, values: tuple[Any, ...]) -> Iterator[Test]:
    """To a filter, empty text and a missing value are the same."""
    for value in values:
        if value in (None, ""):
            yield from (Test(column, ""), Test(column, None))
        else:
            yield Test(column, value)


def regex_of(value: Label | float | Wildcard) -> str:
    """For the whole of a value. RE2, Go, Lucene and Python all read it alike."""
    pieces = value.pieces if isinstance(value, Wildcard) else (str(value),)
    return ".*".join(re.sub(r"[!-/:-@\[-^`{-~]", r"\\\g<0>", piece) for piece in pieces)
