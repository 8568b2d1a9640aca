"""A study's chart shows our figures beside the published ones, as panels of bars."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from lotwise.report.charts import FAINT, INK, NEW, OLD
from lotwise.studies.panels import PAPER, Panel

_OUR_COLOURS = (NEW, "#e08a1e")
_MAX_COLUMNS = 3


def draw_study(panels: Sequence[Panel], path: Path) -> None:
    """Write the chart as SVG. Panels of one unit share their scale."""
    rows = math.ceil(len(panels) / _MAX_COLUMNS)
    columns = math.ceil(len(panels) / rows)
    width = max(4.0, 2.8 + 0.06 * max(len(case) for panel in panels for case in panel.cases))
    height = 1.1 + 0.11 * max(len(panel.cases) * (len(panel.series) + 1) for panel in panels)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lotwise", "font.size": 8, "text.color": INK}):
        figure = Figure((columns * width, rows * height), layout="constrained")
        scales: dict[str, Axes] = {}
        for place, panel in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, place, sharex=scales.get(panel.unit))
            scales.setdefault(panel.unit, axes)
            _draw_panel(axes, panel)
        figure.savefig(path, format="svg", metadata={"Date": None, "Creator": None})


def _draw_panel(axes: Axes, panel: Panel) -> None:
    places = np.arange(len(panel.cases))
    thickness = 1 / (len(panel.series) + 1)
    ours = iter(_OUR_COLOURS)
    for number, bars in enumerate(panel.series):
        axes.barh(
            places + (number - (len(panel.series) - 1) / 2) * thickness,
            np.array(bars.values, float),
            thickness,
            xerr=bars.half_widths,
            error_kw={"ecolor": INK, "elinewidth": 0.7},
            color=OLD if bars.name == PAPER else next(ours),
            label=bars.name,
        )
    axes.set_title(panel.title, loc="left", fontweight="bold", pad=18)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderpad=0, handlelength=1)
    axes.set(yticks=places, yticklabels=panel.cases, ylim=(len(places) - 0.5, -0.5), xlabel=panel.unit, axisbelow=True)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.grid(axis="x", color=FAINT)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
