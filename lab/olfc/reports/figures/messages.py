"""The figures of single messages: true against received values, and the times between triggered ones."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from olfc.readers.message_log import message_chunks
from olfc.reports.figures.envelope import Envelope, without_runaways
from olfc.reports.figures.shading import Shading
from olfc.reports.figures.style import AXIS_LABELS, COLOURS, INK, label
from olfc.reports.figures.time_panels import finish_panel, time_panels
from olfc.results.logs import Logs
from olfc_core.arrays import Floats
from olfc_core.runs.tables import MESSAGES, TRUE_VALUE
from olfc_core.scenario.routes import Route, routes

MOST_PANELS = 8


def false_data_figure(logs: Logs) -> Figure | None:
    """A panel for each link with attacks or a filter. Of several numbers in a message, it shows the first."""
    attacked = [route for route in routes(logs.scenario) if route.attacks or route.channel.filter]
    attacked.sort(key=lambda route: not route.attacks)  # a filter on every link must not hide the attacks
    shown, curves = attacked[:MOST_PANELS], []
    for route in shown:
        curves.append(envelope := Envelope(3, logs.end))
        for rows in _messages_of(route, logs, values=True):
            values = rows.reindex(columns=[TRUE_VALUE, "value"])
            numbers = np.array([_first_numbers(values[name]) for name in values])
            is_discarded = (rows["fate"] == "discarded").to_numpy()
            numbers = np.vstack([numbers, np.where(is_discarded, numbers[1], np.nan)])
            numbers[1, is_discarded] = np.nan
            envelope.add(rows["sent"].to_numpy(), without_runaways(numbers))
    if not any(len(envelope.points(0)[0]) for envelope in curves):
        return None
    legend: list[tuple[Artist, str]] = [
        (Line2D([], [], color=INK), "true"),
        (Line2D([], [], color=COLOURS[1]), "received"),
        *[(Line2D([], [], color=COLOURS[0]), "discarded")] * any(route.channel.filter for route in shown),
        *Shading(logs.scenario, logs.end, shown).legend(),
    ]
    figure, panels = time_panels(len(shown), logs.end, legend, _title(attacked))
    for axes, route, envelope in zip(panels, shown, curves, strict=True):
        Shading(logs.scenario, logs.end, [route]).draw(axes)
        axes.plot(*envelope.points(1), color=COLOURS[1], linewidth=1.5, drawstyle="steps-post")
        axes.plot(*envelope.points(2), ".", color=COLOURS[0], markersize=2)
        axes.plot(*envelope.points(0), color=INK, linewidth=0.7, drawstyle="steps-post")
        axes.set_xlabel("Time of sending (s)")
        finish_panel(axes, _name(route), _quantity(route, logs))
    return figure


def trigger_figure(logs: Logs) -> Figure | None:
    """A panel for each link with a trigger. Each dot is a message, at the time since the one before."""
    triggered = [route for route in routes(logs.scenario) if route.channel.trigger]
    shown, clock = triggered[:MOST_PANELS], logs.scenario.clock
    curves, counts = [], []
    for route in shown:
        envelope, last, count = Envelope(1, logs.end), np.nan, 0
        for rows in _messages_of(route, logs):
            sent = clock.times(np.rint(rows["sent"].to_numpy() / clock.step))
            envelope.add(sent, np.diff(sent, prepend=last)[None])
            last, count = sent[-1], count + len(sent)
        curves.append(envelope)
        counts.append(count)
    if not any(counts):
        return None
    legend = Shading(logs.scenario, logs.end, shown).legend()
    figure, panels = time_panels(len(shown), logs.end, legend, _title(triggered))
    for axes, route, envelope, count in zip(panels, shown, curves, counts, strict=True):
        Shading(logs.scenario, logs.end, [route]).draw(axes)
        axes.plot(*envelope.points(0), ".", color=COLOURS[0], markersize=3)
        axes.set_ylim(0, 1.08 * envelope.points(0)[1].max(initial=clock.step))
        samples = -(-clock.ticks(logs.end) // clock.interval(route.channel.period))
        axes.set_xlabel("Time of sending (s)")
        finish_panel(
            axes, f"{_name(route)}: {count:,} of {max(count, samples):,} sent", "Time since the last (s)"
        )
    return figure


def _messages_of(route: Route, logs: Logs, *, values: bool = False) -> Iterator[pd.DataFrame]:
    for chunk in message_chunks(logs.agent(route.receiver) / MESSAGES, values=values):
        if len(rows := chunk[(chunk["sender"] == route.sender) & (chunk["sent"] <= logs.end)]):
            yield rows


def _first_numbers(cells: "pd.Series[float]") -> Floats:
    if cells.dtype == float:
        return np.asarray(cells, np.float64)
    return np.array([float(str(cell).partition(" ")[0]) for cell in cells])


def _title(all_routes: Sequence[Route]) -> str:
    return f"The first {MOST_PANELS} of {len(all_routes):,} links" if all_routes[MOST_PANELS:] else ""


def _name(route: Route) -> str:
    if route.sender == route.receiver:
        return f"Telemetry of {label(route.sender, 14)}"
    return f"{label(route.sender, 12)} → {label(route.receiver, 12)}"


def _quantity(route: Route, logs: Logs) -> str:
    if route.sender == route.receiver:
        return AXIS_LABELS["control_error"]
    return (
        "Value" if logs.scenario.areas[route.sender].controller.python_file else AXIS_LABELS["marginal_cost"]
    )
