"""`olfc check`: what can be told of a study before it runs."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from olfc.analysis.equilibrium import Equilibrium, equilibrium_at, starting_configs
from olfc.analysis.graph import communication_graph
from olfc.analysis.grid_assumptions import FIRST, first_assumption, second_assumption
from olfc.analysis.linear_loop import LinearLoop, why_not_linear
from olfc.analysis.linearisation_point import left_out
from olfc.analysis.modes import INCOMPLETE, STABILITY, Modes, modes_of, stability
from olfc.analysis.own_delay import OWN_DELAY, stability_at_own_delay
from olfc.analysis.step_judge import StepJudge, judge_of, judged, notes_before_a_run
from olfc.analysis.timing import timing
from olfc.loading import Overrides, ScenarioSource, load_study, located
from olfc.results import display
from olfc.results.frequency_unit import FrequencyUnit, frequency_unit
from olfc_agents.model import units
from olfc_coordinator.equilibrium.conditions import BEFORE_THE_RUN, conditions_at
from olfc_coordinator.equilibrium.dispatch import schedule
from olfc_core.errors import ScenarioError
from olfc_core.findings import MARKS, ROTOR_ASSUMPTION, WIND_ASSUMPTION, Finding
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.root import has_users_controller
from olfc_core.study import Study

START, END = "at the start", "at the end"
AREAS_SHOWN = 20


@dataclass(frozen=True)
class Optimum:
    """The cheapest dispatch. An area without a cost gives its power in equilibrium."""

    price: float
    cost: float
    power: dict[str, float]


@dataclass(frozen=True)
class SteadyState:
    """The equilibrium under the scenario's controllers. Angles are in radians from the first area."""

    omega: float
    load: dict[str, float]
    power: dict[str, float]
    voltage: dict[str, float]
    angle: dict[str, float]


@dataclass(frozen=True)
class Check:
    """A `final_` field is for the time after the last event. It is None if there is no such state, or if a
    plug-in controller decides it.
    """

    name: str
    steady_state: SteadyState
    optimum: Optimum
    final_steady_state: SteadyState | None
    final_optimum: Optimum | None
    modes: Modes | None
    """At the final steady state, if there is one. None if the loop has no linearisation."""
    findings: list[Finding]
    notes: list[str] = field(default_factory=list)
    """What a run would say at its start, and what the linearisation leaves out."""
    nominal_frequency: float | None = None
    """The scenario's, in Hz. With it, the text gives frequencies in Hz. The fields stay in rad/s."""

    @property
    def ok(self) -> bool:
        """Whether no finding fails."""
        return all(finding.holds is not False for finding in self.findings)

    def __str__(self) -> str:
        unit = frequency_unit(self)
        parts = [
            self._headline(),
            "\n".join(map(str, self.findings)),
            *(["\n".join(self.notes)] if self.notes else []),
            *("\n".join(_table(*state, unit)) for state in self._states()),
        ]
        if self.modes:
            parts.append(f"{self._modes_title()}\n{self.modes.text(unit)}")
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        unit = frequency_unit(self)
        findings = [(MARKS[finding.holds], finding.name, finding.text) for finding in self.findings]
        parts = [display.html_table(["Result", "Check", "Finding"], findings), display.paragraphs(self.notes)]
        for state in self._states():
            title, columns = _title_and_columns(*state, unit)
            rows = [[area, *(f"{own[area]:z.4f}" for own in columns.values())] for area in state[1].load]
            parts += [display.paragraphs([title]), display.html_table(["area", *columns], rows)]
        if self.modes:
            parts.append(display.html_table([self._modes_title(), ""], self.modes.in_words(unit).items()))
            parts.append(display.paragraphs([INCOMPLETE] * (not self.modes.complete)))
        return display.shown(self._headline(), *parts)

    def _headline(self) -> str:
        failed = [finding.name for finding in self.findings if finding.holds is False]
        if failed:
            return f"{self.name}: look at {', '.join(failed)}."
        if any(finding.holds is None and finding.name in (STABILITY, OWN_DELAY) for finding in self.findings):
            return f"{self.name}: no check fails, but its stability could not be judged."
        return f"{self.name}: all checks hold."

    def _states(self) -> Iterator[tuple[str, SteadyState, Optimum | None]]:
        yield START, self.steady_state, self.optimum
        if self.final_steady_state and self.final_steady_state != self.steady_state:
            yield END, self.final_steady_state, self.final_optimum

    def _modes_title(self) -> str:
        return f"Modes {END if self.final_steady_state else START}, with no delay"


def check(scenario: ScenarioSource = "paper", overrides: Overrides = None) -> Check:
    """Check a scenario. One that a run would refuse is an InputError, and all else is a finding."""
    given = load_study(scenario, overrides, allow_external=True)
    judge = judge_of(given)
    study = judged(given, judge)
    if study.scenario.clock.step != given.scenario.clock.step:
        judge = judge_of(study)
    with located(study.scenario):
        return _check(study, starting_configs(study), judge)


