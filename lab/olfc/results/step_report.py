"""What a run says of its step at the end, from the verdict, the line flows and `--verify`."""

from typing import NamedTuple

from olfc.results.metrics import Metrics
from olfc_core.runs.step_verdict import ACCURACY, FlowGap, StepVerdict, Verification
from olfc_core.scenario.clock import first_round_below
from olfc_core.text import duration

AT_REST = 1e-7
"""A frequency that stays within this many rad/s has only rounding errors."""
GAP_TOLERANCE = 0.85 * ACCURACY
"""The estimate from the gap can be a little too low."""


class StepReport(NamedTuple):
    ok: bool | None
    """None for a stored run whose step was never judged."""
    note: str = ""


def step_report(
    step: float,
    status: str,
    metrics: Metrics,
    verdict: StepVerdict | None,
    gap: FlowGap | None,
    verification: Verification | None = None,
) -> StepReport:
    if verdict is None or not verdict.ok:
        return StepReport(verdict and verdict.ok, verdict.note if verdict else "")
    peak = max(abs(metrics["lowest_omega"] or 0.0), abs(metrics["highest_omega"] or 0.0), AT_REST)
    if verification and verification.status != status:
        fault, error = f"at a finer step the run has not {status}, but {verification.status}", 1.0
    elif verification:  # it has measured what the gap only estimates
        error = verification.omega_error / peak
        fault = f"a finer step shows that {off_by(error, 'is')}" if error > ACCURACY else ""
    else:
        error = gap.omega_error(step, verdict.decay_time) / peak if gap else 0.0
        shows = f"the line flows strayed from their prediction, and {off_by(error, 'may be')}"
        fault = shows if error > GAP_TOLERANCE else ""
    if not fault:
        return StepReport(True, verdict.note)
    # The error falls with the cube of the step, but stops growing where it has spoilt the oscillation.
    shorter = first_round_below(step * (ACCURACY / 4 / error) ** (1 / 3) / (1 if error < 0.2 else 2)) or 0.0
    advice = f"Set clock.step to {duration(shorter)}, and test that with olfc run --verify."
    return StepReport(False, will_not_do(step, fault, advice))


def will_not_do(step: float, fault: str, advice: str) -> str:
    return f"The step of {duration(step)} will not do: {fault}. {advice}"


def off_by(error: float, verb: str) -> str:
    share = f"about {100 * error:.2g} % of" if error < 0.995 else "more than"
    return f"the frequency {verb} off by {share} its largest deviation"
