"""`epimine watch`."""

import os
import shlex
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import check_output, source_of
from epimine._cli.screen import note
from epimine.stream._errors import InputError, OptionError, counted, flag_of
from epimine.stream._log.options import ReadingOptions


@click.command(
    "watch",
    epilog="""\b
Examples:
  epimine watch alarms.log --follow --episodes findings.parquet --state watch.state
  tail -F alarms.jsonl | epimine watch - --pattern 'LINK_DOWN -> !LINK_UP within 5min'
  epimine watch today.csv --episodes findings.parquet --notices missed --lateness 30s
  epimine watch alarms.log --follow --episodes findings.parquet --incidents
""",
)
@click.argument("source", metavar="INPUT", default="-")
@click.option(
    "--episodes",
    metavar="FILE",
    help="What discover or mine wrote. The log is read as it was read then.",
)
@click.option(
    "--pattern",
    multiple=True,
    metavar="TEXT",
    help="One pattern: 'a -[..30s]-> (b & c) within 5min'. Repeat it for more.",
)
@click.option(
    "--episode",
    multiple=True,
    metavar="STEPS",
    help="One episode: 'a -> {b, c}'. Repeat it for more.",
)
@click.option(
    "--window",
    type=flags.number_or_text,
    metavar="SPAN",
    help="An occurrence lasts less than this. The default is what the file or the pattern says.",
)
@click.option(
    "--incidents",
    is_flag=True,
    help="Fold the events into incidents by the findings in --episodes, and tell of those.",
)
@click.option("--follow", is_flag=True, help="Wait for more lines, and let quiet time pass.")
@click.option(
    "--state",
    metavar="FILE",
    help="Keep the open windows and the place in the log here, and go on from them at a restart.",
)
@click.option(
    "--from-end", is_flag=True, help="Skip the lines that are there, unless --state has a place."
)
@click.option(
    "--notices",
    metavar="KINDS",
    help="Some of completed,progressed,expired,missed; by default the first three. "
    "With --incidents, some of opened,joined,closed.",
)
@click.option(
    "--lateness",
    type=flags.number_or_text,
    metavar="SPAN",
    help="How far rows may be out of order. Notices wait this long.",
)
@click.option(
    "--max-jump",
    type=flags.number_or_text,
    metavar="SPAN",
    help="Set aside a row this far ahead of the stream, unless the next rows bear it out.",
)
@click.option(
    "--max-ahead",
    metavar="SPAN",
    help="Set aside a row this far ahead of this machine's clock, or 'none'. "
    "The default is 10min with --follow.",
)
@click.option(
    "--ignore-recorded",
    is_flag=True,
    help="Do not take the columns and filters from the --episodes file.",
)
@flags.reading_options
def command(
    source: str,
    episodes: str | None,
    pattern: tuple[str, ...],
    episode: tuple[str, ...],
    window: Any,
    incidents: bool,
    follow: bool,
    state: str | None,
    from_end: bool,
    notices: str | None,
    lateness: Any,
    max_jump: Any,
    max_ahead: str | None,
    ignore_recorded: bool,
    **reading: Any,
) -> None:
    """Tell when known patterns happen in a stream, are under way, or stop short.

    INPUT is a file, or - for standard input. Each notice is a line of JSON, written at once.
    """
    # Loading takes a moment, in which the log may grow or be rotated.
    launch = _status_of(source)

    from epimine.connectors._input.notes import tell_filtered
    from epimine.connectors._input.paths import File
    from epimine.connectors._live.watching import Following, Watching
    from epimine.connectors._results.write import write_lines
    from epimine.stream._incidents.watcher import IncidentPlan
    from epimine.stream._pattern.pattern import Pattern
    from epimine.stream._watch.plan import Plan

    if (episodes is None) == (not episode and not pattern):
        raise OptionError("give either --episodes FILE, or --pattern TEXT or --episode STEPS")
    given = flags.given(reading)
    if episodes is None:
        watched = [*episode, *map(Pattern, pattern)]
    else:
        watched = _stored(episodes)
        if getattr(watched, "_matching", None):
            words = ", ".join(map(" ".join, watched._run.matching_in_words().items()))
            note(f"Matching the episodes as they were mined: {words}.")
        given = _with_recorded(watched._reading, given, episodes, ignore_recorded)
    plan: Plan | IncidentPlan
    if not incidents:
        plan = Plan.of(watched, window, lateness, notices, max_jump)
    elif window is None:
        plan = IncidentPlan.of(watched, lateness, notices, max_jump)
    else:
        raise OptionError(
            "--incidents takes no --window, as the findings say what belongs together"
        )
    options = ReadingOptions.among(given)
    # After a rotation, the log's new file may not be there yet.
    is_awaited = bool(state and Path(state).is_file() and follow and not _names_files(source))
    file, *others = [File(source, {})] if is_awaited else source_of([source])
    if others:
        raise OptionError(f"{source} is {len(others) + 1} files: watch one, or join them in a pipe")
    if state is not None:
        check_output(state, [file])
    told: Counter[str] = Counter()

    def tell(found: Any) -> None:
        table = found if incidents else found.to_arrow()
        told.update({x["values"]: x["counts"] for x in table["kind"].value_counts().to_pylist()})
        write_lines(table, True, sys.stdout.buffer, "jsonl")

    def sum_up() -> None:
        sink = watching.sink
        sink.notes.tell_totals()
        tell_filtered(options, sink.filtered_rows, sink.rows, sink.rows - sink.filtered_rows)
        kinds = ", ".join(f"{told[kind]:,} {kind}" for kind in plan.kinds)
        note(f"Watched {counted(sink.rows, 'row')}: {kinds}.")

    how = Following(follow, from_end, state, _nanoseconds_ahead(max_ahead, follow), launch)
    watching = Watching(plan, options, how, tell)
    try:
        watching.run(file)
    except (KeyboardInterrupt, SystemExit):
        watching.sink.watcher._matcher.note_absent()
        sum_up()
        raise
    sum_up()


def _status_of(path: str) -> os.stat_result | None:
    try:
        return Path(path).stat()
    except (OSError, ValueError):
        return None


def _stored(path: str) -> Any:
    from epimine._stored import read_stored

    if not (found := read_stored(path)):
        raise InputError(f"{path} holds no episode, so there is nothing to watch")
    return found


def _with_recorded(
    record: Any, given: dict[str, Any], path: str, only_matching: bool
) -> dict[str, Any]:
    from epimine.stream._log.recorded import MATCHING, with_recorded

    reading = with_recorded(record, given, MATCHING if only_matching else None)
    taken = {name: x for name, x in reading.items() if name not in (*given, "template_version")}
    if taken:
        plain = {name: x for name, x in taken.items() if "{" not in repr(x)}
        words = [shlex.join(flags.as_typed(plain)), *(flag_of(x) for x in taken if x not in plain)]
        note(f"Reading the log as {path} records: {' '.join(filter(None, words))}")
    return reading


def _names_files(source: str) -> bool:
    try:
        return bool(source_of([source]))
    except InputError:
        return False


def _nanoseconds_ahead(given: str | None, follow: bool) -> int | None:
    from epimine.stream._time.durations import parse_duration

    if (given is None and not follow) or given == "none":
        return None
    amount, has_unit = parse_duration(given or "10min", "max_ahead")
    if not has_unit:
        raise OptionError(f"--max-ahead {given} needs a unit: write it like '{given}min'")
    return int(amount)
