"""A timeline of the top episodes or findings, drawn with matplotlib."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from epimine import _core

from ...stream._analysis.figures import describe_over_time, summary
from ...stream._analysis.overview import TimeBins, time_bins
from ...stream._display.labels import shown_label
from ...stream._display.notation import format_steps
from ...stream._display.text import as_numbers
from ...stream._episode_tables import episodes_in
from ...stream._findings.result import Discovery
from ...stream._findings.runs import timelines
from ...stream._findings.sentences import entries_of, format_count, sentence
from ...stream._limits import Limits
from ...stream._log.log import Log
from ...stream._options import whole_number
from ...stream._result import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BINS = 400
_LONGEST_NAME = 110
_LOWEST_MARK, _HIGHEST_MARK = 0.12, 0.55


def plot_episodes(log: Log, table: pa.Table, run: Run, limits: Limits, n: int) -> Figure:
    """A row for each of the summary's n episodes, or for each episode if there are no more."""
    top = table if len(table) <= whole_number("n", n) else summary(log, table, run, limits, n)
    bins = time_bins(log, _BINS)
    _, levels = describe_over_time(log, top, run, limits, bins.native)
    rows = [(format_steps(steps), f"{support:,}") for steps, support in episodes_in(top)]
    title = f"When episodes start: {len(top):,} of {len(table):,}, window {run.window}"
    title += "" if run.measure == "head" else f", measure {run.measure}"
    title += "".join(f", {name} {text}" for name, text in run.matching_in_words().items())
    return _plot(rows, levels, bins, title, run.complete)


def plot_findings(log: Log, found: Discovery, limits: Limits, n: int) -> Figure:
    count = min(whole_number("n", n), len(found.table))
    top, bins = found.rows(found.table.slice(0, count)), time_bins(log, _BINS)
    name = partial(shown_label, log=log)
    rows = [(sentence(each, name), format_count(each.finding)) for each in entries_of(top)]
    title = f"When findings start: {count:,} of {len(found.table):,}"
    return _plot(rows, timelines(log, top, limits, bins.native), bins, title, found.complete)


def _plot(
    rows: list[tuple[str, str]], levels: bytes, bins: TimeBins, title: str, complete: bool
) -> Figure:
    """Each row is a name and a count."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install 'epimine[plot]'") from error

    edges, count = _positions(bins.edges), bins.native.count
    figure, axes = pyplot.subplots(figsize=(10, 1.3 + 0.55 * len(rows)), layout="constrained")
    for row, texts in enumerate(rows):
        marks = [(edges[i], h) for i, h in enumerate(levels[row * count : (row + 1) * count]) if h]
        _draw_row(axes, row, *texts, marks)
    if rows:
        # The axis spans the whole log, also where no episode starts.
        axes.plot([edges[0], edges[-1]], [0, 0], linestyle="none")
    axes.set_title(title if complete else f"{title} (incomplete result)", loc="left")
    axes.set_ylim(max(len(rows), 1) - 0.9, -1)
    axes.set_yticks([])
    axes.spines[["left", "right", "top"]].set_visible(False)
    _label_time(axes, bins.edges.type)
    if "inline" in pyplot.get_backend():
        # A notebook shows the returned figure, and would show it again if it stayed open.
        pyplot.close(figure)
    return figure


def _positions(edges: pa.Array) -> list[Any]:
    if pa.types.is_timestamp(edges.type):
        edges = edges.cast(pa.timestamp("us", edges.type.tz), safe=False)
    elif not pa.types.is_date(edges.type):
        edges = as_numbers(edges).cast(pa.float64(), safe=False)
    return list(edges.to_pylist())


def _draw_row(axes: Axes, row: int, name: str, count: str, marks: list[tuple[Any, int]]) -> None:
    rise = (_HIGHEST_MARK - _LOWEST_MARK) / _core.TIMELINE_PEAK
    tops = [row - _LOWEST_MARK - rise * level for _, level in marks]
    axes.axhline(row, color="0.85", linewidth=0.6)
    axes.vlines([time for time, _ in marks], row, tops, color=f"C{row % 10}", linewidth=1.4)
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1] + "…"
    # Labels are data, never TeX.
    style: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 9}
    style["transform"] = axes.get_yaxis_transform()
    axes.text(0, row - 0.65, name, **style)
    axes.text(1, row - 0.65, count, ha="right", color="0.4", **style)


def _label_time(axes: Axes, arrow_type: pa.DataType) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    zone = getattr(arrow_type, "tz", None)
    axes.set_xlabel(
        "time (UTC)" if zone else "time (s)" if pa.types.is_duration(arrow_type) else "time"
    )
    if pa.types.is_timestamp(arrow_type) or pa.types.is_date(arrow_type):
        locator = AutoDateLocator(tz="UTC")  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz="UTC"))  # type: ignore[no-untyped-call]
