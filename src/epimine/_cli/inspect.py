"""`epimine inspect`."""

import shlex
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import counted, source_of
from epimine.stream._printable import printable

if TYPE_CHECKING:
    from epimine.stream._analysis.gaps import Gaps
    from epimine.stream._log.log import Log

_COMMONEST = 10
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
    from epimine._read import read
    from epimine.stream._analysis.gaps import gaps_of
    from epimine.stream._sequence import log_of

    options = flags.given(reading)
    log = log_of(read(source_of(inputs), progress=progress, **options))
    spacing = gaps_of(log)
    lines = [f"{name:<12}{value}" for name, value in _facts(log, spacing)]
    if log.tick_count:
        lines += ["", "commonest events (ticks, share of ticks)", *_commonest(log)]
        window = spacing.window if spacing else "1" if log.clock.is_numeric else "1s"
        source = shlex.join([*inputs, *flags.as_typed(options)])
        lines += ["", "to see what goes together, start with", f"  epimine discover {source}"]
        lines += ["to list all that is frequent", f"  epimine mine {source} --window {window}"]
    click.echo("\n".join(map(printable, lines)))


def _facts(log: "Log", spacing: "Gaps | None") -> Iterator[tuple[str, str]]:
    from epimine.stream._analysis.gaps import format_duration
    from epimine.stream._analysis.overview import time_bins
    from epimine.stream._display.text import values_text

    skipped = f", and {log.skipped_rows:,} skipped" if log.skipped_rows else ""
    filtered = f", and {log.filtered_rows:,} filtered out" if log.filtered_rows else ""
    yield "rows", f"{log.row_count:,}{skipped}{filtered}"
    yield "ticks", f"{log.tick_count:,}"
    yield "events", f"{log.event_count:,}, with {len(log.labels):,} distinct labels"
    yield "groups", "none" if log.groups is None else f"{len(log.groups):,}"
    if not log.tick_count:
        return
    clock, bins = log.clock, time_bins(log, 1)
    first, *_, last = values_text(bins.edges).to_pylist()
    length = format_duration(bins.native.last - bins.native.first, clock)
    yield "time span", f"{first} to {last} ({length})"
    if spacing is None:
        return
    short, median, long = (format_duration(gap, clock) for gap in spacing.gaps)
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
