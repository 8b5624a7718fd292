"""The curves of several runs, overlaid. Each run keeps its own times, so steps and durations may differ."""

from collections.abc import Sequence
from contextlib import suppress
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from olfc.loading.changes import phrase
from olfc.loading.differences import Differences
from olfc.reports.figures.envelope import MOST_LINES, Envelope, without_runaways
from olfc.reports.figures.named_curves import TieFlows
from olfc.reports.figures.shading import Shading
from olfc.reports.figures.style import AXIS_LABELS, DASHES, label, look, plot_marked
from olfc.reports.figures.time_panels import finish_panel, time_panels
from olfc.results import Result
from olfc.results.comparison_tables import NamedResults
from olfc.results.frequency_unit import RAD_PER_SECOND, FrequencyUnit, frequency_unit
from olfc.results.logs import BLOCK_COLUMNS, Logs
from olfc.results.summary import Summary
from olfc_core.arrays import Floats
from olfc_core.errors import InputError
from olfc_core.runs.tables import TICK
from olfc_core.scenario.routes import routes
from olfc_core.text import listed, suggest

QUANTITIES = ("omega", "power", "voltage", "marginal_cost", "load", "wind_speed", "rotor_speed")
SUMMED = ("power", "load")
"""These are drawn as their change from the start. The whole grid has their total, and the others' mean."""
TIE = "tie_flow_change"
MOST_AREAS, MOST_TIES, LEGEND_LETTERS = 4, 2, 90
RUNAWAY_ROOM = 1.0
"""How far a panel follows a run that diverged beyond the others, as a share of their range."""


