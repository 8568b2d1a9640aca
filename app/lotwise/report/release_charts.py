"""A release plan's charts, as SVG."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lotwise.fab.clearing import Segment, cleared
from lotwise.fab.results import ClearingFunction, Release
from lotwise.report.charts import INK, NEW, OLD, as_svg, new_axes

_GOOD, _BAD = "#2e9e5b", "#d1402f"  # as in report.css


def release_chart(weeks: Sequence[Release]) -> Markup:
    axes = _weekly_axes(len(weeks))
    axes.bar([each.period for each in weeks], [each.quantity for each in weeks], 0.7, color=NEW, alpha=0.6, zorder=2)
    return _with_lines(axes, weeks, demand=INK, output=_GOOD)


def holding_chart(weeks: Sequence[Release]) -> Markup:
    return _with_lines(_weekly_axes(len(weeks)), weeks, wip=NEW, inventory=_GOOD, backlog=_BAD)


def utilisation_chart(shares: Sequence[float]) -> Markup:
    axes = _weekly_axes(len(shares), 5.6, "% of its time")
    axes.bar(range(1, len(shares) + 1), [100 * share for share in shares], 0.7, color=NEW, zorder=2)
    axes.set(ylim=(0, 105 * max(1, *shares)))
    return as_svg(axes)


def clearing_chart(function: ClearingFunction) -> Markup:
    axes = new_axes(3.6, 2.4, "Workload, hours", "Output, hours")
    workloads, outputs = np.array([function.workloads, function.outputs])
    along = np.linspace(0, workloads.max() or function.capacity, 200)
    fitted = cleared(list(map(Segment, function.intercepts, function.slopes)), along)
    axes.plot(workloads / 60, outputs / 60, "o", color=OLD, markersize=2.5, markeredgewidth=0, alpha=0.6)
    axes.plot(along / 60, fitted / 60, color=NEW, linewidth=1.5)
    axes.axhline(function.capacity / 60, color=INK, linewidth=0.7, linestyle="--")
    axes.set(xlim=(0, None), ylim=(0, 1.05 * max(function.capacity, outputs.max()) / 60))
    return as_svg(axes)


def _weekly_axes(weeks: int, width: float = 3.6, y_label: str = "") -> Axes:
    axes = new_axes(width, 2.0, "Week", y_label)
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.set(xlim=(0.4, weeks + 0.6))
    return axes


def _with_lines(axes: Axes, weeks: Sequence[Release], **colours: str) -> Markup:
    for name, colour in colours.items():
        points = [each.period for each in weeks], [getattr(each, name) for each in weeks]
        axes.plot(*points, ".-", color=colour, linewidth=1.2, markersize=3, clip_on=False, zorder=3)
    axes.set(ylim=(0, max(axes.get_ylim()[1], 1)))
    return as_svg(axes)
