"""A sweep's figures: curves with confidence bands for one key, and heat maps for more."""

import math
import textwrap
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from olfc.loading import load
from olfc.loading.changes import changes_in_words
from olfc.loading.document import parse
from olfc.loading.key_words import axis_label, key_in_words, key_of, value_in_words
from olfc.loading.plain import plain
from olfc.loading.syntax import YamlError
from olfc.reports.figures.style import COLOURS, INK, WIDTH, label, plain_numbers, set_title
from olfc.results.sweep.grid import AxisValue, SweepAxis
from olfc.results.sweep.statistics import CONFIDENCE, RunCategory, SweepStatistics
from olfc.results.sweep.summary_text import VERBS
from olfc_core.errors import InputError
from olfc_core.runs import SCENARIO
from olfc_core.text import listed

MARKS = {
    RunCategory.UNSETTLED: ("o", INK),
    RunCategory.DIVERGED: ("x", COLOURS[1]),
    RunCategory.FAILED: ("s", INK),
}
HOLLOW = {"linestyle": "none", "markerfacecolor": "white", "markeredgewidth": 1.0, "markersize": 4.5}
WIDE_RANGE = 100
"""Values that span this ratio get a logarithmic scale."""
NARROWEST = 0.02
"""The smallest range of a scale, as a fraction of its middle value."""
MOST_NUMBERED = 8, 14
"""The most columns and rows of a heat map whose cells have room for numbers."""


def overview(statistics: SweepStatistics) -> Figure:
    done, total = len(statistics.table), len(statistics.grid)
    varied = [key_in_words(key_of(axis.key)) for axis in (statistics.column_axis, *statistics.row_axes)]
    name = label(statistics.sweep.manifest.name, 60) or "A sweep"
    title = f"{name}: the effect of {listed(varied, last=' and ')}"
    with suppress(InputError):  # the rows can be drawn without their scenario
        scenario = load(statistics.sweep.folder / SCENARIO)
        fixed = changes_in_words(scenario, without=[key_of(key) for key in statistics.grid.keys])
        title += f", with {listed(fixed, 3)}" * bool(fixed)
    return panels(statistics, statistics.metrics, title + f" ({done:,} of {total:,} runs)" * (done < total))


def panels(statistics: SweepStatistics, metrics: Sequence[str], title: str = "") -> Figure:
    is_map = len(statistics.rows) > 1
    per_row = min(2, len(metrics))
    panel_rows = math.ceil(len(metrics) / per_row)
    height = min(5.0, max(2.1, 0.8 + 0.17 * len(statistics.rows)))
    figure = Figure(
        figsize=(WIDTH * (1 if per_row == 2 else 0.6), panel_rows * height + 0.55), layout="constrained"
    )
    for number, metric in enumerate(metrics):
        axes = figure.add_subplot(panel_rows, per_row, number + 1)
        if is_map:
            _heat_map(axes, statistics, metric, is_leftmost=number % per_row == 0)
        else:
            _curve(axes, statistics, metric)
        name, unit = statistics.shown(metric)
        quantity = name + f" ({unit})" * bool(unit)
        letter = f"({chr(ord('a') + number % 26)})" * (per_row == 2)
        if is_map:
            axes.set_title(f"{letter} {quantity}".strip(), pad=4)
        else:
            axes.set_title(letter or " ", pad=12)  # it keeps room for the marks
            axes.set_ylabel(textwrap.fill(quantity, 26))
    if title:
        set_title(figure, title)
    _legend(figure, statistics, is_map)
    return figure


def key_label(key: str, unit: str | None = None) -> str:
    """The label of an axis for a varied key, in one or two lines."""
    return textwrap.fill(label(axis_label(key, unit), 72), 38)


def _label_beside_ticks(axis: SweepAxis) -> str:
    """The unit is left out if the ticks have it."""
    first = axis.values[0]
    return key_label(axis.key, None if axis.is_numeric and " " not in axis.label(first) else "")


