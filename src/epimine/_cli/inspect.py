"""`epimine inspect`."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import counted, source_of
from epimine.stream._printable import printable

if TYPE_CHECKING:
    from epimine.stream._sequence import EventSequence
    from epimine.stream._spacing import Spacing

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
    """Show what a log holds, and a mine command to start from."""
    from epimine._read import read
    from epimine.stream._spacing import spacing_of

    options = flags.given(reading)
    sequence = read(source_of(inputs), progress=progress, **options)
    spacing = spacing_of(sequence)
    lines = [f"{name:<12}{value}" for name, value in _facts(sequence, spacing)]
    if sequence.tick_count:
        lines += ["", "commonest events (ticks, share of ticks)", *_commonest(sequence)]
        window = spacing.window if spacing else "1" if sequence._clock.is_numeric else "1s"
        words = ["epimine", "mine", *inputs, *_flags(options), "--window", window]
        lines += ["", "start with", f"  {shlex.join(words)}"]
    click.echo("\n".join(map(printable, lines)))


def _facts(sequence: "EventSequence", spacing: "Spacing | None") -> Iterator[tuple[str, str]]:
    from epimine.stream._overview import time_bins
    from epimine.stream._spacing import spelled_length
    from epimine.stream._text import values_text

    skipped = f", and {sequence.skipped_rows:,} skipped" if sequence.skipped_rows else ""
    yield "rows", f"{sequence._row_count:,}{skipped}"
    yield "ticks", f"{sequence.tick_count:,}"
    yield "events", f"{sequence.event_count:,}, with {len(sequence._labels):,} distinct labels"
    yield "groups", "none" if sequence._groups is None else f"{len(sequence._groups):,}"
    if not sequence.tick_count:
        return
    clock, bins = sequence._clock, time_bins(sequence, 1)
    first, *_, last = values_text(bins.edges).to_pylist()
    length = spelled_length(bins.native.last - bins.native.first, clock)
    yield "time span", f"{first} to {last} ({length})"
    if spacing is None:
        return
    short, median, long = (spelled_length(gap, clock) for gap in spacing.gaps)
    yield "gaps", f"median {median}; four in five are from {short} to {long}"
    verdict = ("regular", "like chance", "bursty")[
        (spacing.burstiness > -0.2) + (spacing.burstiness > 0.2)
    ]
    fullest = f"up to {spacing.fullest_window:,} ticks in a window of {spacing.window}"
    yield "burstiness", f"{spacing.burstiness:.2f} on -1 to 1, {verdict}; {fullest}"


def _commonest(sequence: "EventSequence") -> Iterator[str]:
    from epimine.stream._notation import spelled
    from epimine.stream._overview import commonest

    rows = commonest(sequence, _COMMONEST).to_pylist()
    most = rows[0]["support"]
    for row in rows:
        label, share = spelled(row["label"]), row["support"] / sequence.tick_count
        label = label if len(label) <= _LABEL_WIDTH else f"{label[: _LABEL_WIDTH - 3]}..."
        yield f"  {row['support']:>{len(f'{most:,}')},}  {share:>6.1%}  {label}"
    if twins := _differing_by_spaces(sequence):
        yield f"  {counted(twins, 'label')} would equal another but for spaces, which count."
    if len(rows) > 4 and most > _CHATTER_SHARE * sequence.event_count:
        yield "  If the first one chatters, try --debounce or --no-repeats."


def _differing_by_spaces(sequence: "EventSequence") -> int:
    import pyarrow as pa
    import pyarrow.compute as pc

    if not pa.types.is_string(sequence._labels.type):
        return 0
    bare = pc.replace_substring_regex(sequence._labels, r"[\s\pZ]+", "")
    return len(bare) - len(pc.unique(bare))


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    """The reading options again, as they would be typed."""
    for name, value in options.items():
        if value is False:
            yield "--row-order"
            continue
        for item in value if isinstance(value, list) else [value]:
            yield f"--{name.replace('_', '-')}"
            is_column = name in ("time", "event", "group")
            yield re.sub(r",(?=\S)", r"\\,", item) if is_column else str(item)
