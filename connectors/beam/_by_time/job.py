"""The job by time range. Beam has no loops, so the launcher runs one pipeline for each round."""

import io
import os
import pickle
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields
from fractions import Fraction
from functools import reduce
from hashlib import sha256
from importlib.metadata import version
from typing import Any

import apache_beam as beam
import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ....stream._episode_tables import episode_schema
from ....stream._errors import EpimineError, InputError, OptionError, counted, mention, note
from ....stream._log.options import ReadingOptions
from ....stream._mining.options import MiningOptions
from ....stream._options import whole_number
from ....stream._result import Run, Window
from ..._input.notes import tell_filtered
from ..._input.paths import File
from .._files.result import write_in_order
from .._files.scratch import Scratch
from .._files.shares import Share
from .._files.storage import anywhere
from .._job.launcher import Launcher, not_shared
from .._options import MINING, mining_options, recorded, split_options
from .._stages.blocks import Traits
from .._stages.columns import unpack
from .._stages.ranges import Ranges
from .._stages.supports import LabelledWindows
from . import workers
from .candidates import Candidates, too_many

_NAME = "mining by time range"
_HONOURED = ("kind", "max_size", "repeats", "serial", "starts_with", "ends_with", "contains")
_REASONS = {
    "rare_steps": "every rare event would make candidates",
    **dict.fromkeys(
        ("min_gap", "max_gap"),
        "its candidates rest on every part of a frequent episode being frequent, which gaps undo. "
        "Use the default partition, or MineMaximalEpisodes",
    ),
    "hierarchy": "it counts each label alone. Use the default partition, or MineMaximalEpisodes",
    "threads": "a worker counts a range on one thread, so give the runner more workers",
    "memory_limit": f"{mention('range_ticks')} and {mention('max_candidates')} bound its memory",
    "shards": "it shuffles no events",
    "parts": f"its parts are the ranges, which {mention('range_ticks')} sets",
}
_ONLY_HEAD_SUPPORT = "it counts head supports, for maximal or frequent episodes"

_PIECE_ROWS = 4 << 20
_FEWEST_PIECES = 64
_CHUNKS_IN_A_RANGE = 32
# The sample aims at this support for an episode that is just frequent, within this many events.
_SAMPLE_SUPPORT = 1000
_SAMPLE_EVENTS = 8 << 20


def mine_by_time_range(
    inputs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    output: str | os.PathLike[str],
    *,
    window: Window,
    min_support: int | float | str,
    range_ticks: int = 1 << 20,
    scratch: str | os.PathLike[str] | None = None,
    max_candidates: int = 5_000_000,
    pipeline_options: Any = None,
    **options: Any,
) -> int:
    """Mine Parquet files that fit no worker, and write what `epimine.mine` would give.

    Gives the number of episodes, which `epimine.read_episodes(output)` reads. Each round reports
    to the logger "epimine.reading", at the level INFO. If the job is killed, the same call goes on
    from its last finished round.

    Args:
        inputs: A path, glob, folder or URI, or a list of them.
        output: A path or a URI. Its ending picks the format.
        window: An occurrence lasts less than this.
        min_support: A count, or a share of the ticks.
        range_ticks: A worker holds about this many ticks, and the window after them.
        scratch: A folder or URI that the launcher and all workers share. By default, the output's.
        max_candidates: The job stops if it must count more episodes than this.
        pipeline_options: Beam's `PipelineOptions`, or its flags. The default runner is FnApiRunner.
        options: The reading options of `SequenceBuilder`, and `kind`, `max_size`, `repeats`,
            `serial`, `starts_with`, `ends_with` and `contains`.

    Raises:
        SearchLimitError: There are more candidates than `max_candidates`. Nothing is written.
    """
    reading, mining = _checked(window, min_support, options)
    range_ticks = whole_number("range_ticks", range_ticks)
    max_candidates = whole_number("max_candidates", max_candidates)
    sources = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    launcher = Launcher(sources, output, reading, pipeline_options)
    files = dict.fromkeys(share.file.name for share in launcher.shares)
    job = _digest(
        version("epimine"),
        [(name, launcher.storage.stamp(name)) for name in files],
        [tuple(share.file) for share in launcher.shares],
        (reading.given(), mining.given(), range_ticks),
    )
    folder = Scratch(
        launcher.storage, None if scratch is None else anywhere(scratch), launcher.output, job
    )
    found = folder.start()
    if found == "same":
        note(f"Going on from {folder.folder}.")
    elif found == "other":
        note(f"{folder.folder} was for other input, options or epimine version: starting afresh.")
    try:
        table, count = _Job(launcher, folder, reading, mining).run(range_ticks, max_candidates)
    except Exception as error:
        # A job that has lost its folder fails in whatever step it is, and this names the cause.
        folder.check_owned()
        # A fault of the data or the options would only come again. A runner's may pass.
        if isinstance(error, EpimineError) and type(error) is not EpimineError:
            folder.delete()
        raise
    folder.check_owned()
    run = Run(mining.window, count, mining.as_json(), True, {}, recorded(reading))
    write_in_order(table, run, launcher.output, launcher.storage)
    folder.delete()
    return len(table)


