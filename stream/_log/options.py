"""The options of `epimine.read`, checked before any data is read."""

from dataclasses import dataclass, replace
from enum import Enum
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from .._errors import OptionError, mention
from .._options import Check, Options, duration, option, optional, refusal, true_or_false
from .._result import Label, Window
from .columns import Names, TimeNames, check_names, matching

if TYPE_CHECKING:
    from .._time.clock import Clock
    from .selection.where import Where

_NO_FILES = "read the files with a Beam source"
NEWEST_TEMPLATES = 2
AUTO = "auto"


class Unasked(Enum):
    """Values that a function gives to an option which the user has left out."""

    FOR_TEXT_LOGS = "keep_order, if the input is a text log whose lines share times"


def _columns(help: str) -> Any:
    def check(name: str, value: Any) -> Any:
        check_names(value, name)
        return value

    return option(None, help, "COLUMN", "columns", check)


def _checked_by(module: str, function: str) -> Check:
    """These checks need pyarrow, which `--help` should not wait for."""

    def check(name: str, value: Any) -> Any:
        return getattr(import_module(module, __package__), function)(name, value)

    return optional(check)


def _numbers_as_names(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_numbers_as_names, value))
    return str(value) if type(value) is int else value


def _year(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not 1678 <= value <= 2261:
        raise refusal(name, value, "a year from 1678 to 2261")
    return value


def _sheet(name: str, value: Any) -> str | int:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise refusal(name, value, "a sheet's name, or its number from 1")
    return value


def _name(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise refusal(name, value, "a column name")
    return value


def _keep_order(name: str, value: Any) -> bool | Unasked:
    return value if isinstance(value, Unasked) else true_or_false(name, value)


def _template_version(name: str, value: Any) -> int:
    if type(value) is not int or not 1 <= value <= NEWEST_TEMPLATES:
        raise refusal(name, value, f"a version that this release has, from 1 to {NEWEST_TEMPLATES}")
    return value


@dataclass(frozen=True)
class ReadingOptions(Options):
    """Which rows and columns make the log, and how its times and labels are read."""

    reads_every_column: ClassVar[bool] = False
    """As a sample does, to find the best group."""

    time: TimeNames = _columns("The time column. Repeat it to join a date and a time.")
    event: Names = _columns("The event column. Repeat it to join several.")
    group: Names = _columns("Keep each occurrence within one host, device or case; or auto.")
    time_format: str | None = option(None, "How times are spelled: '%d/%m/%Y %H:%M'.", "FORMAT")
    time_unit: str | None = option(None, "What numeric times count: s, ms, us, ns, ...", "UNIT")
    resolution: Window | None = option(
        None,
        "Floor times to this, so that near events are simultaneous.",
        "SPAN",
        "amount",
        optional(duration),
    )
    debounce: Window | None = option(
        None,
        "Drop an event that repeats in its group within this time.",
        "SPAN",
        "amount",
        optional(duration),
    )
    format: str | None = option(
        None, "The input's format, if its name does not tell.", "NAME", not_on_beam=_NO_FILES
    )
    encoding: str | None = option(
        None, "The code page of text that is not Unicode.", "NAME", not_on_beam=_NO_FILES
    )
    on_error: Literal["raise", "skip"] = option(
        "raise",
        "Stop at a row that cannot be read (the default), or skip and count it.",
        choices=("raise", "skip"),
    )
    timezone: str | None = option(
        None,
        "The zone of times that name none: Europe/Berlin.",
        "ZONE",
        check=_checked_by(".._time.zones", "check_timezone"),
    )
    year: int | None = option(
        None,
        "The year of the first time, where times have none.",
        "YEAR",
        "int",
        optional(_year),
        not_on_beam="a PCollection has no first row; add the year to the times",
    )
    where: "Where | None" = option(
        None,
        "Keep rows by a column: state=raise, host=a,b or 'level!=DEBUG'.",
        "CONDITION",
        "labels",
        _checked_by(".selection.where", "check_where"),
    )
    exclude: tuple[Label, ...] | None = option(
        None,
        "Drop this event, or those that match this glob. Repeat it for more.",
        "LABEL",
        "globs",
        _checked_by(".selection.exclude", "check_exclude"),
    )
    since: Any = option(
        None,
        "Keep times from this one on.",
        "TIME",
        check=_checked_by(".selection.bounds", "check_bound"),
    )
    until: Any = option(
        None,
        "Keep times before this one.",
        "TIME",
        check=_checked_by(".selection.bounds", "check_bound"),
    )
    templates: bool | None = option(
        None,
        "Write the variable parts of events as <*>. The default for a text log's message.",
        form="switch",
        check=optional(true_or_false),
    )
    mask: tuple[str, ...] | None = option(
        None,
        "One more variable part, for templates. Repeat it for more.",
        "REGEX",
        "labels",
        _checked_by(".selection.templates", "check_masks"),
    )
    line_pattern: str | None = option(
        None,
        "A text log's lines, with a named group for each column.",
        "REGEX",
        check=_checked_by(".selection.templates", "check_regex"),
        not_on_beam=_NO_FILES,
    )
    header: bool = option(
        True,
        "Without a header, the columns are named 1, 2, ...",
        form="switch",
        check=true_or_false,
        not_on_beam=_NO_FILES,
    )
    sheet: str | int | None = option(
        None,
        "A workbook's sheet, by name or by number from 1.",
        "NAME",
        check=optional(_sheet),
        not_on_beam=_NO_FILES,
    )
    extract: dict[str, str] | None = option(
        None,
        r"A new column from the message: 'block=blk_\d+'. Repeat it for more.",
        "NAME=REGEX",
        "labels",
        _checked_by(".selection.extract", "check_extract"),
    )
    keep_order: bool | Unasked | None = option(
        None,
        "Keep the order of rows that share a time. The default for discover on a text log.",
        form="switch",
        check=optional(_keep_order),
        not_on_beam="a PCollection has no row order; write the order into the times",
    )
    description: str | None = option(
        None,
        "A column whose text is shown beside each event code.",
        "COLUMN",
        check=optional(_name),
        not_on_beam="its results hold only labels; join the texts to them afterwards",
    )
    template_version: int | None = option(
        None,
        "The rules that make templates: 1 for the earlier ones.",
        "N",
        "int",
        optional(_template_version),
    )

    def __post_init__(self) -> None:
        for name in ("time", "event", "group", "description") if self.header is False else ():
            object.__setattr__(self, name, _numbers_as_names(getattr(self, name)))
        super().__post_init__()

    def given(self) -> dict[str, Any]:
        """As the user gave them, so that they are plain data."""
        return super().given() | ({"where": self.where.given} if self.where else {})

    @property
    def skips_bad_rows(self) -> bool:
        return self.on_error == "skip"

    @property
    def names_columns(self) -> bool:
        return bool(self.time or self.event or self.group)

    @property
    def template_rules(self) -> int:
        return self.template_version or NEWEST_TEMPLATES

    @property
    def extracts_group(self) -> bool:
        """If so, `extract` is a filter too, as rows without a group are left out."""
        return any(matching(list(self.extract or ()), x) for x in check_names(self.group, "group"))

    @property
    def filters(self) -> list[str]:
        """The names of the given options that leave rows out."""
        names = [x for x in ("where", "exclude", "since", "until") if getattr(self, x) is not None]
        return [*names, "extract"] if self.extracts_group else names

    def thinning(self, clock: "Clock") -> tuple[int, int]:
        """`resolution` and `debounce` in the clock's internal units, where 1 changes nothing."""
        from .order import OrderedClock

        # Times that hold ranks were floored before they got them.
        is_done = self.resolution is None or isinstance(clock, OrderedClock)
        resolution = 1 if is_done else clock.span(self.resolution, "resolution")
        return resolution, self.look_back(clock) or 1

    def look_back(self, clock: "Clock") -> int:
        """How far back an event can lie and still cause a later one to be dropped."""
        return 0 if self.debounce is None else clock.span(self.debounce, "debounce")

    def for_pieces(self) -> Self:
        """For reading a part of a log: without what depends on the rows of other parts."""
        return replace(self, debounce=None)

    def for_merging(self, clock: "Clock") -> Self:
        """For joining such parts, whose times are internal by then: all that was left out."""
        return type(self)(debounce=self.look_back(clock) or None)

    def check_mergeable(self, other: Self, clock: "Clock") -> None:
        if self.thinning(clock) != other.thinning(clock):
            raise OptionError("cannot merge: give both builders the same resolution and debounce")
        if bool(self.keep_order) != bool(other.keep_order):
            raise OptionError("cannot merge: give keep_order to both builders, or to neither")
        if self.templates and other.templates and self.template_rules != other.template_rules:
            raise OptionError("cannot merge: give both builders the same template_version")

    def check_none_given(self) -> None:
        """For a source that has been read already."""
        for name in self.given():
            raise OptionError(
                f"{mention(name)} cannot change an EventSequence: give it to epimine.read"
            )
