"""The overview of a run: a panel for each quantity of its areas, lines and units."""

import math
from collections.abc import Sequence
from pathlib import Path
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from olfc.loading.changes import changes_in_words
from olfc.reports.figures.curves import Curves
from olfc.reports.figures.envelope import HIGHEST, LOWEST, MEAN, Envelope
from olfc.reports.figures.named_curves import NamedCurves
from olfc.reports.figures.style import (
    AXIS_LABELS,
    COLOURS,
    INK,
    WIDTH,
    add_legend,
    drawn_now,
    label,
    look,
    paper_style,
    plot_marked,
    render,
)
from olfc.reports.figures.time_panels import finish_panel, time_panels
from olfc.results import summary_text
from olfc.results.dispatch_meter import DispatchMeter
from olfc.results.frequency_unit import frequency_unit
from olfc.results.logs import Logs
from olfc.results.summary import Summary, summarise
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.runs import OVERVIEW
from olfc_core.runs.store import Folder
from olfc_core.text import listed

DASHED: dict[str, Any] = {"linestyle": (0, (4, 2.5)), "linewidth": 0.8, "alpha": 0.75, "zorder": 1.9}
"""Dashed lines lie under the solid ones, because an optimum that follows turbulence would hide them."""
RANGE: dict[str, Any] = {"color": "#a6cee8", "linewidth": 0.5}
NAMED_COLOURS = tuple(COLOURS[number] for number in (6, 4, 8, 9, 7, 5, 10, 11, 3, 2, 1, 0))
"""The same colours in another order, so that a line or a unit does not look like one of the first areas."""
INSIDE: dict[str, Any] = {"loc": "upper center", "fontsize": 7, "borderpad": 0, "borderaxespad": 0.1}
INSIDE |= {"columnspacing": 1, "handlelength": 1.6, "handletextpad": 0.4, "labelspacing": 0.25}
LEGEND_LETTERS, LEGEND_ROW = 52, 0.09
"""Of a legend within a panel: the letters that fit in a row, and a row's share of the panel's height."""
SMALL_CHANGE = 0.5
"""Power is drawn as its change from the start, if that spans less than this share of what the power spans."""
MOST_CHANGES = 6


class Panel(NamedTuple):
    name: str
    title: str


PANELS = {
    "omega": Panel("frequency", "Frequency deviation"),
    "power": Panel("power", "Generated power"),
    "excess": Panel("distance", "Power minus the optimum"),
    "voltage": Panel("voltage", "Voltage"),
    "marginal_cost": Panel("marginal_cost", "Marginal cost"),
    "wind_speed": Panel("wind_speed", "Wind speed"),
    "rotor_speed": Panel("rotor_speed", "Rotor speed"),
    "control_error": Panel("control_error", "Area control error"),
}


def summary_and_curves(
    logs: Logs, notes: Sequence[str], *, all_ties: bool = False
) -> tuple[Summary, Curves | None]:
    """The summary, and the curves if there are any, from one pass over the logs."""
    curves = Curves(logs, all_ties=all_ties)
    summary = summarise(logs, notes, curves.add)
    return summary, curves if curves.by_area else None


def curves_of(logs: Logs, *, all_ties: bool = False) -> Curves | None:
    """The curves alone, where the summary is at hand."""
    curves, meter = Curves(logs, all_ties=all_ties), DispatchMeter(logs.scenario)
    with np.errstate(all="ignore"):  # a run that diverged may end in any numbers
        for rows in logs.blocks_before_divergence():
            curves.add(rows, None if logs.missing else meter.feed(rows))
    return curves if curves.by_area else None


def write_overview(folder: Path, summary: Summary, curves: Curves) -> None:
    with paper_style():
        Folder(folder).replace(OVERVIEW, render(overview(curves, summary_text.title(summary)), "png"))


def result_figure(logs: Logs, summary: Summary, columns: Sequence[str]) -> Figure:
    """The overview, or those of its panels that a user has chosen."""
    curves = curves_of(logs, all_ties="tie_flows" in columns)
    if curves is None:
        raise InputError(
            f"{logs.folder} has no rows to draw. Resume the run, or copy the agents' folders there."
        )
    known = columns_shown(curves)
    for column in columns:
        if column not in known:
            raise InputError(
                f"The run has no panel {column!r}. Choose among {listed(known, 20, last=' and ')}."
            )
    return drawn_now(lambda: overview(curves, summary_text.title(summary), columns))


def columns_shown(curves: Curves) -> list[str]:
    """The quantities that get a panel: those that the run has, except a constant voltage."""
    constant_voltage = not any(area.voltage for area in curves.scenario.areas.values())
    of_areas = [
        name for name in PANELS if name in curves.by_area and not (name == "voltage" and constant_voltage)
    ]
    return [*of_areas, *curves.named]


def file_name(column: str) -> str:
    """The name of the file for a figure of just this quantity."""
    return PANELS[column].name if column in PANELS else column


