"""Whether a study's step will do, and which would. Runs, sweeps and `olfc check` all ask here."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from olfc.analysis.linear_loop import LinearLoop
from olfc.analysis.modes import modes_of
from olfc.analysis.operating_points import noise_of, operating_points
from olfc.analysis.sampled_loop import SampledLoop
from olfc.analysis.spectrum import NEUTRAL, is_large
from olfc.analysis.step_choice import default_interval, misfit, rounds_a_time, takes_own_step, with_own_step
from olfc.analysis.step_error import PARTS, OperatingPoint, relative_error, worst_noise_error
from olfc.analysis.step_trial import TrialRuns
from olfc.analysis.undersampling import undersampled
from olfc.loading.studies import with_scenario
from olfc.results.step_report import off_by, will_not_do
from olfc_agents.model import units
from olfc_coordinator.area_configs import configure_areas
from olfc_core import limits
from olfc_core.errors import ScenarioError, dotted
from olfc_core.runs.step_verdict import ACCURACY, StepVerdict
from olfc_core.scenario.clock import first_round_below
from olfc_core.scenario.root import has_users_controller, random_processes
from olfc_core.scenario.routes import routes
from olfc_core.study import Study
from olfc_core.text import duration, first_of, listed

TOLERANCE = 0.75 * ACCURACY
"""The foreseen error at which a step will not do. The rest is left for what the linearisation misses."""
KEPT = 0.5 * ACCURACY
"""The foreseen error up to which a step that the user did not give is kept."""
ADVISED = 0.25 * ACCURACY
"""The foreseen error of a step that is named or chosen in its place."""
WORTH_A_TRIAL = 0.05 * ACCURACY
"""The foreseen error under the worst noise, above which a trial run shows what the study's own noise does."""
UNLUCKY_SEED = 3.0
"""One seed's error can be this many times that of another, mostly because its largest deviation is small."""
TRIAL_SEEDS = 8
"""So many are tried where an unlucky one might fail."""
ADVICE_RUNS, ADVICE_AREA_TICKS = 10, 1_000_000
"""The trial of a step that is only named has the ticks of this many runs, or this many areas × ticks."""


def judged(study: Study, judge: "StepJudge | None" = None) -> Study:
    """The study with its verdict. If it gives no step and the default will not do, it gets one that will."""
    return with_verdict(study, *verdict_and_step(study, judge))


def verdict_and_step(study: Study, judge: "StepJudge | None" = None) -> tuple[StepVerdict, float]:
    """The verdict, and the step that the run is to take. Pass the study's `judge` if it is at hand."""
    scenario, judge = study.scenario, judge or judge_of(study) or StepJudge(study, [])
    step, note = scenario.clock.step, ""
    if takes_own_step(scenario):
        reason = misfit(scenario, step) or judge.fault(step, KEPT)
        if reason and (shorter := judge.own_step()):
            note = (
                f"The run takes steps of {duration(shorter)}, because at {duration(step)} {reason}. "
                "Messages and rows keep their intervals. Set clock.step to choose another."
            )
            step, reason = shorter, None
        fault = reason and judge.fault(step)
    else:
        fault = judge.fault(step)
    warnings = [will_not_do(step, fault, judge.advice())] if fault else []
    warnings += judge.on_draw_intervals()
    decay_time = judge.decay_time() if any(noise_of(study)) else None
    return StepVerdict(not warnings, " ".join(warnings) or note, decay_time), step


def notes_before_a_run(study: Study) -> list[str]:
    """The notes of a judged study. A note on a step that will not do is left out."""
    verdict = study.step_verdict
    return [verdict.note, *study.notes] if verdict and verdict.ok and verdict.note else list(study.notes)


def advised_step(study: Study) -> float:
    """The study's step if it will do with room to spare, or else one that will with the same messages."""
    judge, step = judge_of(study), study.scenario.clock.step
    if judge is None or judge.fault(step, KEPT) is None:
        return step
    return judge.step_below(keep_period=True) or step


