"""The metrics of a run, from its folder or from memory. docs/results.md defines them.

meter = Meter(scenario)
meter.feed(rows)                # each block of rows, in order
meter.finish(totals, scores)    # each area's totals, in the scenario's order, and the coordinator's scores
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from olfc.results.dispatch_meter import DispatchMeter, Optima
from olfc.results.link_outages import link_totals
from olfc.results.logs import LINK_METRICS
from olfc.results.settling import SettlingMeter
from olfc_coordinator.grid.scores import INTEGRALS
from olfc_core.arrays import Floats
from olfc_core.runs.tables import FATES, OMEGA
from olfc_core.scenario import Scenario

Metrics = dict[str, float | None]
"""None stands for a metric that does not apply, or that is not finite."""
Totals = Mapping[str, Any]
"""The totals of an area or a link, as `AreaGroup.totals` and `link_totals` give them."""


class Metric(NamedTuple):
    label: str
    unit: str = ""


_SCORE_PARTS = {
    "": "",
    ".frequency": " of the frequency",
    ".tie": " of the tie-line flows",
    ".ace": " of the control errors",
}
METRICS = {
    "lowest_omega": Metric("Lowest frequency deviation", "rad/s"),
    "lowest_omega_time": Metric("Time of the lowest frequency", "s"),
    "highest_omega": Metric("Highest frequency deviation", "rad/s"),
    "rms_omega": Metric("RMS frequency deviation", "rad/s"),
    "final_omega": Metric("Final frequency deviation", "rad/s"),
    "settled": Metric("Settled"),
    "settling_time": Metric("Settling time", "s"),
    "final_dispatch_error": Metric("Final distance from the optimum", "p.u."),
    "rms_dispatch_error": Metric("RMS distance from the optimum", "p.u."),
    "final_cost": Metric("Final cost"),
    "final_optimal_cost": Metric("Final optimal cost"),
    "final_extra_cost": Metric("Final extra cost"),
    "mean_extra_cost": Metric("Mean extra cost"),
    "final_disagreement": Metric("Final disagreement in marginal cost"),
    "rms_disagreement": Metric("RMS disagreement in marginal cost"),
    "messages_sent": Metric("Messages sent"),
    "messages_lost": Metric("Messages lost"),
    "messages_discarded": Metric("Messages discarded by a filter"),
    "loss": Metric("Share of messages lost"),
    "mean_delay": Metric("Mean delay", "s"),
    "max_delay": Metric("Longest delay", "s"),
    "mean_age": Metric("Mean age of the held value", "s"),
    "max_age": Metric("Greatest age of the held value", "s"),
    "outage_count": Metric("Most outages on one link"),
    "outage_share": Metric("Greatest share of the time that a link is down"),
    "longest_silence": Metric("Longest silence on a link", "s"),
    **{
        f"{score}{part}": Metric(f"{score.upper()}{of}")
        for score in INTEGRALS
        for part, of in _SCORE_PARTS.items()
    },
    "max_rocof": Metric("Steepest change of frequency", "Hz/s"),
    "max_tie_deviation": Metric("Largest change of a tie-line flow", "p.u."),
}


class Meter:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._dispatch, self._settling = DispatchMeter(scenario), SettlingMeter(scenario)
        self._final_omega = [math.nan]
        self.settling_note = ""
        """After `finish`: why a run that ends in the band is too short to count as settled."""

    def feed(self, rows: Floats) -> Optima | None:
        """Take rows as `AreaGroup.take_rows` gives them. There is no optimum if some areas are left out."""
        if rows.size:
            self._final_omega = rows[:, -1, OMEGA].tolist()
            self._settling.feed(rows)
        return self._dispatch.feed(rows) if len(rows) == len(self._scenario.areas) else None

    def finish(self, totals: Sequence[Totals], scores: Mapping[str, float]) -> Metrics:
        links = link_metrics(self._scenario, list(link_totals(self._scenario, totals)))
        found = self._frequency(totals, links["max_delay"] or 0.0)
        found |= self._dispatch.metrics() | dict(scores) | links
        return {name: finite(found.get(name)) for name in METRICS}

    def _frequency(self, totals: Sequence[Totals], longest_delay: float) -> dict[str, Any]:
        if not totals:
            return {}
        scenario, areas = self._scenario, [area["frequency"] for area in totals]
        deepest = min(areas, key=lambda area: area["lowest"])
        samples = sum(area.get("sound_tick", area["tick"]) + 1 for area in totals)
        unsettled = max(area["last_unsettled_tick"] for area in areas)
        ended = samples == (scenario.ticks + 1) * len(scenario.areas)
        ends_in_band = ended and unsettled < scenario.ticks
        self.settling_note = self._settling.doubt(unsettled, longest_delay) if ends_in_band else ""
        settled = ends_in_band and not self.settling_note
        return {
            "lowest_omega": deepest["lowest"],
            "lowest_omega_time": scenario.clock.seconds(deepest["lowest_tick"]),
            "highest_omega": max(area["highest"] for area in areas),
            "rms_omega": math.sqrt(sum(area["sum_of_squares"] for area in areas) / max(1, samples)),
            "final_omega": max(self._final_omega, key=lambda omega: (not math.isfinite(omega), abs(omega))),
            "settled": settled,
            "settling_time": scenario.clock.seconds(max(unsettled, 0)) if settled else None,
        }


def link_metrics(scenario: Scenario, links: Sequence[Totals]) -> Metrics:
    """The metrics of some links together. The outages and the silence are those of the worst link."""
    count = {fate: sum(link[fate] for link in links) for fate in FATES}
    sent, arrived = sum(count.values()), count["delivered"] + count["stale"] + count["discarded"]
    aged = [link for link in links if link["ticks"] and "age_sum" in link]

    def seconds(ticks: float, among: int = 1) -> float:
        return float(scenario.clock.times(ticks / among))

    found: Metrics = dict.fromkeys(LINK_METRICS)
    if sent:
        found["loss"] = count["lost"] / sent
    if arrived:
        found["mean_delay"] = seconds(sum(link["delay_sum"] for link in links), arrived)
        found["max_delay"] = seconds(max(link["delay_max"] for link in links))
    if aged:
        found["mean_age"] = seconds(
            sum(link["age_sum"] for link in aged), sum(link["ticks"] for link in aged)
        )
        found["max_age"] = seconds(max(link["age_max"] for link in aged))
    if links:
        found["outage_count"] = max(link["outage_count"] for link in links)
        found["outage_share"] = max(link["outage_ticks"] / max(1, link["ticks"]) for link in links)
        if all(link["silence"] is not None for link in links):
            found["longest_silence"] = seconds(max(link["silence"] for link in links))
    return {"messages_sent": sent, **{f"messages_{f}": count[f] for f in ("lost", "discarded")}, **found}


def finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
