"""The options of `epimine.read`, checked before any data is read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Self

from .._errors import OptionError, mention
from .._options import Options, duration, option, optional
from .._result import Window
from .columns import Columns, Names, TimeNames, check_names, resolve_columns

if TYPE_CHECKING:
    from .._time.clock import Clock

_NO_FILES = "read the files with a Beam source"


def _columns(help: str) -> Any:
    def check(name: str, value: Any) -> Any:
        check_names(value, name)
        return value

    return option(None, help, "COLUMN", "columns", check)


@dataclass(frozen=True)
class ReadingOptions(Options):
    """Which rows and columns make the log, and how its times and labels are read."""

    time: TimeNames = _columns("The time column. Repeat it to join a date and a time.")
    event: Names = _columns("The event column. Repeat it to join several.")
    group: Names = _columns("Keep each occurrence within one host, device or case.")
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

    @property
    def skips_bad_rows(self) -> bool:
        return self.on_error == "skip"

    @property
    def names_columns(self) -> bool:
        return bool(self.time or self.event or self.group)

    def columns(self, names: Sequence[str], where: str) -> Columns:
        """Which of a source's columns play which part."""
        return resolve_columns(names, self.time, self.event, self.group, where)

    def thinning(self, clock: "Clock") -> tuple[int, int]:
        """`resolution` and `debounce` in the clock's internal units, where 1 changes nothing."""
        resolution = 1 if self.resolution is None else clock.span(self.resolution, "resolution")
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

    def check_same_thinning(self, other: Self, clock: "Clock") -> None:
        if self.thinning(clock) != other.thinning(clock):
            raise OptionError("cannot merge: give both builders the same resolution and debounce")

    def check_none_given(self) -> None:
        """For a source that has been read already."""
        for name in self.given():
            raise OptionError(
                f"{mention(name)} cannot change an EventSequence: give it to epimine.read"
            )