def judge_of(study: Study) -> "StepJudge | None":
    """None if the grid has no linearisation."""
    blocks = (unit for area in study.scenario.areas.values() for unit in area.units.values())
    if not any(units.KINDS.of(block).no_linearisation for block in blocks):
        with suppress(ScenarioError):  # the engine refuses it, or it has no steady state
            return StepJudge(study, operating_points(study, configure_areas(study)))
    return None


def with_verdict(study: Study, verdict: StepVerdict, step: float) -> Study:
    """The step counts as given from now on, so that the stored scenario repeats the run."""
    scenario = study.scenario
    if takes_own_step(scenario):
        scenario = with_own_step(scenario, step)
    else:
        scenario = scenario.model_copy(update={"clock": scenario.clock.model_copy(update={"step": step})})
    if step != study.scenario.clock.step:
        study = with_scenario(study, scenario)
    return replace(study, scenario=scenario, step_verdict=verdict)


def advice_for(step: float | None) -> str:
    return f"Set clock.step to {duration(step)}" if step else "Shorten clock.step a great deal"


class StepJudge:
    """Judges the study's own step, and shorter ones."""

    def __init__(self, study: Study, points: Sequence[OperatingPoint]) -> None:
        """Without `points`, only the sampling of noise and records is judged."""
        self._study, self._clock, self._points = study, study.scenario.clock, points
        self._is_whole_loop = not has_users_controller(study.scenario)
        periods = [route.channel.period for route in routes(study.scenario) if route.channel.period]
        self._period = self._clock.seconds(self._clock.interval(max(periods))) if periods else None
        """In seconds. None if messages are sent at every step, however long that is."""

    def fault(self, step: float, tolerance: float = TOLERANCE, *, keep_period: bool = False) -> str | None:
        """What goes wrong at a step, if anything. With `keep_period`, messages are not sent more often."""
        period = self._period or (self._clock.step if keep_period else None)
        needs_trial = False
        for point in self._points:
            coarse = SampledLoop(point.loop, step, self._substeps(point.loop, step))
            fine = SampledLoop(point.loop, step / PARTS, self._substeps(point.loop, step))
            ticks = max(1, round((period or step) / step))
            if fault := self._wrong_stability(point, coarse, fine, ticks):
                return fault
            if (error := relative_error(point, coarse, fine)) > tolerance:
                return off_by(error, "would be")
            # A run finds this error at its end, from its line flows. To choose a step, it must be known now.
            needs_trial |= tolerance < TOLERANCE and worst_noise_error(point, coarse, fine) > WORTH_A_TRIAL
        with suppress(ScenarioError):  # the engine will refuse the study
            return self._fault_in_sampling(step, keep_period) or (
                self._fault_in_flows(step, keep_period) if needs_trial else None
            )
        return None

    def own_step(self) -> float | None:
        """The longest round step below the default that a run can take by itself, with room to spare."""
        scenario = self._study.scenario

        def will_do(step: float) -> bool:
            fits = not (misfit(scenario, step) or rounds_a_time(scenario, step))
            is_allowed = scenario.duration / step <= limits.TICKS
            return fits and is_allowed and self.fault(step, ADVISED, keep_period=True) is None

        return first_round_below(self._clock.step, will_do)

    def step_below(self, *, keep_period: bool = False) -> float | None:
        """The longest round step below the study's that will do, with room to spare."""
        return first_round_below(
            self._clock.step, lambda step: self.fault(step, ADVISED, keep_period=keep_period) is None
        )

    def advice(self) -> str:
        step, other_way = self.step_below(), ", or raise clock.substeps" if self._lacks_substeps() else ""
        if step and self._study.scenario.duration / step > limits.TICKS:
            other_way = f" and shorten duration, because a run has at most {limits.TICKS:,} steps"
        return f"{advice_for(step)}{other_way}."

    def on_draw_intervals(self) -> list[str]:
        """A note if the scenario gives a random process too long an interval. No step can mend that."""
        notes = [
            f"{dotted(('areas', name, key, 'draw_interval'))} of {duration(process.draw_interval)} will not "
            f"do for a time constant of {duration(process.time_constant)}. "
            f"Set it to {duration(default_interval(process))}."
            for name, key, process in random_processes(self._study.scenario)
            if process.draw_interval and not process.is_resolved_by(process.draw_interval)
        ]
        return first_of(notes, "interval")

    def decay_time(self) -> float | None:
        """The time constant of the fastest oscillation, which has most of the error. None if undamped."""
        modes = [modes_of(point.loop).fastest_swing for point in self._points]
        decay = min((mode.decay for mode in modes if mode), default=0.0)
        return 1 / decay if decay > NEUTRAL else None

    def _fault_in_sampling(self, step: float, keep_period: bool) -> str | None:
        """Noise or a record that is faster than the step counts by its effect on the frequency."""
        if not (missed := list(undersampled(self._study, step))):
            return None
        error = self._trial(step, keep_period).sampling_error(missed)
        if error <= (TOLERANCE if step == self._clock.step else KEPT):
            return None
        names = listed(list(map(str, missed)), 2, last=" and ")
        return f"{names} would be sampled too seldom, and {off_by(error, 'would be')}"

    def _fault_in_flows(self, step: float, keep_period: bool) -> str | None:
        """What the run would find at its end, under the noise and the records that it really has."""
        is_random = any(process.varies_by_itself for _, _, process in random_processes(self._study.scenario))
        trial, decay_time = self._trial(step, keep_period), self.decay_time()
        for seed in range(TRIAL_SEEDS if is_random else 1):
            if (error := trial.flow_error(seed, decay_time)) > TOLERANCE:
                return off_by(error, "could be")
            if seed == 0 and UNLUCKY_SEED * error < TOLERANCE:
                break
        return None

    def _trial(self, step: float, keep_period: bool) -> TrialRuns:
        """A trial of a step that is only to be named is cut short, so that it does not outlast the run."""
        scenario = self._study.scenario
        if takes_own_step(scenario) and (keep_period or step == self._clock.step):
            return TrialRuns(replace(self._study, scenario=with_own_step(scenario, step)))
        most_ticks = max(ADVICE_RUNS * scenario.ticks, ADVICE_AREA_TICKS // len(scenario.areas))
        scenario = scenario.model_copy(update={"clock": self._clock.model_copy(update={"step": step})})
        most_seconds = min(scenario.duration, most_ticks * step)
        return TrialRuns(
            replace(self._study, scenario=scenario.model_copy(update={"duration": most_seconds}))
        )

    def _wrong_stability(
        self, point: OperatingPoint, coarse: SampledLoop, fine: SampledLoop, period: int
    ) -> str | None:
        """A period that the scenario gives is a part of the model. A period of one step is not."""
        is_stable = coarse.is_stable(period)
        if is_stable and (is_large(point.loop.undelayed) or not self._is_whole_loop):
            return None  # a slow growth cannot be found in a large loop, or without the plug-ins
        truly_stable = fine.is_stable(PARTS * period) if self._period else modes_of(point.loop).are_stable
        if is_stable == truly_stable:
            return None
        if truly_stable:
            return "the run would be unstable though the grid is stable"
        return "a growing oscillation would die down"

    def _substeps(self, loop: LinearLoop, step: float) -> Sequence[int]:
        """Unless they are given, the substeps are about as long at every step."""
        share = 1.0 if self._clock.substeps else step / self._clock.step
        return [math.ceil(substeps * share) for substeps in loop.areas.substeps.tolist()]

    def _lacks_substeps(self) -> bool:
        """Whether a substep that the scenario gives is longer than an area's fastest time constant."""
        rates = [np.abs(roots).max() for point in self._points for roots in point.loop.areas.own_roots()]
        return bool(
            self._clock.substeps and max(rates, default=0.0) * self._clock.step > self._clock.substeps
        )
