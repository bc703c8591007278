"""A timeline of the top episodes, drawn with matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pyarrow as pa

from epimine import _core

from ...stream._analysis.figures import describe_over_time, summary
from ...stream._analysis.overview import time_bins
from ...stream._display.notation import format_steps
from ...stream._display.text import as_numbers
from ...stream._log.log import Log
from ...stream._options import whole_number
from ...stream._result import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BINS = 400
_LONGEST_NAME = 110
_LOWEST_MARK, _HIGHEST_MARK = 0.12, 0.55


def plot(log: Log, table: pa.Table, run: Run, n: int = 10) -> Figure:
    """A row for each of the summary's n episodes, or for each episode if there are no more."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install 'epimine[plot]'") from error

    top = table if len(table) <= whole_number("n", n) else summary(log, table, run.window, n)
    bins = time_bins(log, _BINS)
    _, levels = describe_over_time(log, top, run.window, bins.native)
    edges, count = _positions(bins.edges), bins.native.count

    figure, axes = pyplot.subplots(figsize=(10, 1.3 + 0.55 * len(top)), layout="constrained")
    for row, episode in enumerate(top.to_pylist()):
        marks = [(edges[i], h) for i, h in enumerate(levels[row * count : (row + 1) * count]) if h]
        _draw_row(axes, row, episode, marks)
    if len(top):
        # The axis spans the whole log, also where no episode starts.
        axes.plot([edges[0], edges[-1]], [0, 0], linestyle="none")
    title = f"When episodes start: {len(top):,} of {len(table):,}, window {run.window}"
    axes.set_title(title if run.complete else f"{title} (incomplete result)", loc="left")
    axes.set_ylim(max(len(top), 1) - 0.9, -1)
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


def _draw_row(axes: Axes, row: int, episode: dict[str, Any], marks: list[tuple[Any, int]]) -> None:
    rise = (_HIGHEST_MARK - _LOWEST_MARK) / _core.TIMELINE_PEAK
    tops = [row - _LOWEST_MARK - rise * level for _, level in marks]
    axes.axhline(row, color="0.85", linewidth=0.6)
    axes.vlines([time for time, _ in marks], row, tops, color=f"C{row % 10}", linewidth=1.4)
    name = format_steps(episode["steps"])
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1] + "…"
    # Labels are data, never TeX.
    style: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 9}
    style["transform"] = axes.get_yaxis_transform()
    axes.text(0, row - 0.65, name, **style)
    axes.text(1, row - 0.65, f"{episode['support']:,}", ha="right", color="0.4", **style)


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
