"""`epimine beam`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import check_output, counted, note, note_skipped
from epimine.stream._errors import FLAG_WORDING, OptionError, mention
from epimine.stream._log.options import ReadingOptions
from epimine.stream._mining.options import MiningOptions

_NOT_ON_BEAM = {"row_order"} | {
    name
    for options in (ReadingOptions, MiningOptions)
    for name, declared in options.declarations().items()
    if declared.not_on_beam
}
_BY_TIME = ("range_ticks", "scratch", "max_candidates")
_HELP = {
    "min_support": "A count or a share of the ticks.",
    "threads": "For each part of the search. The default is 1.",
    "memory_limit": "Fail if one part of the search takes this much memory: 500MB, 2GiB.",
}


class _WithPipelineOptions(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        ctx.meta["pipeline_options"] = args[end + 1 :]
        return super().parse_args(ctx, args[:end])

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- BEAM_OPTIONS...]"]


@click.command(
    "beam",
    cls=_WithPipelineOptions,
    epilog="""\b
Examples:
  epimine beam 'logs/*.parquet' --group host --window 5min --min-support 1000 -o out.parquet
  epimine beam logs --window 1h --min-support 2% -o out.parquet \\
      -- --direct_running_mode=multi_processing --direct_num_workers=4
  epimine beam huge --window 1min --min-support 0.01% -o out.parquet --partition time
""",
)
@flags.inputs_argument
@flags.mining_options
@flags.reading_options
@click.option("-o", "--output", metavar="FILE", required=True, help="A path or a URI.")
@click.option("--shards", type=int, metavar="N", help="Count the events in N shards (default 64).")
@click.option("--parts", type=int, metavar="N", help="Search in N parts (default 256).")
@click.option(
    "--partition",
    type=click.Choice(["head", "time"]),
    default="head",
    help="By head (the default), every worker holds all frequent events; by time, only one range.",
)
@click.option(
    "--range-ticks", type=int, metavar="N", help="By time: the ticks in a range (default 1048576)."
)
@click.option(
    "--scratch",
    metavar="FOLDER",
    help="By time: a shared folder or URI for the ranges. The default is the output's.",
)
@click.option(
    "--max-candidates",
    type=int,
    metavar="N",
    help="By time: stop past N episodes to count (default 5000000).",
)
def command(inputs: Sequence[str], output: str, partition: str, **values: Any) -> None:
    """Mine Parquet files on Apache Beam.

    INPUT is a file, glob, folder or URI. What follows -- goes to Beam, and the default runner is
    FnApiRunner, on this machine. The workers read INPUT and write the output.
    """
    try:
        from epimine.connectors.beam import mine_by_time_range
        from epimine.connectors.beam._job.by_head import mine_by_head
    except ModuleNotFoundError as error:
        raise OptionError(str(error)) from None

    options: dict[str, Any] = {"min_support": "auto"} | flags.given(values)
    options["pipeline_options"] = click.get_current_context().meta["pipeline_options"]
    for name in _BY_TIME if partition == "head" else ():
        if name in options:
            raise OptionError(f"{mention(name)} is for --partition time: add that, or leave it out")
    if "hierarchy" in options and Path(output).is_file():
        check_output(output, [])  # The job itself knows only the logs as its inputs.
    os.environ[FLAG_WORDING] = "1"
    try:
        if partition == "time":
            episodes = mine_by_time_range(inputs, output, **options)
            note(f"Wrote {counted(episodes, 'episode')} to {output}.")
            return
        counts = mine_by_head(inputs, output, **options)
    finally:
        del os.environ[FLAG_WORDING]
    if "rows" not in counts:
        if values["on_error"] == "skip":
            note("This runner gave no counters: the workers' log tells of skipped rows.")
        note(f"Wrote {output}.")
        return
    note_skipped(counts["skipped_rows"])
    note(f"Read {counted(counts['rows'], 'row')}, shuffled {counts['block_bytes']:,} bytes.")
    note(f"Wrote {counted(counts['episodes'], 'episode')} to {output}.")


# The flags are those of `epimine mine`. One that Beam refuses stays, unlisted, to say why.
for _flag in command.params:
    if isinstance(_flag, click.Option) and _flag.name:
        _flag.hidden = _flag.name in _NOT_ON_BEAM
        _flag.help = _HELP.get(_flag.name, _flag.help)
        if _flag.name == "min_support":
            _flag.metavar = "N|P%"