def _checked(
    window: Window, min_support: Any, options: dict[str, Any]
) -> tuple[ReadingOptions, MiningOptions]:
    defaults = {each.name: each.default for each in fields(MiningOptions)}
    for name, value in options.items():
        if name in _HONOURED or name not in (*MINING, *_REASONS):
            continue
        if value != defaults.get(name):
            reason = _REASONS.get(name, _ONLY_HEAD_SUPPORT)
            raise OptionError(f"{_NAME} does not take {mention(name)}: {reason}")
    if min_support == "auto":
        raise OptionError(
            f"{mention('min_support')} must be a count or a share for {_NAME}: "
            "let epimine mine choose a share on a part of the log"
        )
    reading, given = split_options(_NAME, options, MINING)
    mining = mining_options(window, min_support, given)
    if mining.kind not in ("maximal", "frequent"):
        kind = mention("kind", repr(mining.kind))
        raise OptionError(f"{_NAME} does not take {kind}: {_ONLY_HEAD_SUPPORT}")
    return reading, mining


def _digest(*values: Any) -> str:
    pickler = pickle.Pickler(data := io.BytesIO())
    pickler.fast = True  # Otherwise the bytes depend on which equal objects are the same one.
    pickler.dump(values)
    return sha256(data.getvalue()).hexdigest()[:32]


