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
from olfc.analysis.step_error import PARTS, OperatingPoint, relative_error
from olfc.loading import load
from olfc.loading.studies import with_scenario
from olfc.results.step_report import off_by, will_not_do
from olfc_agents.model import units
from olfc_coordinator.area_configs import configure_areas
from olfc_core import limits
from olfc_core.errors import ScenarioError, dotted
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.runs.step_verdict import ACCURACY, StepVerdict
from olfc_core.scenario import Scenario
from olfc_core.scenario.clock import first_round_below
from olfc_core.scenario.routes import COMMUNICATION, channel_blocks
from olfc_core.study import Study
from olfc_core.text import duration

TOLERANCE = 0.75 * ACCURACY
"""The foreseen error at which a step will not do. The rest is left for what the linearisation misses."""
KEPT = 0.5 * ACCURACY
"""The foreseen error up to which a step that the user did not give is kept."""
ADVISED = 0.25 * ACCURACY
"""The foreseen error of a step that is named or chosen in its place."""


def judged(study: Study, judge: "StepJudge | None" = None) -> Study:
    """The study with its verdict. If it gives no step and the default will not do, it gets one that will."""
    return with_verdict(study, *verdict_and_step(study, judge))


def verdict_and_step(study: Study, judge: "StepJudge | None" = None) -> tuple[StepVerdict, float]:
    """The verdict, and the step that the run is to take. Pass the study's `judge` if it is at hand."""
    scenario, step = study.scenario, study.scenario.clock.step
    if (judge := judge or judge_of(study)) is None:
        return StepVerdict(True), step
    decay_time = judge.decay_time() if any(noise_of(study)) else None
    may_choose = "step" not in scenario.clock.model_fields_set and not scenario.communication.replay
    fault = judge.fault(step, KEPT if may_choose else TOLERANCE)
    if fault and may_choose:
        if (shorter := judge.step_below(keep_period=True)) and scenario.duration / shorter <= limits.TICKS:
            note = (
                f"The run takes steps of {duration(shorter)}, because at {duration(step)} {fault}. "
                "Messages and rows keep their intervals. Set clock.step to choose another."
            )
            return StepVerdict(True, note, decay_time), shorter
        fault = judge.fault(step)
    note = will_not_do(step, fault, judge.advice()) if fault else ""
    return StepVerdict(not fault, note, decay_time), step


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
    """None if only the run itself can judge its step."""
    blocks = (unit for area in study.scenario.areas.values() for unit in area.units.values())
    if not any(units.KINDS.of(block).no_linearisation for block in blocks):
        with suppress(ScenarioError):  # the engine refuses it, or it has no steady state
            return StepJudge(study, configure_areas(study))
    return None


def with_verdict(study: Study, verdict: StepVerdict, step: float) -> Study:
    """The step counts as given from now on, so that the stored scenario repeats the run."""
    scenario = study.scenario
    if step == scenario.clock.step:
        scenario = scenario.model_copy(update={"clock": scenario.clock.model_copy(update={"step": step})})
    else:
        scenario = _with_step(scenario, step)
        study = with_scenario(study, scenario)
    return replace(study, scenario=scenario, step_verdict=verdict)


def _with_step(scenario: Scenario, step: float) -> Scenario:
    """Whatever happens once a step by default keeps its interval."""
    keys = {"record": scenario.record} | {
        dotted((*place, "period")): block.period
        for place, block in channel_blocks(scenario)
        if place == COMMUNICATION or "period" in block.model_fields_set
    }
    earlier = {key: scenario.clock.step for key, given in keys.items() if not given}
    return load(scenario, {"clock.step": step} | earlier).with_origin(scenario.origin)  # no user's overrides


def advice_for(step: float | None) -> str:
    return f"Set clock.step to {duration(step)}" if step else "Shorten clock.step a great deal"


class StepJudge:
    """Judges the study's own step, and shorter ones."""

    def __init__(self, study: Study, configs: Sequence[AreaConfig]) -> None:
        self._clock, self._points = study.scenario.clock, operating_points(study, configs)
        self._is_whole_loop = not study.controllers
        links = [link for config in configs for link in config.inbound]
        periods = [self._clock.seconds(link.period) for link in links if link.channel.period]
        self._period = max(periods, default=None)
        """In seconds. None if messages are sent at every step, however long that is."""

    def fault(self, step: float, tolerance: float = TOLERANCE, *, keep_period: bool = False) -> str | None:
        """What goes wrong at a step, if anything. With `keep_period`, messages are not sent more often."""
        period = self._period or (self._clock.step if keep_period else None)
        for point in self._points:
            coarse = SampledLoop(point.loop, step, self._substeps(point.loop, step))
            fine = SampledLoop(point.loop, step / PARTS, self._substeps(point.loop, step))
            ticks = max(1, round((period or step) / step))
            if fault := self._wrong_stability(point, coarse, fine, ticks):
                return fault
            if (error := relative_error(point, coarse, fine)) > tolerance:
                return off_by(error, "would be")
        return None

    def step_below(self, *, keep_period: bool = False) -> float | None:
        """The longest round step below the study's that will do, with room to spare."""
        return first_round_below(
            self._clock.step, lambda step: self.fault(step, ADVISED, keep_period=keep_period) is None
        )

    def advice(self) -> str:
        other_way = ", or raise clock.substeps" if self._lacks_substeps() else ""
        return f"{advice_for(self.step_below())}{other_way}."

    def decay_time(self) -> float | None:
        """The time constant of the fastest oscillation, which has most of the error. None if undamped."""
        modes = [modes_of(point.loop).fastest_swing for point in self._points]
        decay = min((mode.decay for mode in modes if mode), default=0.0)
        return 1 / decay if decay > NEUTRAL else None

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
        return bool(self._clock.substeps and max(rates) * self._clock.step > self._clock.substeps)
