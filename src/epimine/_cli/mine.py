"""`epimine mine`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import Destination, note, source_of
from epimine._cli.mining import mined, note_outcome, note_repeats
from epimine.stream._errors import SearchLimitError, flag_of

if TYPE_CHECKING:
    from epimine._episodes import Episodes
    from epimine.connectors._input.paths import File

_SCREEN_ROWS = 25
_SUMMARY_ROWS = 10
# The terminal's summary is a courtesy, and must not take much longer than a pipe would.
_SUMMARY_SECONDS = 2.0
# At a low threshold a cascade is not maximal, since noise extends it now and then, so highlights
# come from the frequent episodes. Pairs are left out: common events form them by chance.
_HIGHLIGHT_CANDIDATES = 10_000
_LEAST_CASCADE = 3
_LEAST_HIGHLIGHT_SUPPORT = 2


@click.command(
    "mine",
    epilog="""\b
Examples:
  epimine mine alarms.csv --group device --window 5min
  epimine mine 'logs/*.parquet' --time ts --event code --window 1h --min-support 2% -o out.parquet
  epimine mine alarms.csv --window 10min --rare-steps --ends-with NODE_DOWN --rules
  zcat sequence.txt.gz | epimine mine - --window 5 --top-k 20 --output-format jsonl
""",
)
@flags.inputs_argument
@flags.mining_options
@flags.top_k_option
@flags.reading_options
@flags.output_options("table", "jsonl", "csv", "spmf", "parquet")
@click.option("--all", "everything", is_flag=True, help="List every episode, also on a terminal.")
@click.option("--stream", is_flag=True, help="Write episodes as found: unsorted, in flat memory.")
@click.option(
    "--summary",
    type=click.IntRange(1),
    metavar="N",
    help="Give the N episodes that together cover the most events.",
)
@click.option(
    "--highlights",
    type=click.IntRange(1),
    metavar="N",
    help="The N main frequent cascades of three or more events. They may be chance: for a first "
    "look at a log, use 'epimine discover'.",
)
@click.option("--describe", is_flag=True, help="Add groups, first and last seen, and spans.")
@click.option("--rules", is_flag=True, help="Give 'these steps, then those' with confidence.")
@click.option(
    "--min-confidence",
    type=click.FloatRange(0, 1),
    metavar="SHARE",
    help="Keep only rules this sure, from 0 to 1. Implies --rules.",
)
@flags.progress_option
def command(
    inputs: Sequence[str],
    output: str | None,
    output_format: str | None,
    everything: bool,
    stream: bool,
    summary: int | None,
    highlights: int | None,
    describe: bool,
    rules: bool,
    min_confidence: float | None,
    **values: Any,
) -> None:
    """Find the recurring episodes of a log.

    INPUT is a file, glob, folder or URI, or - for standard input: Parquet, Arrow, CSV, JSON Lines
    or SPMF text. A terminal shows a summary of a long result; a pipe or a file gets it all.
    """
    options = flags.given(values)
    rules = rules or min_confidence is not None
    analyses = {"summary": summary, "highlights": highlights, "describe": describe, "rules": rules}
    _only_one(all=everything, stream=stream, **analyses)
    _only_one(stream=stream, top_k="top_k" in options)
    if highlights:
        _only_one(highlights=True, min_support="min_support" in options, kind="kind" in options)
        options = {"top_k": _HIGHLIGHT_CANDIDATES, "repeats": "hierarchy" in options} | options
    files = source_of(inputs)
    destination = Destination(output, output_format, files)
    if rules or describe:
        destination.refuse_spmf("these columns")
    if stream:
        _stream(files, options, destination)
        return

    episodes, stop = mined(files, options, _LEAST_HIGHLIGHT_SUPPORT if highlights else 1)
    table, run = episodes.to_arrow(), episodes._run
    hint = None
    try:
        if stop and not episodes:
            pass  # A limit may have come before the log was read, and there is nothing to analyse.
        elif summary:
            table = episodes.summary(summary)
        elif highlights:
            table = _cascades(episodes).summary(highlights)
        elif describe:
            table = episodes.describe()
        elif rules:
            table = episodes.rules(min_confidence or 0.0)
        elif destination.is_screen and not (everything or "top_k" in options):
            table, hint = _for_screen(episodes)
    except SearchLimitError as error:
        highlights, stop = None, stop or error
        note("A limit left no room to analyse the episodes, so here they are as they were mined.")
    destination.write_episodes(table, run)
    note_outcome(len(episodes), run, options)
    if highlights:
        note(f"Of those with three or more events, these {len(table)} cover the most.")
    if hint:
        note(hint)
        note("To get them all, add --all or -o episodes.csv.")
    note_repeats(episodes, options)
    if stop:
        raise stop


def _only_one(**chosen: object) -> None:
    names = [flag_of(name) for name, value in chosen.items() if value]
    if len(names) > 1:
        raise click.UsageError(f"Give {names[0]} or {names[1]}, not both.")


def _cascades(episodes: "Episodes") -> "Episodes":
    import pyarrow.compute as pc

    table = episodes.to_arrow().filter(
        pc.greater_equal(episodes.to_arrow()["size"], _LEAST_CASCADE)
    )
    return episodes._part(table, range(len(table)))


def _for_screen(episodes: "Episodes") -> tuple[Any, str | None]:
    if len(episodes) <= _SCREEN_ROWS:
        return episodes.to_arrow(), None
    if episodes.complete:  # After a limit, the user wants no more work done.
        with suppress(SearchLimitError):
            table = episodes.summary(_SUMMARY_ROWS, timeout=_SUMMARY_SECONDS)
            return table, f"This summary shows the {len(table)} that cover the most events."
    return episodes[:_SUMMARY_ROWS].to_arrow(), f"These are the first of {len(episodes):,}."


def _stream(files: "list[File]", options: dict[str, Any], destination: Destination) -> None:
    import pyarrow as pa

    from epimine._mine import stream_episodes

    if destination.is_screen:
        options.setdefault("progress", False)  # The progress line would overwrite episodes.
    try:
        reader, run = stream_episodes(files, **options)
    except SearchLimitError as error:
        destination.write(error.partial.to_arrow(), error.partial._run)
        raise
    count = 0

    def batches() -> Iterator[pa.RecordBatch]:
        nonlocal count
        for batch in reader:
            count += batch.num_rows
            yield batch

    with reader:
        destination.write(pa.RecordBatchReader.from_batches(reader.schema, batches()), run)
    note_outcome(count, run, options)
