"""What the workers do in each pipeline. Rows go through the scratch folder, never a shuffle."""

import math
import pickle
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

import apache_beam as beam
import pyarrow as pa
import pyarrow.compute as pc
from apache_beam.transforms.window import GlobalWindows

from ....stream._log.options import ReadingOptions
from ....stream._time.values import INT64
from ..._input.paths import File
from .._encode import Encoder
from .._files.scratch import Scratch
from .._metrics import counter
from .._stages.blocks import Block, Piece, Traits, log_from
from .._stages.columns import Packed, pack, unpack
from .._stages.ranges import Ranges
from .._stages.supports import LabelledWindows, SupportCounter, Tree


class Place(NamedTuple):
    """Where a block is stored."""

    piece: int
    offset: int
    size: int


class Stored(NamedTuple):
    """A block. Its times are at the scale of its piece."""

    place: Place
    earliest: int
    latest: int
    ticks: float


class Split(NamedTuple):
    """The report on one piece of the input."""

    traits: Traits
    blocks: list[Stored]
    ticks: int
    rows: int
    filtered_rows: int


def split(
    task: tuple[int, list[File]], scratch: Scratch, reading: ReadingOptions, chunk_ticks: int
) -> list[Split]:
    """Reads some row groups, and stores them by time."""
    number, files = task
    encoder = Encoder(reading)

    def pieces() -> Iterator[Piece]:
        for file in files:
            yield from encoder.add(scratch.storage.file(file))
        yield from encoder.flush()

    reports, offset = [], 0
    with scratch.create(name := f"pieces/{number}") as stored:
        for piece in pieces():
            log, blocks = piece.log, []
            for chunk in piece.chunks(chunk_ticks):
                span = pc.min_max(chunk["time"]).as_py()
                parts = [scratch.sealed(block, name) for block in piece.traits.blocks(chunk)]
                ticks = len(chunk) * log.tick_count / log.event_count / len(parts)
                for data in parts:
                    stored.write(data)
                    place = Place(number, offset, len(data))
                    blocks.append(Stored(place, span["min"], span["max"], ticks))
                    offset += len(data)
            rows = log.row_count + log.skipped_rows + log.filtered_rows
            reports.append(Split(piece.traits, blocks, log.tick_count, rows, log.filtered_rows))
    return reports


class Cutting(NamedTuple):
    """What all ranges are cut by."""

    ranges: Ranges
    reading: ReadingOptions
    least_share: Fraction
    """A frequent event is in at least this share of all ticks, and so of some range's."""
    sample_rate: float
    sample_events: int
    """The most that one range may give."""


class Cut(NamedTuple):
    """The report on one range."""

    ticks: int
    common_labels: Packed
    sample: tuple[bytes, Packed]


def cut(task: tuple[int, list[Place]], scratch: Scratch, cutting: Cutting) -> Cut:
    """Joins the blocks of one range, and stores its windows."""
    number, places = task
    ranges = cutting.ranges
    low, high = ranges.bounds(number)
    first = INT64[0] if low is None else max(low - ranges.behind, INT64[0])
    last = INT64[-1] if high is None else min(high + ranges.ahead - 1, INT64[-1])

    def batches() -> Iterator[pa.RecordBatch]:
        for piece, of_piece in groupby(places, lambda place: place.piece):
            with scratch.open(name := f"pieces/{piece}") as file:
                for place in of_piece:
                    file.seek(place.offset)
                    block = Block.open(scratch.unsealed(file.read(place.size), name))
                    rows: Any = block.rows(ranges.traits)
                    times = rows["time"]
                    wanted = pc.and_(pc.greater_equal(times, first), pc.less_equal(times, last))
                    yield rows if wanted.true_count == len(rows) else rows.filter(wanted)

    log = log_from(batches(), ranges.traits, cutting.reading)
    part = LabelledWindows.of(log, ranges.ahead, low, high)
    scratch.write(f"ranges/{number}", part.packed())
    ticks = part.windows.start_count
    least = min(max(1, math.ceil(cutting.least_share * ticks)), ticks + 1)
    common = part.labels.filter(pc.greater_equal(part.supports(), least))
    sample = part.sampled(cutting.sample_rate, number, cutting.sample_events)
    return Cut(ticks, pack(common), sample.packed())


class Count(beam.DoFn):  # type: ignore[misc]
    """Gives the number of a bundle's ranges, and the supports of a stored tree in them."""

    def __init__(self, scratch: Scratch, tree: str) -> None:
        self._scratch, self._tree = scratch, tree

    def start_bundle(self) -> None:
        self._counter: SupportCounter | None = None
        self._ranges = 0

    def process(self, number: int) -> None:
        if self._counter is None:
            self._counter = SupportCounter(Tree.unpacked(self._scratch.read(self._tree)))
        self._counter.add(LabelledWindows.unpacked(*self._scratch.read(f"ranges/{number}")))
        self._ranges += 1
        counter("ranges").inc()

    def finish_bundle(self) -> Iterator[Any]:
        if self._counter is not None:
            supports, self._counter = self._counter.supports(), None
            report = pickle.dumps((self._ranges, pack(supports)))
            yield GlobalWindows.windowed_value((0, report))


def add_up(reports: Iterable[Any]) -> tuple[int, Packed]:
    total, all_ranges = None, 0
    for ranges, supports in reports:
        total = unpack(supports) if total is None else pc.add(total, unpack(supports))
        all_ranges += ranges
    return all_ranges, pack(total)


def reporting(task: Any, work: Callable[..., Any], *arguments: Any) -> tuple[int, bytes]:
    return 0, pickle.dumps((task[0], work(task, *arguments)))


def in_task_order(reports: Iterable[Any]) -> list[Any]:
    return [report for _, report in sorted(reports, key=lambda numbered: numbered[0])]


def store_reports(
    gathered: tuple[int, Iterable[bytes]],
    scratch: Scratch,
    name: str,
    combine: Callable[[Iterable[Any]], Any],
) -> None:
    scratch.write(name, combine(map(pickle.loads, gathered[1])))
