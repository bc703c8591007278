"""`epimine watch`."""

import sys
from collections import Counter
from typing import Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import counted, note, note_skipped, source_of
from epimine.stream._errors import InputError, OptionError
from epimine.stream._log.options import ReadingOptions


@click.command(
    "watch",
    epilog="""\b
Examples:
  epimine watch /var/log/alarms.log --follow --group host --episodes episodes.parquet
  tail -F alarms.jsonl | epimine watch - --episode 'LINK_DOWN -> BGP_DOWN' --window 5min
  epimine watch today.csv --episodes episodes.parquet --notices expired --lateness 30s
""",
)
@click.argument("source", metavar="INPUT", default="-")
@click.option("--episodes", metavar="FILE", help="What mine or discover wrote.")
@click.option(
    "--episode", multiple=True, metavar="STEPS", help="One episode: 'a -> {b, c}'. Repeat it."
)
@click.option(
    "--window",
    type=flags.number_or_text,
    metavar="SPAN",
    help="An occurrence lasts less than this. The default is what --episodes says.",
)
@click.option(
    "--lateness",
    type=flags.number_or_text,
    metavar="SPAN",
    help="How far rows may be out of order. Notices wait this long.",
)
@click.option("--follow", is_flag=True, help="Wait for more lines, and let quiet time pass.")
@click.option(
    "--notices", metavar="KINDS", help="Some of completed,progressed,expired. The default is all."
)
@flags.reading_options
def command(
    source: str,
    episodes: str | None,
    episode: tuple[str, ...],
    window: Any,
    lateness: Any,
    follow: bool,
    notices: str | None,
    **reading: Any,
) -> None:
    """Tell when known episodes happen in a stream, are under way, or stop short.

    INPUT is a file, or - for standard input. Each notice is a line of JSON, written at once.
    """
    from epimine.connectors._input.notes import tell_filtered
    from epimine.connectors._live.watching import WatchingSink
    from epimine.connectors._results.write import write_lines
    from epimine.stream._watch.notices import KINDS, Notices
    from epimine.stream._watch.plan import Plan

    if (episodes is None) == (not episode):
        raise OptionError("give either --episodes FILE or --episode STEPS")
    plan = Plan.of(episode if episodes is None else _read(episodes), window, lateness, notices)
    options = ReadingOptions.among(flags.given(reading))
    file, *others = source_of([source])
    if others:
        raise OptionError(f"{source} is {len(others) + 1} files: watch one, or join them in a pipe")
    told: Counter[str] = Counter()

    def tell(found: Notices) -> None:
        if found:
            table = found.to_arrow()
            told.update(table["kind"].to_pylist())
            write_lines(table, True, sys.stdout.buffer, "jsonl")

    def sum_up() -> None:
        watcher = sink.watcher
        note_skipped(watcher.skipped_rows)
        kept = sink.rows - watcher.filtered_rows
        tell_filtered(options, watcher.filtered_rows, sink.rows, kept)
        if watcher.late_rows:
            note(f"Left out {counted(watcher.late_rows, 'late row')}: --lateness allows more.")
        kinds = ", ".join(f"{told[kind]:,} {kind}" for kind in KINDS if kind in plan.kinds)
        note(f"Watched {counted(sink.rows, 'row')}: {kinds}.")

    sink = WatchingSink(plan, options, tell)
    try:
        sink.watch(file, follow)
    except (KeyboardInterrupt, SystemExit):
        sum_up()
        raise
    sum_up()


def _read(path: str) -> Any:
    """Episodes or findings, whichever the file holds."""
    from epimine._episodes import read_episodes
    from epimine._findings import read_findings

    try:
        found: Any = read_episodes(path)
    except InputError as not_episodes:
        try:
            found = read_findings(path)
        except InputError as not_findings:
            raise not_findings if "read_findings" in str(not_episodes) else not_episodes from None
    if not found:
        raise InputError(f"{path} holds no episode, so there is nothing to watch")
    return found
