"""Whether the step, the substeps and the period of the messages suit the modes."""

import math
from collections.abc import Sequence

import numpy as np

from olfc.analysis.linear_loop import LinearLoop
from olfc.analysis.modes import Mode, Modes
from olfc.analysis.sampled_loop import RUNGE_KUTTA, SampledLoop
from olfc.analysis.step_judge import ADVISED, TOLERANCE, StepJudge, advice_for
from olfc_core.findings import Finding
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.clock import first_round_below
from olfc_core.text import duration

STEP, SUBSTEPS, PERIOD = "Step", "Substeps", "Period"
OSCILLATION_ERROR = 0.01
"""The most by which a step may move the root of the fastest oscillation, as a share of its size."""
LARGEST_PHASE_STEP = 1.0
"""In rad a step. A faster oscillation is not resolved, and a root that is near to it is there by chance."""


def timing(
    judge: StepJudge | None, configs: Sequence[AreaConfig], loop: LinearLoop, modes: Modes | None
) -> list[Finding]:
    """`modes` is None if the loop has a part without a linearisation."""
    step = configs[0].clock.step
    if modes is None:
        return [_step(judge, loop, step, None, stable=False)] if judge else []
    stable = modes.are_stable
    findings = [_step(judge, loop, step, modes.fastest_swing, stable=stable), _substeps(loop, step)]
    period = max((link.period for config in configs for link in config.inbound), default=1)
    if period > 1 and stable and (sampled := SampledLoop(loop, step)).is_stable():
        findings.append(_period(sampled, period))
    return findings


def _step(
    judge: StepJudge | None, loop: LinearLoop, step: float, oscillation: Mode | None, *, stable: bool
) -> Finding:
    """What a run would say, and more that does not depend on the study's events and periods."""

    def fault_at(candidate: float, tolerance: float) -> str | None:
        sampled = SampledLoop(loop, candidate)
        if stable and not sampled.is_stable():
            return "a run diverges though the grid is stable, since the areas exchange values too seldom"
        if not _error(sampled, oscillation) <= OSCILLATION_ERROR:
            return "the fastest oscillation would be wrong"
        return judge.fault(candidate, tolerance) if judge else None

    sampled, effect = SampledLoop(loop, step), ""
    if oscillation and math.isfinite(_error(sampled, oscillation)):
        phase, decay = oscillation.frequency * step, -sampled.version_of(oscillation.root).real
        effect = (
            f" The fastest oscillation turns {phase:.2g} rad a step and decays at "
            f"{decay:.3g}/s, where it should at {oscillation.decay:.3g}/s."
        )
    if judge and (notes := judge.on_draw_intervals()):
        return Finding(STEP, False, None, notes[0])
    if (fault := fault_at(step, TOLERANCE)) is None:
        return Finding(STEP, True, None, f"{duration(step)} suits the modes.{effect}")
    better = first_round_below(step, lambda shorter: fault_at(shorter, ADVISED) is None)
    return Finding(STEP, False, None, f"{duration(step)} is too long: {fault}.{effect} {advice_for(better)}.")


def _error(sampled: SampledLoop, oscillation: Mode | None) -> float:
    if oscillation is None:
        return 0.0
    if oscillation.frequency * sampled.step > LARGEST_PHASE_STEP:
        return math.inf
    return abs(sampled.version_of(oscillation.root) / oscillation.root - 1)


def _substeps(loop: LinearLoop, step: float) -> Finding:
    """Within a step an area is on its own, so its own modes count."""
    own, substeps = loop.areas.own_roots(), loop.areas.substeps
    roots, owners = np.concatenate(own), np.repeat(np.arange(len(own)), list(map(len, own)))
    reach = roots * step / substeps[owners]
    unstable = (np.abs(np.polyval(RUNGE_KUTTA, reach)) > 1 + 1e-6) & (roots.real <= 0)
    area = int(owners[(np.abs(reach) * (unstable if unstable.any() else 1)).argmax()])
    rate = f"{np.abs(own[area]).max():.4g}/s"
    text = f"{loop.names[area]} takes {substeps[area]} a step for its fastest rate of {rate}"
    if not unstable.any():
        return Finding(SUBSTEPS, True, None, f"{text}, which is the tightest fit.")
    needed = math.ceil(np.abs(roots).max() * step)
    return Finding(SUBSTEPS, False, None, f"{text}, and diverges. Set clock.substeps to {needed} or more.")


def _period(sampled: SampledLoop, period: int) -> Finding:
    text = f"With a message every {duration(period * sampled.step)} on every link, and no delay,"
    if sampled.is_stable(period):
        return Finding(PERIOD, True, None, f"{text} no mode grows.")
    better = first_round_below(period, lambda steps: sampled.is_stable(max(1, int(steps)))) or 1
    advice = f"Set communication.period to {duration(max(1, int(better)) * sampled.step)}"
    return Finding(PERIOD, False, None, f"{text} a run diverges. {advice}, or lower the weights or gains.")