def _check(study: Study, configs: Sequence[AreaConfig], judge: StepJudge | None) -> Check:
    scenario = study.scenario
    loops = {START: LinearLoop(configs, equilibrium_at(study, configs, BEFORE_THE_RUN))}
    final, final_optimum = None, None
    try:
        if conditions_at(study, scenario.ticks) != loops[START].equilibrium.conditions:
            loops[END] = LinearLoop(configs, equilibrium_at(study, configs, scenario.ticks))
    except ScenarioError as error:
        first = Finding(FIRST, False, None, f"At the end, in {error.key[1]}, {error.cause}.")
    else:
        first = first_assumption(scenario, {when: loop.equilibrium for when, loop in loops.items()})
        if not has_users_controller(scenario):
            final = _steady_state(loops.get(END, loops[START]).equilibrium)
    # As in a run's metrics, the areas with a cost share what the others really leave to them.
    actual = final.power if final and any(area.objective for area in scenario.areas.values()) else None
    with suppress(ScenarioError):
        final_optimum = Optimum(*schedule(study, conditions_at(study, scenario.ticks), actual=actual))

    findings = [
        first,
        second_assumption(scenario, loops),
        *_unit_assumptions(configs),
        communication_graph(configs),
    ]
    modes, last = None, loops.get(END, loops[START])
    if obstacle := why_not_linear(scenario):
        findings.append(Finding(STABILITY, None, None, f"Unknown. In {obstacle.key[1]}, {obstacle.cause}."))
    else:
        modes = modes_of(last)
        findings.append(stability(modes, frequency_unit(scenario)))
    findings += timing(judge, configs, last, modes)
    if modes and (at_own_delay := stability_at_own_delay(scenario, configs, last)):
        findings.append(at_own_delay)
    optimum = Optimum(*schedule(study, loops[START].equilibrium.conditions))
    start = _steady_state(loops[START].equilibrium)
    notes = [*notes_before_a_run(study), *left_out(last.equilibrium, configs)]
    return Check(
        scenario.name,
        start,
        optimum,
        final,
        final_optimum,
        modes,
        findings,
        notes,
        scenario.nominal_frequency,
    )


def _unit_assumptions(configs: Sequence[AreaConfig]) -> list[Finding]:
    """What the units say of themselves. Of the findings with one name, that nearest to failing is given."""
    by_name: dict[str, list[Finding]] = {ROTOR_ASSUMPTION: [], WIND_ASSUMPTION: []}
    for config in configs:
        for unit in config.area.units.values():
            for finding in units.KINDS.of(unit).assumptions(unit, config):
                by_name.setdefault(finding.name, []).append(finding)
    return [
        min(
            findings,
            key=lambda finding: (finding.holds is None, finding.holds, finding.margin or 0.0),
            default=Finding(name, None, None, "Does not apply: no area is a dfig in geometric wind."),
        )
        for name, findings in by_name.items()
    ]


def _steady_state(equilibrium: Equilibrium) -> SteadyState:
    load = equilibrium.conditions.load
    values = (equilibrium.power, equilibrium.grid.voltage, equilibrium.grid.angle)
    return SteadyState(
        equilibrium.omega, load, *(dict(zip(load, part.tolist(), strict=True)) for part in values)
    )


def _title_and_columns(
    when: str, state: SteadyState, optimum: Optimum | None, unit: FrequencyUnit
) -> tuple[str, dict[str, dict[str, float]]]:
    priced = optimum if optimum and (optimum.price or optimum.cost) else None
    title = f"Steady state {when}: {unit.symbol} = {unit.text(state.omega, 4)}"
    if priced:
        title += f". The optimum has the price {priced.price:.7g} and the cost {priced.cost:.7g}"
    columns = {"load": state.load, "power": state.power} | ({"optimum": priced.power} if priced else {})
    columns |= {"voltage": state.voltage, "angle, °": {n: math.degrees(a) for n, a in state.angle.items()}}
    return title, columns


def _table(when: str, state: SteadyState, optimum: Optimum | None, unit: FrequencyUnit) -> Iterator[str]:
    title, columns = _title_and_columns(when, state, optimum, unit)
    yield title
    names = list(state.load)[:AREAS_SHOWN]
    width = max(map(len, ["area", *names]))
    yield f"  {'area':{width}}" + "".join(f" {heading:>10}" for heading in columns)
    for name in names:
        yield f"  {name:{width}}" + "".join(f" {column[name]:z10.4f}" for column in columns.values())
    if len(state.load) > len(names):
        yield f"  and {len(state.load) - len(names):,} more, which --json lists"