def _short_name(key: str, text: str) -> str:
    """A block, such as a controller's, is named by its kind or its class."""
    with suppress(YamlError):
        if text.startswith("{"):
            return value_in_words(key_of(key), plain(parse(text))) or text
    return text


def _tick_labels(axis: SweepAxis) -> dict[AxisValue, str]:
    """The whole texts, if the short names do not tell the values apart."""
    short = {value: _short_name(axis.key, axis.label(value)) for value in axis.values}
    return short if len(set(short.values())) == len(short) else {value: axis.label(value) for value in short}


def _legend(figure: Figure, statistics: SweepStatistics, is_map: bool) -> None:
    seeds = int(statistics.counts.sum(axis=0).max())
    handles: list[Line2D | Patch] = []
    if seeds > 1 and is_map:
        handles.append(Patch(color="none", label=f"Means of {seeds} seeds"))
    elif seeds > 1:
        band = f"mean of {seeds} seeds, with {100 * CONFIDENCE:g} % confidence"
        handles.append(Patch(color=COLOURS[0], alpha=0.35, linewidth=0, label=band))
    for category, (marker, colour) in MARKS.items():
        if (statistics.categories == category).any():
            text = f"a run {VERBS[category]}" if seeds > 1 else VERBS[category]
            handles.append(Line2D([], [], marker=marker, color=colour, label=text, **HOLLOW))  # type: ignore[arg-type]
    if handles:
        columns = 4 if figure.get_figwidth() == WIDTH else 2
        figure.legend(handles=handles, loc="outside lower center", ncols=columns, handletextpad=0.4)


def _curve(axes: Axes, statistics: SweepStatistics, metric: str) -> None:
    column_axis, (mean, margin) = statistics.column_axis, (part[:, 0] for part in statistics.estimate(metric))
    if column_axis.is_numeric:
        unit, scale = column_axis.shown_in
        x = np.array([value.number for value in statistics.columns], float) * scale
        _scale(axes, x)
        axes.plot(
            x, mean, marker="." if len(x) <= 60 else "", linestyle="-" if statistics.grid.axes else "none"
        )
        axes.fill_between(x, mean - margin, mean + margin, alpha=0.25, linewidth=0)
        axes.vlines(x, mean - margin, mean + margin, alpha=0.35)  # a point without neighbours has no band
        axes.set_xlabel(key_label(column_axis.key, unit or None))
    else:
        x = np.arange(len(mean), dtype=float)
        axes.plot(x, mean, "o", markersize=3.5)
        axes.vlines(x, mean - margin, mean + margin, alpha=0.35, linewidth=5)
        axes.set(xlim=(-0.5, len(x) - 0.5), xlabel=_label_beside_ticks(column_axis))
        _label_columns(axes, statistics)
    axes.update_datalim([(x.min(), 0), (x.max(), 0)], updatey=False)
    axes.autoscale_view()
    if not np.isfinite(mean).any():
        _say_empty(axes)
        axes.set_yticks([])
    axes.set_ylim(widened(*axes.get_ylim()))
    for category, (marker, colour) in MARKS.items():
        if len(at := x[statistics.categories[:, 0] == category]):
            (marks,) = axes.plot(
                at, [1.04] * len(at), marker=marker, color=colour, clip_on=False, scaley=False
            )
            marks.set(transform=axes.get_xaxis_transform(), in_layout=False, **HOLLOW)


def _scale(axes: Axes, x: np.typing.NDArray[np.float64]) -> None:
    positive = x[x > 0]
    if len(positive) < 3 or x.min() < 0 or positive.max() < WIDE_RANGE * positive.min():
        return
    # Evenly spaced values, however many, are best shown as they are.
    if np.median(positive) > positive.max() / 4:
        return
    if x.min() > 0:
        axes.set_xscale("log")
    else:
        axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(positive.min())), linscale=0.5)
    plain_numbers(axes.xaxis)