def overview(curves: Curves, title: str, chosen: Sequence[str] = ()) -> Figure:
    """Under the title stands what the run's overrides changed."""
    usual = [name for name in columns_shown(curves) if name != "tie_flows" or curves.controls_ties]
    columns, changes = list(chosen) or usual, listed(changes_in_words(curves.scenario), MOST_CHANGES)
    figure, panels = time_panels(
        len(columns), curves.end, legend_of(curves, columns), title, subtitle=changes
    )
    for letter, axes, column in zip(ascii_lowercase, panels, columns, strict=False):
        draw_panel(axes, curves, column, f"({letter}) ")
    return figure


def single_panel(curves: Curves, column: str, width: float = WIDTH / 2) -> Figure:
    """A figure of one quantity, by default as wide as one column of a journal page."""
    figure, (axes,) = time_panels(1, curves.end, legend_of(curves, [column]), width=width)
    draw_panel(axes, curves, column)
    return figure


def draw_panel(axes: Axes, curves: Curves, column: str, prefix: str = "", *, as_change: bool = False) -> None:
    """With `as_change`, power is always drawn as its change from the start."""
    curves.shading.draw(axes)
    if column in PANELS:
        _draw_areas(axes, curves, column, prefix, as_change)
    else:
        _draw_named(axes, curves.named[column], prefix)


def _draw_areas(axes: Axes, curves: Curves, column: str, prefix: str, as_change: bool) -> None:
    title, envelope = PANELS[column].title, curves.by_area[column]
    starts = _starting_powers(curves, as_change or curves.crowded) if column == "power" else None
    quantity = AXIS_LABELS[column if starts is None else "power_change"]

    def points(of: Envelope, number: int) -> tuple[Floats, Floats]:
        times, values = of.points(number)
        return times, values if starts is None else values - starts[number]

    if not curves.crowded:
        for number in range(len(curves.areas)):
            plot_marked(axes, *points(envelope, number), number / len(curves.areas), **look(number))
            if column == "power" and "optimum" in curves.by_area:
                axes.plot(*points(curves.by_area["optimum"], number), color=COLOURS[number], **DASHED)
    elif column == "power":
        title = "Total power, with the load dashed"
        axes.plot(*points(curves.overall["power"], 0), color=COLOURS[0])
        axes.plot(*points(curves.overall["load"], 0), color=INK, **DASHED)
    else:
        _draw_spread(axes, envelope)
    if column == "excess":
        axes.axhline(0, color=INK, **DASHED)
    if column == "marginal_cost" and "price" in curves.overall:
        axes.plot(*curves.overall["price"].points(0), color=INK, **DASHED)
    finish_panel(axes, prefix + title, quantity.format(frequency=frequency_unit(curves.scenario).name))


def _starting_powers(curves: Curves, always: bool) -> list[float] | None:
    """The first value of each curve of power. None if the panel is as clear without subtracting it."""
    envelope = (curves.overall if curves.crowded else curves.by_area)["power"]
    powers = [envelope.points(number)[1] for number in range(1 if curves.crowded else len(curves.areas))]
    if not all(map(len, powers)):
        return None
    changes = np.concatenate([power - power[0] for power in powers])
    shows_more = always or 0 < np.ptp(changes) < SMALL_CHANGE * np.ptp(np.concatenate(powers))
    return [power[0] for power in powers] if shows_more else None


def _draw_named(axes: Axes, curves: NamedCurves, prefix: str) -> None:
    if curves.crowded:
        _draw_spread(axes, curves.envelope)
        entries = _spread_legend(len(curves.names), curves.noun)
    else:
        entries = []
        for number, name in enumerate(curves.names):
            style = look(number, NAMED_COLOURS)
            plot_marked(axes, *curves.envelope.points(number), number / len(curves.names), **style)
            entries.append((Line2D([], [], **style), label(name)))
    finish_panel(axes, prefix + curves.title, curves.quantity)
    per_row = max(2, LEGEND_LETTERS // (5 + max(len(text) for _, text in entries)))
    share = min(0.6, 0.03 + LEGEND_ROW * math.ceil(len(entries) / per_row))
    low, high = axes.get_ylim()
    axes.set_ylim(low, low + (high - low) / (1 - share))  # room for the legend above the curves
    add_legend(axes, entries, ncols=per_row, **INSIDE)


def _draw_spread(axes: Axes, envelope: Envelope) -> None:
    axes.fill_between(*envelope.band(LOWEST, HIGHEST), **RANGE)
    axes.plot(*envelope.points(MEAN), color=COLOURS[0])


def _spread_legend(count: int, noun: str) -> list[tuple[Artist, str]]:
    return [(Patch(**RANGE), f"range of {count:,} {noun}"), (Line2D([], [], color=COLOURS[0]), "mean")]


def legend_of(curves: Curves, columns: list[str]) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = []
    columns = [column for column in columns if column in PANELS]
    if not curves.crowded:
        for number, area in enumerate(curves.areas):
            if any(len(curves.by_area[column].points(number)[0]) for column in columns):
                entries.append((Line2D([], [], **look(number)), label(area)))
    elif columns == ["power"]:
        return entries
    elif columns:
        entries += _spread_legend(len(curves.areas), "areas")
    if "price" in curves.overall and {"power", "excess", "marginal_cost"} & set(columns):
        entries.append((Line2D([], [], color=INK, **DASHED), "optimum"))
    return entries + curves.shading.legend()
