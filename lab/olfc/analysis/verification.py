"""`--verify`: a run is repeated beside the same run at a finer step, and the two are compared.

The finer run has the same random draws, since others would move the frequency by about its own size.
Noise that these draws overstate is weakened there, so that the difference includes that error.
"""

import math
from dataclasses import replace
from itertools import zip_longest

from olfc.analysis.measured_run import MeasuredRun, in_memory, largest_difference
from olfc.analysis.step_error import PARTS
from olfc.analysis.step_judge import advised_step
from olfc.analysis.undersampling import IN_WORDS, corrected
from olfc.engines.refined import RefinedSimulation
from olfc.engines.simulation import SimulationCore
from olfc.engines.watcher import Watcher
from olfc.results.metrics import finite
from olfc_coordinator.area_configs import configure_areas
from olfc_core.runs.step_verdict import Verification
from olfc_core.study import Study

MOST_PARTS = 1000


def verify(study: Study, watcher: Watcher) -> Verification:
    """Both runs keep a row for every step, so that no error is missed between two rows."""
    scenario = study.scenario.model_copy(update={"record": None})
    study, step = replace(study, scenario=scenario), scenario.clock.step
    parts = min(MOST_PARTS, max(PARTS, math.ceil(2 * step / advised_step(study))))
    block, configs = in_memory(configure_areas(study), scenario.seed)
    finer = [corrected(config, list(IN_WORDS), step / parts) for config in configs]
    cores = [SimulationCore(study, block, configs), RefinedSimulation(study, block, finer, parts)]
    runs, errors = [MeasuredRun(study, core) for core in cores], [0.0]
    for coarse, fine in zip_longest(*(run.blocks() for run in runs)):
        if coarse is not None and fine is not None:
            errors.append(largest_difference(coarse, fine))
        watcher.progress(scenario.clock.seconds(max(core.areas.tick for core in cores)), scenario.duration)
    (_, metrics), (true_ending, true_metrics) = (run.finish() for run in runs)
    differences = {
        name: None if value is None or true is None else finite(abs(value - true))
        for name, value in metrics.items()
        if (true := true_metrics[name]) is not None or value is not None
    }
    return Verification(step / parts, float(max(errors)), differences, true_ending.status)
