"""The delay margin: the shortest constant delay at which the linearised loop loses stability."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

from olfc.analysis.crossings import Crossing, first_crossing
from olfc.analysis.delay_factor import MOST_STATES, DelayFactor, delay_factor
from olfc.analysis.equilibrium import equilibrium_at, starting_configs
from olfc.analysis.graph import LONGER_TIMEOUT
from olfc.analysis.linear_loop import LinearLoop, why_not_linear
from olfc.analysis.linearisation_point import left_out
from olfc.analysis.sampled_loop import SampledLoop
from olfc.analysis.spectrum import NEUTRAL, all_eigenvalues
from olfc.analysis.step_judge import judged, notes_before_a_run
from olfc.loading import Overrides, ScenarioSource, load_study, located
from olfc.results import display
from olfc.results.frequency_unit import FrequencyUnit, frequency_unit
from olfc_core import limits
from olfc_core.errors import Key, ScenarioError
from olfc_core.protocol.area_config import AreaConfig, InboundLink
from olfc_core.scenario import Scenario
from olfc_core.scenario.root import timeline
from olfc_core.study import Study
from olfc_core.text import duration, listed

LONG_PERIOD = 0.2
"""A share of the margin. A period that is longer than this does not act like a delay of half its length."""
LINKS_DIFFER = "The links differ, so this is rough: each was given the longest delay and period."


@dataclass(frozen=True)
class Margin:
    """For continuous exchange at the final load, with the same delay on every link. Times are in seconds."""

    delay_margin: float | None
    """None if every delay is stable, and zero if the loop is unstable with no delay."""
    frequency: float | None
    """The frequency of the oscillation that starts to grow there, in rad/s."""
    period: float | None
    """The longest time between messages, or None if none are sent."""
    usable_delay: float | None
    """An estimate of what the step and the period leave of the margin."""
    delay: float
    """The scenario's own delay: the mean delay of its slowest link."""
    stable: bool | None
    """Whether the sampled loop is stable with that delay and period on every link. A note explains a None."""
    notes: list[str]
    delay_factor: float | None = None
    """If the links' delays differ, the factor by which they can all grow. A note explains a None there."""
    factor_frequency: float | None = None
    """The frequency of the oscillation that starts to grow at that factor, in rad/s."""
    usable_factor: float | None = None
    """An estimate of what the periods leave of that factor."""
    judged_by_factor: bool = False
    """Whether `stable` follows from the search for that factor, and not from the sampled loop."""
    nominal_frequency: float | None = None
    """The scenario's, in Hz. With it, the text gives frequencies in Hz. The fields stay in rad/s."""

    @property
    def seems_stable(self) -> bool:
        """`stable`, or else whether the scenario's delay is within the usable one."""
        return _seems_stable(self.delay, self.usable_delay) if self.stable is None else self.stable

    def __str__(self) -> str:
        why = self.notes[:1] if self.usable_delay == 0 else []  # the first note says what leaves no delay
        return "\n".join([*self._figures(), *why, *self._verdict(), *self.notes[len(why) :]])

    def _repr_html_(self) -> str:
        unit = frequency_unit(self)
        rows = [
            ("Delay margin", "unlimited" if self.delay_margin is None else self.delay_margin, "s"),
            ("Frequency of the oscillation there", self.frequency and self.frequency / unit.size, unit.name),
            ("Longest time between messages", self.period, "s"),
            ("Usable delay", self.usable_delay, "s"),
            ("The scenario's delay", self.delay, "s"),
            ("Factor by which all delays can grow", self.delay_factor, ""),
            ("Usable factor", self.usable_factor, ""),
            ("Stable at the scenario's delay", self.stable, ""),
        ]
        table = display.html_table(["", "Value", "Unit"], [row for row in rows if row[1] is not None])
        headline, *rest = str(self).split("\n")
        return display.shown(headline, table, display.paragraphs(rest))

    def _text_of(self, frequency: float | None) -> str:
        return frequency_unit(self).text(frequency or 0.0, 5)

    def _figures(self) -> Iterator[str]:
        if self.delay_margin is None:
            yield "Delay margin: none. The linearised loop is stable at every constant delay."
        elif self.delay_margin == 0:
            yield "Delay margin: 0 s. The linearised loop is unstable even with no delay."
        else:
            yield f"Delay margin: {duration(self.delay_margin, 6)}, at {self._text_of(self.frequency)}."
            if self.usable_delay:
                period, left = duration(self.period or 0.0), duration(self.usable_delay)
                yield f"The period of {period} adds about half of itself to the delay, which leaves {left}."

    def _verdict(self) -> Iterator[str]:
        if self.delay_factor is not None:
            factor = f"a factor of {self.delay_factor:.6g}, at {self._text_of(self.factor_frequency)}"
            yield f"The links' delays differ. If all are scaled alike, stability ends at {factor}."
            yield f"Half of each period adds to its delay, which leaves a factor of {self.usable_factor:.4g}."
        if self.stable is None:
            return
        if self.judged_by_factor:
            yield f"So the loop is {'stable' if self.stable else 'unstable'} at the scenario's own delays."
            return
        delay, state = duration(self.delay), "stable" if self.stable else "unstable"
        if self.stable != _seems_stable(self.delay, self.usable_delay):
            yield f"At the scenario's own period and delay of {delay}, however, the sampled loop is {state}."
        elif self.usable_delay:
            side = "within" if self.stable else "beyond"
            yield f"The scenario's delay of {delay} is {side} that, and the sampled loop is {state} there."
        elif self.delay and not self.stable:
            yield f"At the scenario's delay of {delay} the sampled loop is unstable too."


