"""The comparison's chart has a panel for each plant, and a bar for each method."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.searches.methods import TITLES
from benchmarks.searches.standings import Standing

_COLUMNS = 4
_OURS = "#2a78c2"
_OTHERS = "#c3c8cf"
_INK = "#30343a"
_CAPTION = """Cost per day on fresh
replications, in % of today's.
Shorter is better.

A bar is the median,
and a dot is one seed."""


def draw_chart(standings: Sequence[Standing], path: Path) -> None:
    """Write the chart. The same results give the same file."""
    rows = math.ceil((len(standings) + 1) / _COLUMNS)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lotwise", "font.size": 9, "text.color": _INK}):
        figure = Figure(figsize=(10, 2.2 * rows), layout="constrained")
        panels = figure.subplots(rows, _COLUMNS, sharey=True, squeeze=False).ravel()
        for panel, standing in zip(panels, standings, strict=False):
            _draw_panel(panel, standing)
        for panel in panels[len(standings) :]:
            panel.set_axis_off()
        panels[-1].text(0.05, 0.5, _CAPTION, transform=panels[-1].transAxes, va="center")
        figure.savefig(path, metadata={"Date": None})


def _draw_panel(panel: Axes, standing: Standing) -> None:
    percent = 100 / standing.median("today")
    longest = 100.0
    for place, method in enumerate(TITLES):
        if method not in standing.costs:
            panel.text(2, place, "not run", va="center", color="grey")
            continue
        median = standing.median(method) * percent
        seeds = standing.costs[method].mean(axis=1) * percent
        panel.barh(place, median, height=0.7, color=_OURS if method == "auto" else _OTHERS)
        panel.plot(seeds, [place] * len(seeds), "o", markersize=2, color=_INK)
        panel.annotate(f"{median:.0f}", (seeds.max(), place), (4, 0), textcoords="offset points", va="center")
        longest = max(longest, seeds.max())
    panel.set_title(f"{standing.title}, {standing.items:,} items", loc="left", fontsize=9, fontweight="bold")
    panel.set_yticks(range(len(TITLES)), TITLES.values())
    panel.set_xticks([0, 50, 100], ["0", "50", "today"])
    panel.set(xlim=(0, 1.15 * longest), ylim=(len(TITLES) - 0.4, -0.6))
    panel.tick_params(axis="y", length=0)
    panel.spines[["top", "right"]].set_visible(False)
