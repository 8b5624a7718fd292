"""The overview of a run: a panel for each quantity of its areas, lines and units."""

import math
from collections.abc import Sequence
from pathlib import Path
from string import ascii_lowercase
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from olfc.reports.figures.curves import Curves
from olfc.reports.figures.envelope import HIGHEST, LOWEST, MEAN, Envelope
from olfc.reports.figures.named_curves import NamedCurves
from olfc.reports.figures.style import COLOURS, INK, WIDTH, label, paper_style, render
from olfc.reports.figures.time_panels import finish_panel, time_panels
from olfc.results import summary_text
from olfc.results.frequency_unit import frequency_unit
from olfc.results.logs import Logs
from olfc.results.summary import Summary, summarise
from olfc_core.runs import OVERVIEW
from olfc_core.runs.store import Folder

DASHED: dict[str, Any] = {"linestyle": (0, (4, 2.5)), "linewidth": 0.8, "alpha": 0.75, "zorder": 1.9}
"""Dashed lines lie under the solid ones, because an optimum that follows turbulence would hide them."""
RANGE: dict[str, Any] = {"color": "#a6cee8", "linewidth": 0.5}
NAMED_COLOURS = tuple(COLOURS[number] for number in (6, 4, 8, 9, 7, 5, 10, 11, 3, 2, 1, 0))
"""The same colours in another order, so that a line or a unit does not look like one of the first areas."""
INSIDE: dict[str, Any] = {"loc": "upper center", "fontsize": 7, "borderpad": 0, "borderaxespad": 0.1}
INSIDE |= {"columnspacing": 1, "handlelength": 1.2, "handletextpad": 0.4, "labelspacing": 0.25}
LEGEND_LETTERS, LEGEND_ROW = 52, 0.09
"""Of a legend within a panel: the letters that fit in a row, and a row's share of the panel's height."""


class Panel(NamedTuple):
    name: str
    title: str
    quantity: str


PANELS = {
    "omega": Panel("frequency", "Frequency deviation", "{frequency.symbol} ({frequency.name})"),
    "power": Panel("power", "Generated power", "P (p.u.)"),
    "excess": Panel("distance", "Power minus the optimum", "P − P* (p.u.)"),
    "voltage": Panel("voltage", "Voltage", "V (p.u.)"),
    "marginal_cost": Panel("marginal_cost", "Marginal cost", "m (cost per p.u.)"),
    "wind_speed": Panel("wind_speed", "Wind speed", "v (m/s)"),
    "rotor_speed": Panel("rotor_speed", "Rotor speed", "fᵣ (p.u.)"),
    "control_error": Panel("control_error", "Area control error", "ACE (p.u.)"),
}


def summary_and_curves(
    logs: Logs, notes: Sequence[str], *, all_ties: bool = False
) -> tuple[Summary, Curves | None]:
    """The summary, and the curves if there are any, from one pass over the logs."""
    curves = Curves(logs, all_ties=all_ties)
    summary = summarise(logs, notes, curves.add)
    return summary, curves if curves.by_area else None


def write_overview(folder: Path, summary: Summary, curves: Curves) -> None:
    with paper_style():
        Folder(folder).replace(OVERVIEW, render(overview(curves, summary_text.title(summary)), "png"))


def columns_shown(curves: Curves) -> list[str]:
    """The quantities that get a panel: those that the run has, except a constant voltage."""
    constant_voltage = not any(area.voltage for area in curves.scenario.areas.values())
    of_areas = [
        name for name in PANELS if name in curves.by_area and not (name == "voltage" and constant_voltage)
    ]
    return [*of_areas, *curves.named]


def file_name(column: str) -> str:
    """Of the figure that has just this quantity."""
    return PANELS[column].name if column in PANELS else column


def overview(curves: Curves, title: str) -> Figure:
    columns = [name for name in columns_shown(curves) if name != "tie_flows" or curves.controls_ties]
    figure, panels = time_panels(len(columns), curves.end, legend_of(curves, columns), title)
    for letter, axes, column in zip(ascii_lowercase, panels, columns, strict=False):
        draw_panel(axes, curves, column, f"({letter}) ")
    return figure


def single_panel(curves: Curves, column: str, width: float = WIDTH / 2) -> Figure:
    """A figure of one quantity, by default as wide as one column of a journal page."""
    figure, (axes,) = time_panels(1, curves.end, legend_of(curves, [column]), width=width)
    draw_panel(axes, curves, column)
    return figure


def draw_panel(axes: Axes, curves: Curves, column: str, prefix: str = "") -> None:
    curves.shading.draw(axes)
    if column in PANELS:
        _draw_areas(axes, curves, column, prefix)
    else:
        _draw_named(axes, curves.named[column], prefix)


def _draw_areas(axes: Axes, curves: Curves, column: str, prefix: str) -> None:
    _, title, quantity = PANELS[column]
    envelope = curves.by_area[column]
    if not curves.crowded:
        for number in range(len(curves.areas)):
            axes.plot(*envelope.points(number), color=COLOURS[number])
            if column == "power" and "optimum" in curves.by_area:
                axes.plot(*curves.by_area["optimum"].points(number), color=COLOURS[number], **DASHED)
    elif column == "power":
        title = "Total power, with the load dashed"
        axes.plot(*curves.overall["power"].points(0), color=COLOURS[0])
        axes.plot(*curves.overall["load"].points(0), color=INK, **DASHED)
    else:
        _draw_spread(axes, envelope)
    if column == "excess":
        axes.axhline(0, color=INK, **DASHED)
    if column == "marginal_cost" and "price" in curves.overall:
        axes.plot(*curves.overall["price"].points(0), color=INK, **DASHED)
    finish_panel(axes, prefix + title, quantity.format(frequency=frequency_unit(curves.scenario)))


def _draw_named(axes: Axes, curves: NamedCurves, prefix: str) -> None:
    if curves.crowded:
        _draw_spread(axes, curves.envelope)
        entries = _spread_legend(len(curves.names), curves.noun)
    else:
        entries = [
            (axes.plot(*curves.envelope.points(number), color=NAMED_COLOURS[number])[0], label(name))
            for number, name in enumerate(curves.names)
        ]
    finish_panel(axes, prefix + curves.title, curves.quantity)
    per_row = max(2, LEGEND_LETTERS // (5 + max(len(text) for _, text in entries)))
    share = min(0.6, 0.03 + LEGEND_ROW * math.ceil(len(entries) / per_row))
    low, high = axes.get_ylim()
    axes.set_ylim(low, low + (high - low) / (1 - share))  # room for the legend above the curves
    legend = axes.legend([handle for handle, _ in entries], ["curve"] * len(entries), ncols=per_row, **INSIDE)
    for entry, (_, text) in zip(legend.get_texts(), entries, strict=True):
        entry.set_text(text)  # set afterwards, because `legend` omits a name that begins with _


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
                entries.append((Line2D([], [], color=COLOURS[number]), label(area)))
    elif columns == ["power"]:
        return entries
    elif columns:
        entries += _spread_legend(len(curves.areas), "areas")
    if "price" in curves.overall and {"power", "excess", "marginal_cost"} & set(columns):
        entries.append((Line2D([], [], color=INK, **DASHED), "optimum"))
    return entries + curves.shading.legend()
