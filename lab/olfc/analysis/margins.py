"""The delay margin: the shortest constant delay at which the linearised loop loses stability."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from olfc.analysis.crossings import Crossing, first_crossing
from olfc.analysis.linear_loop import LinearLoop, why_not_linear
from olfc.analysis.rest import Rest, rest_at, starting_briefs
from olfc.analysis.sampled_loop import SampledLoop
from olfc.analysis.spectrum import NEUTRAL, all_eigenvalues
from olfc.loading import Overrides, Source, located
from olfc.studies import load_study
from olfc_core import limits
from olfc_core.brief import Inbound
from olfc_core.errors import ScenarioError
from olfc_core.scenario.wording import duration, listed
from olfc_core.study import Study


@dataclass(frozen=True)
class Margin:
    """For continuous exchange at the final load, with the same delay on every link. Times are in seconds."""

    delay_margin: float | None
    """None if every delay is stable, and zero if the loop is unstable with no delay."""
    frequency: float | None
    """Of the swing that starts to grow there, in rad/s."""
    period: float | None
    """The longest time between messages, or None if none are sent."""
    usable_delay: float | None
    """What the period leaves of the margin."""
    delay: float
    """The scenario's own: the mean delay of its slowest link."""
    notes: list[str]

    def __str__(self) -> str:
        return "\n".join([*self._verdict(), *self.notes])

    def _verdict(self) -> Iterator[str]:
        if self.delay_margin is None:
            yield "Delay margin: none. The linearised loop is stable at every constant delay."
            return
        if self.delay_margin == 0:
            yield "Delay margin: 0 s. The linearised loop is unstable even with no delay."
            return
        yield f"Delay margin: {duration(self.delay_margin, 6)}, at {self.frequency:.5g} rad/s."
        period = f"The period of {duration(self.period or 0.0)}"
        if not self.usable_delay:
            yield f"{period} leaves none of it. Shorten communication.period, and clock.step with it."
            return
        yield f"{period} adds about half of itself to the delay, which leaves {duration(self.usable_delay)}."
        side = "within" if self.delay < self.usable_delay else "beyond"
        yield f"The scenario's delay of {duration(self.delay)} is {side} that."


def margin(scenario: Source = "paper", overrides: Overrides = None) -> Margin:
    """The delay margin of a scenario. One with no linearisation or final steady state is an InputError."""
    study = load_study(scenario, overrides)
    with located(study.scenario):
        return _margin_of(study)


def _margin_of(study: Study) -> Margin:
    scenario, clock = study.scenario, study.scenario.clock
    briefs = starting_briefs(study)
    if obstacle := why_not_linear(scenario):
        raise obstacle
    if len(briefs) > limits.MARGIN_AREAS:
        cause = f"a margin is found for at most {limits.MARGIN_AREAS} areas, and there are {len(briefs):,}"
        raise ScenarioError(("areas",), f"{cause}. Merge areas, or try delays with olfc sweep")
    try:
        rest = rest_at(study, briefs, scenario.ticks)
        loop = LinearLoop(briefs, rest)
    except ScenarioError as error:
        raise ScenarioError(error.key, f"at the end of the run {error.cause}") from None

    links = [link for brief in briefs for link in brief.inbound]
    period_ticks = max((link.period for link in links), default=1)
    period, notes = clock.seconds(period_ticks), list(_caveats(loop, rest, links))
    roots = all_eigenvalues(loop.undelayed)
    worst = complex(max(roots, key=lambda root: root.real, default=0))
    if worst.real > NEUTRAL:
        crossing: Crossing | None = Crossing(0.0, abs(worst.imag))
        growth = f"A mode of {abs(worst.imag):.4g} rad/s grows at {worst.real:.3g}/s. Lower the gains."
        notes.insert(0, growth)
    else:
        crossing = first_crossing(loop, roots)

    usable = None if crossing is None else max(0.0, crossing.delay - period / 2)
    # Half a period is too kind an estimate once the period is near the margin itself.
    if usable != 0 and not SampledLoop(loop, clock.step).is_stable(period_ticks):
        usable = 0.0
        notes.insert(0, "At this step and period a run diverges even with no delay. olfc check says why.")
    delay = clock.seconds(clock.ticks(max(map(_mean_delay, links), default=0.0)))
    delay_margin, frequency = crossing or (None, None)
    return Margin(delay_margin, frequency, period if links else None, usable, delay, notes)


def _mean_delay(link: Inbound) -> float:
    measured = np.empty(0) if link.trace is None else link.trace[np.isfinite(link.trace)]
    return link.channel.delay + (float(measured.mean()) if measured.size else 0.0)


def _caveats(loop: LinearLoop, rest: Rest, links: Sequence[Inbound]) -> Iterator[str]:
    if not loop.listeners.size:
        yield "No message has any effect on this grid."
    if rest.omega:
        yield f"The frequency comes to rest at {rest.omega:.4g} rad/s, not at zero."
    if held := rest.at_a_limit():
        yield f"At a limit or tripped, and so not answering small changes: {listed(held, 5)}."
    if edge := list(compress(loop.names, rest.on_the_edge)):
        yield f"Just on a limit, and taken to be free: {listed(edge, 5)}."
    channels = [(link, link.channel) for link in links]
    if any(c.jitter or c.loss or c.timeout or c.trace or link.outages for link, c in channels):
        yield "The margin does not count jitter, loss, outages or timeouts. olfc sweep shows their effect."