def margin(scenario: ScenarioSource = "paper", overrides: Overrides = None) -> Margin:
    """The delay margin of a scenario. One with no linearisation or final steady state is an InputError."""
    study = judged(load_study(scenario, overrides, allow_external=True))
    with located(study.scenario):
        return _margin_of(study)


def _margin_of(study: Study) -> Margin:
    scenario, configs = study.scenario, starting_configs(study)
    if obstacle := why_not_linear(scenario):
        raise obstacle
    if len(configs) > limits.MARGIN_AREAS:
        cause = f"a margin is found for at most {limits.MARGIN_AREAS} areas, and there are {len(configs):,}"
        raise ScenarioError(("areas",), f"{cause}. Merge areas, or try delays with olfc sweep")
    try:
        loop = LinearLoop(configs, equilibrium_at(study, configs, scenario.ticks))
    except ScenarioError as error:
        raise ScenarioError(
            _as_at_the_end(error.key, scenario), f"at the end of the run {error.cause}"
        ) from None
    found = margin_of_loop(scenario, configs, loop)
    return replace(found, notes=found.notes + notes_before_a_run(study))


def margin_of_loop(scenario: Scenario, configs: Sequence[AreaConfig], loop: LinearLoop) -> Margin:
    clock, unit = scenario.clock, frequency_unit(scenario)
    links = [link for config in configs for link in config.inbound]
    period_ticks = max((link.period for link in links), default=1)
    period = clock.seconds(period_ticks)
    notes = [*_caveats(loop, links, unit), *left_out(loop.equilibrium, configs)]
    roots = all_eigenvalues(loop.undelayed)
    worst = complex(max(roots, key=lambda root: root.real, default=0))
    if worst.real > NEUTRAL:
        crossing: Crossing | None = Crossing(0.0, abs(worst.imag))
        growth = f"A mode of {unit.text(abs(worst.imag), 4)} grows at {worst.real:.3g}/s. Lower the gains."
        notes.insert(0, growth)
    else:
        crossing = first_crossing(loop, roots)

    delay_margin, frequency = crossing or (None, None)
    sampled = SampledLoop(loop, clock.step)
    usable = None if delay_margin is None else max(0.0, delay_margin - period / 2)
    if delay_margin != 0 and (usable == 0 or not sampled.is_stable(period_ticks)):
        notes.insert(0, _what_is_too_long(sampled, period_ticks, period_uses_it_up=usable == 0))
        usable = 0.0
    if delay_margin and usable and period > LONG_PERIOD * delay_margin:
        notes.append("The period is long beside the margin, so what it leaves is a rough figure.")

    delay_ticks = clock.ticks(max((link.mean_delay for link in links), default=0.0))
    delay = clock.seconds(delay_ticks)
    found = Margin(delay_margin, frequency, period if links else None, usable, delay, None, notes)
    if timed_out := [b.name for b in configs if any(link.always_times_out(clock) for link in b.inbound)]:
        cause = f"a link to {listed(timed_out, 5)} uses no message, as its timeout is shorter than its delay"
        notes.append(f"The margin does not describe this scenario: {cause}. {LONGER_TIMEOUT}.")
    elif delay_margin != 0 and len({clock.ticks(link.mean_delay) for link in links}) > 1:
        if len(roots) > MOST_STATES:
            notes.append(f"No factor for the unequal delays is found in a loop of over {MOST_STATES} states.")
        else:
            found = _with_factor(found, delay_factor(loop, roots, links, clock), sampled.is_stable())
    if not (timed_out or found.judged_by_factor):
        stable, doubt = _at_its_own_delay(sampled, configs, period_ticks, delay_ticks, usable)
        found = replace(found, stable=stable, notes=found.notes + doubt)
    return replace(found, nominal_frequency=scenario.nominal_frequency)


