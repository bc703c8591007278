"""Writing a PCollection of episodes as one result file."""

import os
from collections.abc import Iterable
from typing import Any

import apache_beam as beam
import pyarrow as pa

from ...stream._analysis.occurrences import checked_steps
from ...stream._episode_tables import episode_schema
from ...stream._errors import InputError
from ...stream._log.options import ReadingOptions
from ...stream._options import duration, optional
from ...stream._result import Run, Window
from .._input.paths import is_uri
from .._results.write import format_of
from ._count_episodes import CountEpisodes
from ._files.result import write_in_order
from ._files.storage import Storage, anywhere, base_name
from ._mine import MineMaximalEpisodes, mining_behind
from ._options import check_input, displayed, mining_options, plain_span, recorded
from ._rows import steps_of


class WriteEpisodes(beam.PTransform):  # type: ignore[misc]
    """Write a bounded PCollection of episodes to one file, which `epimine.read_episodes` opens.

    `path` is a path or a URI, and its ending picks the format. One worker sorts and writes, so on a
    cluster it must be a place that the workers share. The output is the path, once it is written.

    The file records `measure`, the gaps and `hierarchy`, and as Parquet `window`. Straight after
    `MineMaximalEpisodes` or `CountEpisodes` it records the options of that transform.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        window: Window | None = None,
        measure: str = "head",
        min_gap: Window | None = None,
        max_gap: Window | None = None,
        hierarchy: Any = None,
    ) -> None:
        super().__init__()
        self._path = anywhere(path)
        format_of(base_name(self._path))
        gaps = {"min_gap": plain_span(min_gap), "max_gap": plain_span(max_gap)}
        given = mining_options(
            1, 1, dict(gaps, kind="frequent", measure=measure, hierarchy=hierarchy)
        )
        self._options = {"measure": given.measure} | given.matching_as_json()
        self._window = optional(duration)("window", plain_span(window))

    def display_data(self) -> dict[str, Any]:
        return displayed({"path": self._path, "window": self._window})

    def expand(self, episodes: Any) -> Any:
        check_input("WriteEpisodes", episodes)
        storage = Storage(episodes.pipeline.options)
        if is_uri(self._path):
            storage.check_output(self._path)
        # One element, so that an empty result is written too.
        once = episodes.pipeline | "Once" >> beam.Create([self._path])
        found = beam.pvalue.AsIter(episodes)
        return once | "Write" >> beam.Map(_write, found, self._run_of(episodes), storage)

    def _run_of(self, episodes: Any) -> Run:
        window: Any = self._window
        count: Any = None
        options: dict[str, Any] = self._options
        source: Any = getattr(episodes.producer.parent, "transform", None)
        if mining := mining_behind(episodes):
            window, options = window or mining.window, mining.as_json()
            count = mining.min_support if isinstance(mining.min_support, int) else None
        elif isinstance(source, CountEpisodes):
            window = window or source._window
        is_known = isinstance(source, MineMaximalEpisodes | CountEpisodes)
        # Otherwise, the labels are taken to be made by this release's default rules.
        reading = source._reading if is_known else ReadingOptions()
        return Run(window, count, options, True, {}, recorded(reading))


def _write(path: str, episodes: Iterable[Any], run: Run, storage: Storage) -> str:
    columns: list[list[Any]] = [[], [], [], []]
    for episode in episodes:
        if not (hasattr(episode, "steps") and hasattr(episode, "support")):
            raise InputError(
                f"WriteEpisodes takes episodes, not {episode!r:.80}: "
                "after mining by key, keep one key and apply beam.Values()"
            )
        steps = checked_steps(steps_of(episode))
        row = steps, episode.support, len(steps), sum(map(len, steps))
        for column, value in zip(columns, row, strict=True):
            column.append(value)
    types = {type(label) for steps in columns[0] for step in steps for label in step}
    if len(types) > 1:
        raise InputError(f"cannot write {path}: give the episodes integer or text labels, not both")
    schema = episode_schema(pa.int64() if types == {int} else pa.string())
    write_in_order(pa.table(columns, schema=schema), run, path, storage)
    return path
