"""The lines around a table of findings: the log, how to read the table, and the background."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...stream._analysis.overview import time_bins
from ...stream._display.labels import shown_label
from ...stream._display.times import shown_times
from ...stream._display.wrapping import columns_of, shortened
from ...stream._errors import counted
from ...stream._findings.result import Discovery
from ...stream._findings.sentences import Entry, figures_of, quieting_flags, rhythm_of
from ...stream._log.log import Log
from ...stream._pattern.pattern import spelled_label

_BACKGROUND = "Background, with flags to quiet it for 'mine':"
_MOST_NAMED = 4
_LEAST_LABEL_WIDTH = 16


def headline(log: Log, entries: Sequence[Entry]) -> str:
    routines = len({entry.family for entry in entries})
    what = counted(len(entries), "finding")
    what += f" in {counted(routines, 'routine')}" if routines < len(entries) else ""
    groups = f" in {counted(len(log.groups), 'group')}" if log.groups else ""
    first, *_, last = shown_times(time_bins(log, 1).edges, log.clock)
    if log.clock.is_numeric and not log.clock.epoch_unit:
        first = f"times {first}"
    elif " " in first:
        first, last = _to_the_minute(first), _to_the_minute(last) + " UTC" * last.endswith("Z")
    span = "" if log.reading.get("time") is False else f", {first} to {last}"
    return f"{what}, from {counted(log.event_count, 'event')}{groups}{span}"


def _to_the_minute(time: str) -> str:
    return time[: time.index(":") + 3] if ":" in time else time


def legend(log: Log, found: Discovery, best: Entry) -> list[str]:
    """Sentences that explain the table by its first finding."""
    _, count, lift = figures_of(best)
    lines = [f"In #1, {count} starts ran through, and each link is at least {lift} chance."]
    lines.append("Delays are medians.")
    if log.reading.get("time") is False:
        lines.append("They count rows.")
    elif log.clock.is_numeric and found.time_unit is None:
        lines.append("They have no unit: if the times are seconds, add --time-unit s.")
    return lines


def meanings(log: Log, entries: Sequence[Entry]) -> list[str]:
    """The descriptions of the labels, for a table whose lines must stay patterns."""
    labels = dict.fromkeys(x for entry in entries for step in entry.finding.steps for x in step)
    lines = [
        f"  {spelled_label(x)}: {log.descriptions[x]}" for x in labels if x in log.descriptions
    ]
    return ["Descriptions:", *lines] if lines else []


def whole_background(log: Log, found: Discovery) -> list[str]:
    lines = [
        f"  {shown_label(row['event'], log)} ({row['count']:,} times) "
        f"{rhythm_of(row, found.time_unit)}: {quieting_flags([row], log.labels, found.time_unit)}"
        for row in found.background.to_pylist()
    ]
    return [_BACKGROUND, *lines] if lines else []


def brief_background(log: Log, found: Discovery, width: int) -> list[str]:
    """A heading, a line for the events that chatter, and one for those that beat."""
    rows = found.background.to_pylist()
    kinds = ([row for row in rows if row["kind"] == kind] for kind in ("chatter", "beat"))
    lines = [_one_kind(log, found.time_unit, each, width) for each in kinds if each]
    return [_BACKGROUND, *lines] if lines else []


def _one_kind(
    log: Log, time_unit: int | None, rows: Sequence[Mapping[str, Any]], width: int
) -> str:
    """Names as many events as fit. The flags are for those, and are never cut."""
    for count in range(min(len(rows), _MOST_NAMED), 0, -1):
        names = ", ".join(shown_label(row["event"], log) for row in rows[:count])
        more = f" and {len(rows) - count:,} more" if count < len(rows) else ""
        verb = rhythm_of(rows[0], time_unit) if len(rows) == 1 else rows[0]["kind"]
        flags = quieting_flags(rows[:count], log.labels, time_unit)
        room = width - columns_of(f"  {more} {verb}: {flags}")
        if columns_of(names) <= room:
            break
    if room < min(columns_of(names), _LEAST_LABEL_WIDTH):
        return f"  {len(rows):,} {rows[0]['kind']}{'s' * (len(rows) == 1)}: {flags}"
    return f"  {shortened(names, room)}{more} {verb}: {flags}"
