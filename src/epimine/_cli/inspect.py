"""`epimine inspect`."""

import shlex
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import counted, source_of
from epimine.stream._errors import for_command_line
from epimine.stream._log.options import ReadingOptions
from epimine.stream._printable import printable

if TYPE_CHECKING:
    from epimine._groups import Survey
    from epimine.stream._analysis.gaps import Gaps
    from epimine.stream._log.log import Log

_COMMONEST = 10
_CANDIDATES = 5
_LABEL_WIDTH = 70
# The share of all events past which one label is likely to fill the result.
_CHATTER_SHARE = 0.4


@click.command(
    "inspect",
    epilog="""\b
Examples:
  epimine inspect alarms.csv
  epimine inspect 'logs/*.parquet' --time ts --event code --group host
""",
)
@flags.inputs_argument
@flags.reading_options
@flags.progress_option
def command(inputs: Sequence[str], progress: bool | None, **reading: Any) -> None:
    """Show what a log holds, and commands to start from."""
    from epimine._read import ToSurvey, read
    from epimine.stream._analysis.gaps import gaps_of
    from epimine.stream._sequence import log_of

    options, source = flags.given(reading), ToSurvey(source_of(inputs))
    log = log_of(read(source, progress=progress, **options))
    lines = [f"{name:<12}{value}" for name, value in _facts(log, gaps_of(log))]
    if log.tick_count:
        lines += ["", "commonest events (ticks, share of ticks)", *_commonest(log)]
        lines += _advice(log, source.survey, inputs, options)
    click.echo("\n".join(map(printable, lines)))


def _advice(
    log: "Log", survey: "Survey | None", inputs: Sequence[str], options: dict[str, Any]
) -> Iterator[str]:
    from epimine._groups import order_hint
    from epimine.stream._analysis.gaps import gaps_of

    given = ReadingOptions(**options)
    if survey and survey.ranking:
        yield from ["", *_candidates(survey, given)]
    if survey and (best := survey.best):
        for name, value in best.options(given).items():
            earlier = options.get(name, [])
            options = options | {name: earlier + value if isinstance(value, list) else value}
        # Within a group, ticks lie further apart than they do in the whole log.
        log = survey.grouped_by(best) if log.groups is None else log
    if hint := order_hint(log, given):
        yield from ["", for_command_line(hint)]
    spacing = gaps_of(log)
    window = spacing.window if spacing else "1" if log.clock.is_numeric else "1s"
    words = shlex.join([*inputs, *flags.as_typed(options)])
    yield from ["", "to see what goes together, start with", f"  epimine discover {words}"]
    yield from ["to list all that is frequent", f"  epimine mine {words} --window {window}"]


def _candidates(survey: "Survey", given: ReadingOptions) -> Iterator[str]:
    yield "possible groups (how much easier each makes the next event to guess, in the first rows)"
    for candidate in survey.ranking[:_CANDIDATES]:
        words = shlex.join(flags.as_typed(candidate.options(given)))
        some = f" in {candidate.coverage:.0%} of the rows" if candidate.coverage < 0.995 else ""
        yield f"  {candidate.gain:>6.1%}  {words}  ({candidate.groups:,} groups{some})"
    if not survey.best:
        yield "  None of them is clearly better than no group."


def _facts(log: "Log", spacing: "Gaps | None") -> Iterator[tuple[str, str]]:
    from epimine.stream._analysis.overview import time_bins
    from epimine.stream._display.durations import format_span
    from epimine.stream._display.times import shown_times
    from epimine.stream._log.order import without_ranks

    skipped = f", and {log.skipped_rows:,} skipped" if log.skipped_rows else ""
    filtered = f", and {log.filtered_rows:,} filtered out" if log.filtered_rows else ""
    yield "rows", f"{log.row_count:,}{skipped}{filtered}"
    yield "ticks", f"{log.tick_count:,}"
    yield "events", f"{log.event_count:,}, with {len(log.labels):,} distinct labels"
    yield "groups", "none" if log.groups is None else f"{len(log.groups):,}"
    if not log.tick_count:
        return
    clock, bins = log.clock, time_bins(log, 1)
    first, *_, last = shown_times(bins.edges, clock)
    length = format_span(without_ranks(clock, bins.native.last - bins.native.first), clock)
    yield "time span", f"{first} to {last} ({length})"
    if spacing is None:
        return
    short, median, long = (format_span(without_ranks(clock, gap), clock) for gap in spacing.gaps)
    yield "gaps", f"median {median}; four in five are from {short} to {long}"
    verdict = ("regular", "like chance", "bursty")[
        (spacing.burstiness > -0.2) + (spacing.burstiness > 0.2)
    ]
    fullest = f"up to {spacing.fullest_window:,} ticks in a window of {spacing.window}"
    yield "burstiness", f"{spacing.burstiness:.2f} on -1 to 1, {verdict}; {fullest}"


def _commonest(log: "Log") -> Iterator[str]:
    from epimine.stream._analysis.overview import commonest
    from epimine.stream._display.notation import format_label

    rows = commonest(log, _COMMONEST).to_pylist()
    most = rows[0]["support"]
    for row in rows:
        label, share = format_label(row["label"]), row["support"] / log.tick_count
        label = label if len(label) <= _LABEL_WIDTH else f"{label[: _LABEL_WIDTH - 3]}..."
        yield f"  {row['support']:>{len(f'{most:,}')},}  {share:>6.1%}  {label}"
    if twins := _differing_by_spaces(log):
        yield f"  {counted(twins, 'label')} would equal another but for spaces, which count."
    if len(rows) > 4 and most > _CHATTER_SHARE * log.event_count:
        yield "  If the first one chatters, discover will say so, and how to quiet it."


def _differing_by_spaces(log: "Log") -> int:
    import pyarrow as pa
    import pyarrow.compute as pc

    if not pa.types.is_string(log.labels.type):
        return 0
    bare = pc.replace_substring_regex(log.labels, r"[\s\pZ]+", "")
    return len(bare) - len(pc.unique(bare))