class Subject(NamedTuple):
    """What a panel shows: a quantity of one area, of one line, or with no `areas` of the whole grid."""

    quantity: str
    areas: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        whole = "Total of all areas" if self.quantity in SUMMED else "Mean of all areas"
        return " → ".join(label(area, 32 // len(self.areas)) for area in self.areas) or whole


def comparison_figure(
    results: NamedResults, differences: Differences, quantities: Sequence[str], areas: Sequence[str] | None
) -> Figure:
    shown = dict(list(results.items())[:MOST_LINES])
    all_logs = [result.current_logs() for result in shown.values()]
    units = {frequency_unit(logs.scenario) for logs in all_logs}
    unit = units.pop() if len(units) == 1 else RAD_PER_SECOND
    wanted = _subjects(list(shown.values()), quantities, areas)
    curves = [_curves(logs, wanted, unit) for logs in all_logs]
    if not (subjects := [subject for subject in wanted if any(subject in own for own in curves)]):
        raise InputError(f"The runs have no rows of {listed(quantities, last=' or ') or 'any area'} to draw.")

    end = max(logs.end for logs in all_logs)
    looks = [look(number) | {"linestyle": DASHES[number % len(DASHES)]} for number in range(len(shown))]
    title, texts = _title_and_legend(results, differences)
    legend: list[tuple[Artist, str]] = [
        (Line2D([], [], **own), text) for own, text in zip(looks, texts, strict=False)
    ]
    shading = _common_shading(all_logs, end)
    subtitle = f"The first {len(shown)} of {len(results)} runs" * (len(shown) < len(results))
    legend += shading.legend() if shading else []
    figure, panels = time_panels(len(subjects), end, legend, title, subtitle=subtitle, last_is_wide=True)
    for number, (axes, subject) in enumerate(zip(panels, subjects, strict=True)):
        if shading:
            shading.draw(axes)
        points = {run: own[subject] for run, own in enumerate(curves) if subject in own}
        for run, (times, values) in points.items():
            plot_marked(axes, times, values, run / len(shown), **looks[run])
        _cut_off_diverged_runs(axes, points, all_logs)
        quantity = AXIS_LABELS[subject.quantity + "_change" * (subject.quantity in SUMMED)]
        letter = f"({ascii_lowercase[number]}) " if number < len(ascii_lowercase) else ""
        finish_panel(axes, letter + subject.title, quantity.format(frequency=unit.name))
    return figure


def _subjects(results: list[Result], quantities: Sequence[str], areas: Sequence[str] | None) -> list[Subject]:
    """By default each area of a small grid, or else the whole grid and the areas that deviate most."""
    for quantity in quantities:
        if quantity not in QUANTITIES:
            raise InputError(
                f"{quantity!r} cannot be drawn. {suggest(str(quantity), QUANTITIES, 'quantities')}"
            )
    scenarios = [result.scenario for result in results]
    known = list(dict.fromkeys(area for scenario in scenarios for area in scenario.areas))
    common = [area for area in known if all(area in scenario.areas for scenario in scenarios)]
    for area in areas or ():
        if area not in known:
            raise InputError(f"No run has an area {area!r}. {suggest(str(area), known, 'areas')}")

    def deviation(area: str) -> float:
        own = [run.summary["areas"].get(area, {}) for run in results]
        return max(abs(one.get(key) or 0.0) for one in own for key in ("lowest_omega", "highest_omega"))

    places: list[tuple[str, ...]] = [(area,) for area in areas or known]
    if not areas and (len(known) > MOST_AREAS or common != known):
        furthest = sorted(common, key=deviation, reverse=True)[: MOST_AREAS - 1]
        places = [(), *((area,) for area in common if area in furthest)]
    found = [Subject(quantity, place) for place in places for quantity in quantities or QUANTITIES[:2]]
    controls_ties = any(area.has_telemetry for scenario in scenarios for area in scenario.areas.values())
    if controls_ties and not quantities and not areas:
        ends = [{frozenset(line.between) for line in scenario.lines} for scenario in scenarios]
        lines = [line for line in scenarios[0].lines if all(frozenset(line.between) in own for own in ends)]
        found += [Subject(TIE, tuple(line.between)) for line in lines[:MOST_TIES]]
    return list(dict.fromkeys(found))


def _curves(logs: Logs, subjects: list[Subject], unit: FrequencyUnit) -> dict[Subject, tuple[Floats, Floats]]:
    """The times and values of each subject that the run has, from one pass over its logs."""
    areas, envelope, start = list(logs.series), Envelope(len(subjects), logs.end), None
    ties = _tie_flows(logs) if any(subject.quantity == TIE for subject in subjects) else None
    for rows in logs.blocks_before_divergence():
        flows = _by_ends(logs, ties.deviations(rows)) if ties else {}
        values = np.full((len(subjects), rows.shape[1]), np.nan)
        for own, (quantity, place) in zip(values, subjects, strict=True):
            if quantity == TIE:
                own[:] = flows.get(place, np.nan)
                continue
            column = rows[:, :, BLOCK_COLUMNS.index(quantity)] / (unit.size if quantity == "omega" else 1)
            if place and place[0] in areas:
                own[:] = column[areas.index(place[0])]
            elif not place and not logs.missing and len(column := column[~np.isnan(column[:, 0])]):
                own[:] = column.sum(axis=0) if quantity in SUMMED else column.mean(axis=0)
        if start is None:
            start = np.where([[subject.quantity in SUMMED] for subject in subjects], values[:, :1], 0.0)
        envelope.add(logs.scenario.clock.times(rows[0, :, TICK]), without_runaways(values - start))
    found = {subject: envelope.points(number) for number, subject in enumerate(subjects)}
    return {subject: points for subject, points in found.items() if len(points[0])}


def _tie_flows(logs: Logs) -> TieFlows | None:
    with suppress(InputError):  # without a log of the lines, the run has no curve in those panels
        return None if logs.missing else TieFlows(logs)
    return None


def _by_ends(logs: Logs, flows: Floats) -> dict[tuple[str, ...], Floats]:
    """In both directions, since another run may list a line's ends in the other order."""
    along = {tuple(line.between): flow for line, flow in zip(logs.scenario.lines, flows, strict=True)}
    return along | {ends[::-1]: -flow for ends, flow in along.items()}


def _title_and_legend(results: NamedResults, differences: Differences) -> tuple[str, list[str]]:
    """The title names what differs. The legend gives each run's values, if they are few."""
    main = differences.in_words()
    names = list(dict.fromkeys(label(result.scenario.name, 30) for result in results.values()))
    title = f"{listed(names, 3, last=' and ') or 'Runs'}: "
    title += (
        f"runs that differ in {listed([words for words, _ in main], 3, last=' and ')}"
        if main
        else "equal settings"
    )
    value_will_do = len(main) == 1 and "none" not in main[0][1]
    details = [
        "; ".join(values[run] if value_will_do else phrase(words, values[run]) for words, values in main)
        for run in range(len(results))
    ]
    has_room = all(
        len(name) + len(detail) < LEGEND_LETTERS for name, detail in zip(results, details, strict=True)
    )
    texts = []
    for (name, result), detail in zip(results.items(), details, strict=True):
        text = label(name, 40) + f": {detail}" * bool(detail and has_room and detail != name)
        texts.append(text + _faults(result.summary))
    return title, texts


def _faults(summary: Summary) -> str:
    faults = [f"{summary['status']} at {summary['time']:g} s"] * (summary["status"] != "finished")
    faults += ["step too long"] * (summary["step_ok"] is False) + ["incomplete logs"] * bool(summary["gaps"])
    return f" ({', '.join(faults)})" if faults else ""


def _common_shading(all_logs: list[Logs], end: float) -> Shading | None:
    """The outages and attacks are shaded only if all runs have the same."""
    first, *others = (Shading(logs.scenario, end, routes(logs.scenario)) for logs in all_logs)
    return first if all(first.seconds() == other.seconds() for other in others) else None


def _cut_off_diverged_runs(
    axes: Axes, points: dict[int, tuple[Floats, Floats]], all_logs: list[Logs]
) -> None:
    """A run that diverged leaves the panel, since it would flatten the others."""
    others = [values for run, (_, values) in points.items() if all_logs[run].run.status != "diverged"]
    if others and len(others) < len(points):
        low, high = min(map(np.min, others)), max(map(np.max, others))
        if room := RUNAWAY_ROOM * (high - low):
            bottom, top = axes.get_ylim()
            axes.set_ylim(max(bottom, low - room), min(top, high + room))