def _with_factor(found: Margin, search: DelayFactor, step_will_do: bool) -> Margin:
    """The verdict follows from the factor, unless the search is incomplete or the sampling matters more."""
    notes, reach = [*found.notes], search.sure_up_to
    if search.factor is None:
        limit = "" if reach == math.inf else f" up to {reach:.3g}, where the search ended"
        notes.append(f"The links differ in their delays. The loop is stable at every factor on them{limit}.")
    elif search.factor > reach:
        notes.append(f"The search is complete only up to a factor of {reach:.3g}, so it may have missed one.")
    is_stable = search.usable is None or search.usable > 1
    is_judged = step_will_do and found.usable_delay != 0 and (reach > 1 or not is_stable)
    if is_judged and search.factor and (search.usable or 0.0) < (1 - LONG_PERIOD / 2) * search.factor:
        notes.append("The periods are long beside the delays, so what they leave of the factor is rough.")
    return replace(
        found,
        stable=is_stable if is_judged else None,
        notes=notes,
        delay_factor=search.factor,
        factor_frequency=search.frequency,
        usable_factor=search.usable,
        judged_by_factor=is_judged,
    )


def _as_at_the_end(key: Key, scenario: Scenario) -> Key:
    """An area's load at the end is that of the last event that sets it."""
    for _, event in reversed(timeline(scenario)):
        if event.load is not None and key == ("areas", event.area, "load"):
            return ("events", scenario.events.index(event), "load")
    return key


def _what_is_too_long(sampled: SampledLoop, period: int, *, period_uses_it_up: bool) -> str:
    if not sampled.is_stable():
        also = ", and communication.period with it" if period_uses_it_up else ""
        return (
            f"The step of {duration(sampled.step)} leaves none of the margin: a run diverges with no delay "
            f"and a message at every step. Shorten clock.step{also}. olfc check names a step that works."
        )
    also = ", and clock.step with it" if period == 1 else ""
    length = duration(period * sampled.step)
    return f"The period of {length} leaves none of the margin. Shorten communication.period{also}."


def _at_its_own_delay(
    sampled: SampledLoop, configs: Sequence[AreaConfig], period: int, delay: int, usable: float | None
) -> tuple[bool | None, list[str]]:
    """Whether the sampled loop is stable, and the notes on how far that holds for a run."""
    clock, links = configs[0].clock, [link for config in configs for link in config.inbound]
    stable = sampled.is_stable_with_delay(period, delay)
    if stable is None:
        state = "stable" if _seems_stable(clock.seconds(delay), usable) else "unstable"
        guess = f"At the scenario's delay of {duration(clock.seconds(delay))} the loop seems {state}"
        return None, [f"{guess}. That is rough, as the sampled loop is too large to test: try olfc sweep."]
    if any((link.period, clock.ticks(link.mean_delay)) != (period, delay) for link in links):
        return stable, [LINKS_DIFFER]
    return stable, []


def _seems_stable(delay: float, usable: float | None) -> bool:
    return usable is None or delay < usable


def _caveats(loop: LinearLoop, links: Sequence[InboundLink], unit: FrequencyUnit) -> Iterator[str]:
    equilibrium = loop.equilibrium
    if not loop.message_inputs.size:
        yield "No message has any effect on this grid."
    if equilibrium.omega:
        yield f"The frequency settles at {unit.text(equilibrium.omega, 4)}, not at zero."
    if held := equilibrium.units.at_a_limit():
        yield f"At a limit or tripped, and so not responding to small changes: {listed(held, 5)}."
    if edge := list(compress(equilibrium.units.names, equilibrium.units.exactly_on_a_limit)):
        yield f"Just on a limit, and taken to be free: {listed(edge, 5)}."
    yield from uncounted_effects(links)


def uncounted_effects(links: Sequence[InboundLink]) -> Iterator[str]:
    if effects := list(dict.fromkeys(key for link in links for key in link.beyond_a_delay)):
        yield (
            f"The margin does not count {listed(effects, 20, last=' or ')}, so a run can differ from it. "
            "olfc sweep shows their effect."
        )
