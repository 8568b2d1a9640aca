"""Charts are drawn as SVG. None holds a user's text: names stand beside them, in the page."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import numpy as np
from markupsafe import Markup
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from lotwise.fab.calibration import Segment, cleared
from lotwise.fab.results import ClearingFunction, Release
from lotwise.plant.distributions import Floats
from lotwise.report.rows import LeadTime
from lotwise.report.search import Course
from lotwise.stats.series import Bin

# The colours are those of report.css.
OLD = "#8a94a3"
NEW = "#0b6bcb"
INK = "#4a5565"
FAINT = "#e3e7ed"
_GOOD = "#2e9e5b"
_BAD = "#d1402f"
MAX_POINTS = 400
_MAX_DOTS = 40


def stock_chart(days: Floats, old: Floats, new: Floats) -> Markup:
    axes = new_axes(3.6, 1.7, "Day")
    for stock, colour in ((old, OLD), (new, NEW)):
        axes.plot(days, stock, color=colour, linewidth=1.0, drawstyle="steps-post", clip_on=False, zorder=3)
    axes.set(xlim=(days[0], max(days[-1], days[0] + 1)), ylim=(0, 1.05 * max(old.max(), new.max()) or 1))
    return as_svg(axes)


def lead_time_chart(lead_times: Sequence[LeadTime], side: int) -> Markup:
    axes = new_axes(3.3, 2.9, "Planned, days", "Simulated, days")
    shown = lead_times[:MAX_POINTS]
    longest = 1.05 * max(max(*each.planned, *each.simulated) for each in shown) or 1
    axes.plot([0, longest], [0, longest], color=INK, linewidth=0.7, linestyle="--")
    points = [each.planned[side] for each in shown], [each.simulated[side] for each in shown]
    axes.plot(*points, "o", color=(OLD, NEW)[side], markersize=4, markeredgewidth=0, alpha=0.7, clip_on=False)
    axes.set(xlim=(0, longest), ylim=(0, longest))
    return as_svg(axes)


def progress_chart(course: Course, today: float | None) -> Markup:
    axes = new_axes(5.6, 2.7, "Replications spent", "Cost per day")
    some = slice(None, None, max(1, len(course.costs) // MAX_POINTS))
    axes.plot(course.spent[some], course.costs[some], "o", color=NEW, markersize=2.5, markeredgewidth=0, alpha=0.35)
    axes.plot(course.spent[some], course.trend[some], color=NEW, linewidth=1.5)
    if today is not None:
        axes.axhline(today, color=OLD, linewidth=1.5, linestyle="--")
    # A few wild candidates would flatten the rest.
    axes.set(xlim=(0, course.spent[-1]), ylim=(0, 1.15 * max(today or 0, float(np.quantile(course.costs, 0.8))) or 1))
    return as_svg(axes)


def histogram_chart(bins: Sequence[Bin]) -> Markup:
    axes = new_axes(3.6, 1.7, "Days", "% of lots")
    usual = bins[0].high - bins[0].low or 0.1
    # The last bin holds the whole tail, and is drawn no wider than the others.
    lows, shares = [each.low for each in bins], [100 * each.share for each in bins]
    axes.bar(lows, shares, usual, align="edge", color=NEW, edgecolor="white", linewidth=0.7, zorder=3)
    return as_svg(axes)


def benefits_chart(
    changed: Mapping[date, float],
    control: Mapping[date, float],
    promised: float | None,
    confirmed: Sequence[date],
    tell_from: date | None,
) -> Markup:
    """Return the stock by day. The days from the first of those `confirmed` to `tell_from` are shaded."""
    axes = new_axes(5.6, 2.9, "")
    changes = _day_numbers(confirmed)
    first, ripe = _day_numbers([confirmed[0], tell_from or confirmed[0]])
    days = [*_day_numbers(changed), first, ripe]
    for stock, colour in ((control, OLD), (changed, NEW)):
        style = ".-" if len(stock) < _MAX_DOTS else "-"
        axes.plot(_day_numbers(stock), list(stock.values()), style, color=colour, linewidth=1.4, clip_on=False)
    if promised is not None:
        axes.plot([first, max(days)], [promised, promised], color=_GOOD, linewidth=1.5, linestyle="--", clip_on=False)
    axes.set(xlim=(min(days) - 1, max(days) + 1), ylim=(0, 1.1 * axes.dataLim.y1 or 1))
    axes.axvspan(first, ripe, color=FAINT, alpha=0.5, linewidth=0)
    axes.axvline(first, color=INK, linewidth=0.8)
    axes.plot(changes, np.zeros_like(changes), "^", color=INK, clip_on=False)
    axes.text(first, 1.02, "First change", color=INK, size=8, ha="center", transform=axes.get_xaxis_transform())
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    return as_svg(axes)


def _day_numbers(days: Iterable[date]) -> Floats:
    """Return the days as Matplotlib counts them, from 1970."""
    return np.array(list(days), "datetime64[D]").astype(float)


def new_axes(width: float, height: float, x_label: str, y_label: str = "") -> Axes:
    axes = Figure((width, height), layout="constrained").subplots()
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(OLD)
    axes.grid(axis="y", color=FAINT)
    axes.tick_params(colors=INK, labelsize=8, length=0)
    for axis, label in ((axes.xaxis, x_label), (axes.yaxis, y_label)):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_label_text(label, color=INK, fontsize=8)
    return axes


def as_svg(axes: Axes) -> Markup:
    text = io.StringIO()
    figure = axes.get_figure(root=True)
    assert figure is not None
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lotwise"}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    # Inside a page it needs no namespaces, and its groups' ids would repeat. Its one style would reach the whole page.
    unwanted = r' xmlns(:xlink)?="[^"]*"|(?<=<g) id="[^"]*"|<style.*?</style>'
    return Markup(re.sub(unwanted, "", svg[svg.index("<svg") :], flags=re.DOTALL))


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