class _Job:
    """Each step follows from the reports before it, so a job that starts again takes the same
    steps, and runs only the pipelines that have no report yet.
    """

    def __init__(
        self, launcher: Launcher, scratch: Scratch, reading: ReadingOptions, mining: MiningOptions
    ) -> None:
        self._launcher, self._scratch = launcher, scratch
        self._reading, self._mining = reading, mining
        self._took = ""

    def run(self, range_ticks: int, most: int) -> tuple[pa.Table, int]:
        """The episodes, and `min_support` as a count."""
        pieces = self._split(range_ticks)
        traits = reduce(Traits.merge, (piece.traits for piece in pieces), Traits())
        label_type = pa.int64() if traits.labels == "integers" else pa.string()
        if traits.clock is None:
            return episode_schema(label_type).empty_table(), self._mining.count(0)

        cuts = self._cut(pieces, traits, range_ticks)
        ranges, ticks = len(cuts), sum(cut.ticks for cut in cuts)
        min_support = self._mining.count(ticks)
        note(f"Cut {counted(ticks, 'tick')} into {counted(ranges, 'range')}{self._took}.")
        labels = pa.array([], label_type)
        for cut in cuts:
            common = unpack(cut.common_labels).cast(label_type)
            if len(labels := pc.unique(pa.concat_arrays([labels, common]))) > most:
                raise too_many(most, min_support)
        sample = LabelledWindows(_core.Windows(), labels.sort())
        starts = 0
        while cuts:
            part = LabelledWindows.unpacked(*cuts.pop().sample)
            starts += part.windows.start_count
            sample.windows.append(part.numbered_by(sample.labels))

        candidates = Candidates(sample.labels, self._mining, min_support, most)
        candidates.guess(sample, starts / ticks, ticks)
        del sample
        guessed = counted(candidates.uncounted, "candidate")
        note(f"A sample of {counted(starts, 'start')} gives {guessed}.")
        number = 0
        while uncounted := candidates.uncounted:
            candidates.record(self._count(candidates, ranges))
            note(
                f"Round {(number := number + 1)}: counted {counted(uncounted, 'candidate')}"
                f"{self._took}; {candidates.frequent:,} frequent so far, "
                f"{candidates.uncounted:,} to count next."
            )
        return candidates.result(), min_support

    def _split(self, range_ticks: int) -> list[workers.Split]:
        tasks = list(enumerate(_pieces_of(self._launcher.shares)))
        chunk_ticks = range_ticks // _CHUNKS_IN_A_RANGE or 1
        work = beam.Map(workers.reporting, workers.split, self._scratch, self._reading, chunk_ticks)
        reports = self._report("split", tasks, work, workers.in_task_order) if tasks else []
        pieces = [piece for of_task in reports for piece in of_task]
        rows, filtered = sum(x.rows for x in pieces), sum(x.filtered_rows for x in pieces)
        note(f"Read {counted(rows, 'row')}{self._took}.")
        if skipped := sum(piece.traits.skipped for piece in pieces):
            note(f"Skipped {counted(skipped, 'row')} that could not be read.")
        tell_filtered(self._reading, filtered, rows, rows - filtered - skipped)
        return pieces

    def _cut(
        self, pieces: list[workers.Split], traits: Traits, range_ticks: int
    ) -> list[workers.Cut]:
        blocks = [
            block._replace(earliest=block.earliest * factor, latest=block.latest * factor)
            for piece in pieces
            for factor in [traits.scale // piece.traits.scale]
            for block in piece.blocks
        ]
        times = _cut_times(blocks, range_ticks)
        ranges = Ranges.at(times, traits, self._mining.window, self._reading)
        places: list[list[workers.Place]] = [[] for _ in range(len(ranges.cuts) + 1)]
        for block in blocks:
            for number in ranges.needing(block.earliest, block.latest):
                places[number].append(block.place)

        # Pieces may share ticks, and debouncing is still to come, so the log has no more than this.
        ticks = sum(piece.ticks for piece in pieces)
        given = self._mining.min_support
        # A share is rounded to a count as a float, which may come out just below it.
        share = (
            Fraction(given, ticks)
            if isinstance(given, int)
            else Fraction(given) * Fraction(999, 1000)
        )
        rate = min(1.0, float(_SAMPLE_SUPPORT / (share * ticks)))
        cutting = workers.Cutting(ranges, self._reading, share, rate, _SAMPLE_EVENTS // len(places))
        work = beam.Map(workers.reporting, workers.cut, self._scratch, cutting)
        cuts: list[workers.Cut] = self._report(
            "cut", list(enumerate(places)), work, workers.in_task_order
        )
        self._scratch.check_owned()
        self._launcher.storage.delete_folder(self._scratch.path("pieces"))
        return cuts

    def _count(self, candidates: Candidates, ranges: int) -> pa.Array:
        tree = candidates.tree().packed()
        digest = _digest(tree)
        self._scratch.write(f"tree-{digest}", tree)
        work = beam.ParDo(workers.Count(self._scratch, f"tree-{digest}"))
        counted_ranges, supports = self._report(
            f"counts-{digest}", range(ranges), work, workers.add_up
        )
        if counted_ranges != ranges:
            raise InputError(
                f"the runner counted {counted_ranges:,} ranges of {ranges:,}: use another runner"
            )
        return unpack(supports)

    def _report(
        self, name: str, tasks: Sequence[Any], work: Any, combine: Callable[[Iterable[Any]], Any]
    ) -> Any:
        """Runs `work` on the tasks, unless that was done before."""

        def build(pipeline: Any) -> None:
            (
                pipeline
                | "Tasks" >> beam.Create(tasks).with_output_types(Any)
                | "Work" >> work.with_output_types(tuple[int, bytes])
                | "Gather" >> beam.GroupByKey()
                | "Report" >> beam.Map(workers.store_reports, self._scratch, name, combine)
            )

        self._took = " in an earlier run"
        if not self._scratch.has(name):
            start = time.monotonic()
            self._launcher.run(build)
            self._took = f" in {time.monotonic() - start:,.1f} s"
            if not self._scratch.has(name):
                raise not_shared(self._scratch.path(name), "scratch")
        return self._scratch.read(name)


def _pieces_of(shares: list[Share]) -> Iterator[list[File]]:
    """Large pieces make few blocks for each range of a log that is in no order."""
    most = min(_PIECE_ROWS, sum(share.rows for share in shares) // _FEWEST_PIECES)
    files: list[File] = []
    rows = 0
    for share in shares:
        if files and rows + share.rows > most:
            yield files
            files, rows = [], 0
        files.append(share.file)
        rows += share.rows
    if files:
        yield files


def _cut_times(blocks: list[workers.Stored], range_ticks: int) -> Iterator[int]:
    ticks = 0.0
    for block in sorted(blocks, key=lambda block: block.earliest):
        if ticks >= range_ticks:
            yield block.earliest
            ticks = 0
        ticks += block.ticks