def _heat_map(axes: Axes, statistics: SweepStatistics, metric: str, is_leftmost: bool) -> None:
    mean, categories = statistics.estimate(metric).mean.T, statistics.categories.T
    place = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    background = ListedColormap(["white", "#eeeeee", "#eeeeee", "#cccccc", "#f8dfcc"])  # by category
    axes.imshow(categories, background, vmin=-0.5, vmax=len(RunCategory) - 0.5, **place)  # type: ignore[arg-type]
    has_numbers = len(statistics.columns) <= MOST_NUMBERED[0] and len(statistics.rows) <= MOST_NUMBERED[1]
    known, labels = mean[np.isfinite(mean)], list(map(_tick_labels, statistics.row_axes))
    names = [", ".join(own[value] for own, value in zip(labels, row, strict=True)) for row in statistics.rows]
    if known.size:
        is_wide = 0 < WIDE_RANGE * known.min() < known.max()
        norm = (LogNorm if is_wide else Normalize)(*widened(known.min(), known.max()))
        # Dark means worse, so the scale is reversed for a metric that is worst when it is most negative.
        colours = "YlGnBu_r" if known.max() <= 0 and known.min() < 0 else "YlGnBu"
        image = axes.imshow(mean, colours, norm, **place)  # type: ignore[arg-type]
        bar = axes.figure.colorbar(image, ax=axes, pad=0.02)
        bar.outline.set_visible(False)
        if is_wide:
            bar.ax.yaxis.set_major_locator(LogLocator(numticks=6))
            plain_numbers(bar.ax.yaxis)
        for row, column in np.argwhere(np.isfinite(mean)) if has_numbers else ():
            red, green, blue, _ = image.to_rgba(mean[row, column])
            ink = "white" if 0.3 * red + 0.6 * green + 0.1 * blue < 0.5 else INK
            text = f"{mean[row, column]:.{2 if is_wide else 3}g}"
            size = min(6.5, (39 - 0.5 * min(30, max(map(len, names)))) / len(statistics.columns))
            axes.text(column, row, text, ha="center", va="center", size=size, color=ink)
    for category, (marker, colour) in MARKS.items():
        rows, columns = np.nonzero(categories == category)
        is_offset = has_numbers * np.isfinite(mean[rows, columns])  # the mark must not cover the number
        size = min(4.5 - 1.5 * is_offset.any(), 90 / max(categories.shape))
        (marks,) = axes.plot(columns + 0.36 * is_offset, rows + 0.3 * is_offset, marker=marker, color=colour)
        marks.set(**HOLLOW | {"markersize": size, "markeredgewidth": size / 5})
    axes.grid(visible=False)
    axes.set_xlabel(_label_beside_ticks(statistics.column_axis))
    _label_columns(axes, statistics)
    label_ticks(axes.yaxis, names, most=28, width=30)
    axes.tick_params(axis="y", labelleft=is_leftmost)
    if is_leftmost:
        axes.set_ylabel(",\n".join(map(_label_beside_ticks, statistics.row_axes)))


def _label_columns(axes: Axes, statistics: SweepStatistics) -> None:
    names = list(map(_tick_labels(statistics.column_axis).__getitem__, statistics.columns))
    shown = label_ticks(axes.xaxis, names, most=10, width=40 if len(names) <= 3 else 24)
    if len(shown) <= 3:
        axes.set_xticklabels([textwrap.fill(name, 30 // len(shown) + 2) for name in shown])
    elif len(shown) * max(map(len, shown)) > 32:
        for text in axes.get_xticklabels():
            text.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")


def label_ticks(axis: Axis, names: list[str], most: int, width: int) -> list[str]:
    places = range(0, len(names), math.ceil(len(names) / most))
    shown = [label(names[place], width) for place in places]
    axis.set_ticks(list(places), shown)
    return shown


def widened(low: float, high: float) -> tuple[float, float]:
    """A range that is at least NARROWEST wide, so that rounding noise does not look like an effect."""
    extra = max(0.0, (NARROWEST * abs(low + high) / 2 or 1e-12) - (high - low))
    return low - extra / 2, high + extra / 2


def _say_empty(axes: Axes) -> None:
    text = "No setting has a value in every run"
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="#777777")
