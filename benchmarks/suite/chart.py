"""The chart of the performance page."""

from pathlib import Path


def draw_speed_ups(series: dict[str, dict[str, float]], path: Path) -> None:
    """One bar for each workload in each series, on a logarithmic axis that starts at parity."""
    from matplotlib.figure import Figure

    merged = {name: ratio for ratios in reversed(series.values()) for name, ratio in ratios.items()}
    names = sorted(merged, key=merged.get)
    figure = Figure(figsize=(8, 1.2 + 0.2 * len(names) * len(series)), layout="constrained")
    axes = figure.subplots()
    height = 0.8 / len(series)
    for index, (label, ratios) in enumerate(series.items()):
        places = [names.index(name) + 0.4 - (index + 0.5) * height for name in ratios]
        bars = axes.barh(places, list(ratios.values()), height, label=label)
        axes.bar_label(bars, fmt="{:,.0f}×", padding=2, fontsize=8)
    axes.set_xscale("log")
    axes.set_xlim(min(1, *merged.values()), 1.5 * axes.get_xlim()[1])
    axes.xaxis.set_major_formatter("{x:,g}×")
    axes.set_yticks(range(len(names)), names)
    axes.set_xlabel("Desbordante's mining time over epimine's, with equal threads")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(path, dpi=110)
