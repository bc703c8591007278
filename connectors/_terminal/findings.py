"""The findings of a log on one screen, with the variants of a routine folded under it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ...stream._display.labels import shown_label
from ...stream._display.wrapping import columns_of, filled, listed, shortened, wrapped
from ...stream._errors import counted
from ...stream._findings.sentences import (
    HEADINGS,
    Entry,
    difference,
    families_of,
    figures_of,
    format_share,
    sentence,
    spelled_set,
    spelled_stages,
)
from ...stream._log.log import Log
from .._lines.clears import OwnClear

# A finding with a longer label, or one that would need more lines, gets a line for each step.
_SHORT_LABEL, _MOST_FLOWING_LINES = 24, 2
# With less room than this beside its figures, a finding goes below them.
_LEAST_TEXT_WIDTH = 44

_Row = tuple[tuple[str, str, str], str]
"""The cells under the first three headings, and the text beside them."""
_NO_CELLS = ("", "", "")


class _Detail(NamedTuple):
    step_lines: int
    variants: int


# The first with which all routines fit is used. If there is none, some routines must go, and the
# others can have more room again: that is the last.
_DETAILS = (_Detail(16, 6), _Detail(12, 3), _Detail(8, 2), _Detail(6, 1), _Detail(8, 2))


class Layout:
    def __init__(
        self, log: Log, entries: Sequence[Entry], clears: Mapping[int, OwnClear], width: int
    ) -> None:
        self._families, self._clears = families_of(entries), clears
        self._name = partial(shown_label, log=log)
        columns = zip(*map(figures_of, entries), strict=True)
        rank, count, lift = (max(map(len, column)) for column in columns)
        self._widths = rank, count + 2, max(lift, 3) + 2
        self._indent = sum(self._widths) + 2
        self._is_narrow = width - self._indent < _LEAST_TEXT_WIDTH
        self._room = max(width - (2 if self._is_narrow else self._indent), 20)

    def whole(self) -> list[str]:
        """Every finding, with every label in full."""
        rows = [row for family in self._families for row in self._family(family, None)]
        return self._lines([(HEADINGS[:3], HEADINGS[3]), *rows])

    def fitted(self, height: int) -> tuple[list[str], int]:
        """At most so many lines, if the best routine fits them, and the routines left out."""
        for detail in _DETAILS:
            lines, left_out = self._lines([(HEADINGS[:3], HEADINGS[3])]), len(self._families)
            for family in self._families:
                block = self._lines(self._family(family, detail))
                if len(lines) + len(block) > height and left_out < len(self._families):
                    break
                lines, left_out = lines + block, left_out - 1
            if not left_out and len(lines) <= height:
                break
        return lines, left_out

    def _lines(self, rows: Iterable[_Row]) -> list[str]:
        lines = []
        for cells, text in rows:
            figures = "".join(map(str.rjust, cells, self._widths))
            if not self._is_narrow:
                lines.append(f"{figures}  {text}")
                continue
            if cells[0]:
                lines.append(figures)
            if cells != HEADINGS[:3]:
                lines.append(f"  {text}")
        return lines

    def _family(self, family: Sequence[Entry], detail: _Detail | None) -> Iterator[_Row]:
        best, *variants = family
        yield from self._finding(best, detail)
        most = (
            len(variants) if not detail or len(variants) <= detail.variants + 1 else detail.variants
        )
        for variant in variants[:most]:
            lead = f"  or {format_share(variant.finding.count / variant.finding.reached[0])}: "
            if detail:
                text = self._variant(variant, best, self._room - len(lead))
                yield figures_of(variant), lead + text
            else:
                yield from self._finding(variant, None, lead)
        if rest := len(variants) - most:
            yield _NO_CELLS, f"  and {counted(rest, 'more variant')}"

    def _finding(self, entry: Entry, detail: _Detail | None, lead: str = "") -> Iterator[_Row]:
        room = self._room - len(lead)
        names = (self._name(label) for step in entry.finding.steps for label in step)
        lines = filled(spelled_stages(entry.stages, self._name), room, "  ")
        is_short = max(map(columns_of, names)) <= _SHORT_LABEL and len(lines) <= _MOST_FLOWING_LINES
        rows = (
            [("", x) for x in lines]
            if is_short or len(lines) == 1
            else self._steps(entry, detail, room)
        )
        for place, (count, text) in enumerate(rows):
            if place:
                yield ("", count, ""), " " * len(lead) + text
            else:
                yield figures_of(entry), lead + text
        if clear := self._clears.get(entry.row):
            alarm = shortened(self._name(clear.alarm), _SHORT_LABEL)
            text = f"  That is {alarm} and its own {clear.what}; to leave those out: {clear.flags}"
            yield from ((_NO_CELLS, line) for line in wrapped(text, self._room))

    def _steps(self, entry: Entry, detail: _Detail | None, room: int) -> list[tuple[str, str]]:
        """A line for each event: how many starts got there, the delay, and the label."""
        events = list(self._events(entry))
        if detail and len(events) > detail.step_lines:
            # The line after the gap must begin a step, so that it is not read as part of another.
            start, end = detail.step_lines - 3, len(events) - 2
            while end < len(events) and not events[end][0]:
                end += 1
            events[start:end] = [("", "", f"… {counted(end - start, 'more event')}")]
        if self._is_narrow:
            width = max(len(count) for count, _, _ in events)
            leads = max(len(lead) for _, lead, _ in events)
            events = [("", f"{n:>{width}} {lead:>{leads}}", text) for n, lead, text in events]
        indent = max(len(lead) for _, lead, _ in events) + 1
        rows = []
        for count, lead, text in events:
            lines = (
                [shortened(text, room - indent)] if detail else filled([text], room - indent, "  ")
            )
            rows.append((count, f"{lead:>{indent - 1}} {lines[0]}"))
            rows += [("", " " * indent + line) for line in lines[1:]]
        return rows

    def _events(self, entry: Entry) -> Iterator[tuple[str, str, str]]:
        for stage in entry.stages:
            for labels in stage.absent:
                yield "", "no", spelled_set(labels, self._name)
            for place, part in enumerate(stage.parts):
                first, *others = map(self._name, part.labels)
                first += f", {part.times} times" if part.times > 1 else ""
                first += " (any order)" if len(stage.parts) > 1 else ""
                lead = "and" if place else part.delay and f"+{part.delay}"
                yield f"{part.reached:,}", lead, first
                yield from (("", "with", other) for other in others)

    def _variant(self, variant: Entry, best: Entry, room: int) -> str:
        """On one line: all of it if that fits, or else how it differs from the best."""
        if columns_of(text := sentence(variant, self._name)) <= room:
            return text
        added, dropped = (list(map(self._name, labels)) for labels in difference(variant, best))
        if not added and not dropped:
            return "the same events in another order"
        if not added or not dropped:
            word = "with " if added else "without "
            return word + _some(added or dropped, room - len(word))
        text = "with " + _some(added, room - len(f"with , without {len(dropped)} others"))
        return f"{text}, without {_some(dropped, room - columns_of(text + ', without '))}"


def _some(names: Sequence[str], room: int) -> str:
    """Only their number, if not even the first would be readable."""
    rest = f" and {len(names) - 1} more" if names[1:] else ""
    if room - len(rest) < min(columns_of(names[0]), _SHORT_LABEL):
        return counted(len(names), "other")
    return listed(names, room)
