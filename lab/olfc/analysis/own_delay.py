"""The finding of `olfc check` on whether the loop is stable at the scenario's own delays and periods."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from olfc.analysis.linear_loop import LinearLoop
from olfc.analysis.margins import LINKS_DIFFER, Margin, margin_of_loop, uncounted_effects
from olfc.analysis.sampled_loop import TRIAL_STEPS, SampledLoop
from olfc.results.frequency_unit import frequency_unit
from olfc_core.findings import Finding
from olfc_core.protocol.area_config import AreaConfig, InboundLink
from olfc_core.scenario import Scenario
from olfc_core.scenario.clock import Clock
from olfc_core.text import duration

OWN_DELAY = "Stability at its own delay"
MOST_AREAS, MOST_STATES = 60, 400
"""In a larger loop, finding the margin takes more than a few seconds."""
TRIAL_DELAYS = 40
"""A trial lasts for this many of the longest delay with its period, if the work allows."""
TRIAL_WORK, STEP_OVERHEAD = 2 * 10**9, 30_000
"""In multiplications: the most for a trial, and what a step costs beside those of its matrix."""
GROWTH = 2
"""A loop is unstable if each of a trial's last two quarters multiplies a disturbance by more than this."""
_ADVICE = "Shorten the delay or the period, or lower the gains."


def stability_at_own_delay(
    scenario: Scenario, configs: Sequence[AreaConfig], loop: LinearLoop
) -> Finding | None:
    """None if no message is delayed. The findings on the modes, the step and the period cover that."""
    clock, links = scenario.clock, [link for config in configs for link in config.inbound]
    if not (loop.message_inputs.size and any(clock.ticks(link.mean_delay) for link in links)):
        return None
    if any(link.always_times_out(clock) for link in links):
        return Finding(OWN_DELAY, None, None, "Unknown. A link's timeout is shorter than its delay.")
    if len(configs) <= MOST_AREAS and loop.immediate.shape[0] <= MOST_STATES:
        found = margin_of_loop(scenario, configs, loop)
        text = " ".join([_in_words(found), *(uncounted_effects(links) if found.seems_stable else [])])
        room = (
            None if found.usable_delay is None or found.judged_by_factor else found.usable_delay - found.delay
        )
        return Finding(OWN_DELAY, found.seems_stable, room, text)
    grows, steps = _grows_in_a_trial(loop, links, clock)
    trial = f"in a trial of the linearised loop over {duration(clock.seconds(steps))}"
    if grows:
        return Finding(OWN_DELAY, False, None, f"Unstable: a disturbance grows {trial}. {_ADVICE}")
    text = f"Unknown. Nothing grows fast {trial}, but the grid is too large to rule out a slow growth here."
    return Finding(OWN_DELAY, None, None, f"{text} Try olfc margin, or a long run.")


def _in_words(found: Margin) -> str:
    state = "stable" if found.seems_stable else "unstable"
    if found.judged_by_factor:
        verdict = f"The loop is {state} with its unequal delays of up to {duration(found.delay)}."
        factor = found.usable_factor
        limit = "" if factor is None else f" Stability ends at {factor:.4g} times those delays."
    else:
        verdict = f"The loop is {state} at a delay of {duration(found.delay)}"
        verdict += f" and a period of {duration(found.period or 0.0)}."
        limit = " With continuous exchange it is stable at every delay."
        if found.delay_margin is not None:
            swing = frequency_unit(found).text(found.frequency or 0.0, 4)
            limit = f" The delay margin is {duration(found.delay_margin)}, at {swing}."
    return (
        verdict
        + limit
        + f" {LINKS_DIFFER}" * (LINKS_DIFFER in found.notes)
        + f" {_ADVICE}" * (not found.seems_stable)
    )


def _grows_in_a_trial(loop: LinearLoop, links: Sequence[InboundLink], clock: Clock) -> tuple[bool, int]:
    """Step the sampled loop from a random state, with each link's own delay and period. Also the steps."""
    messages, (inputs, delay, period) = _by_timing(loop, links, clock)
    _, advance = SampledLoop(loop, clock.step).with_loads(np.zeros((len(loop.names), 0)), np.zeros(0))
    steps = max(
        TRIAL_STEPS,
        min(TRIAL_DELAYS * int((delay + period).max()), TRIAL_WORK // (advance.nnz + STEP_OVERHEAD)),
    )
    count, states = loop.messages.shape
    state, sizes = np.zeros(advance.shape[0]), []
    state[:states] = np.random.default_rng(0).standard_normal(states)
    held = np.zeros(len(inputs))
    sent = np.zeros((min(delay.max(), steps) + 1, len(inputs)))  # a ring of the latest ticks
    with np.errstate(all="ignore"):
        for tick in range(steps):
            sent[tick % len(sent)] = messages @ state[:states]
            arrives = np.flatnonzero((tick >= delay) & ((tick - delay) % period == 0))
            held[arrives] = sent[(tick - delay[arrives]) % len(sent), arrives]
            state[-count:] = np.bincount(inputs, held, count)
            state = advance @ state
            sizes.append(np.abs(state[:states]).max())
    _, second, third, last = (quarter.max() for quarter in np.array_split(sizes, 4))
    return bool(not np.isfinite(last) or last / GROWTH > third > GROWTH * second), steps


def _by_timing(
    loop: LinearLoop, links: Sequence[InboundLink], clock: Clock
) -> tuple[csr_array, NDArray[np.int64]]:
    """The loop's `messages`, split into rows of one timing. For each its input, its delay and its period."""
    timing = np.array([(clock.ticks(link.mean_delay), link.period) for link in links])
    parts, labels = [], []
    for own in np.unique(timing, axis=0):
        messages = loop.messages_on((timing == own).all(axis=1))
        used = np.flatnonzero(np.diff(messages.indptr))
        parts.append(messages[used])
        labels += [(row, *own) for row in used]
    return csr_array(vstack(parts)), np.array(labels).T
