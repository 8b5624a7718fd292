"""Areas that share arrays, and runs that share a builder, give what they would give alone."""

import numpy as np

from olfc.analysis.measured_run import in_memory
from olfc.engines.simulation import SimulationCore
from olfc.loading import load_study
from olfc_agents.model.dynamics import AREAS_IN_TURN
from olfc_agents.simulation import step
from olfc_agents.simulation.build import ArrayBuilder, build_arrays
from olfc_coordinator.area_configs import configure_areas
from support.grids import random_grid


def test_areas_that_take_their_stages_in_turn_end_where_each_would_alone():
    grid = random_grid(AREAS_IN_TURN + 3)
    for number, area in enumerate(grid["areas"].values()):
        area["controller"]["time_constant"] = 0.01 * (1 + number % 5)
    configs = configure_areas(load_study(grid))

    def after_a_disturbed_step(configs):
        arrays = build_arrays(configs, 2)
        arrays.couplings["outflow_slope"] = 0.1
        step.advance(arrays)
        return arrays.model

    together = after_a_disturbed_step(configs)
    assert len(set(together.areas["substeps"])) > 2
    assert (together.states != build_arrays(configs, 2).model.states).any(axis=1).all()
    assert together.states.tolist() == [after_a_disturbed_step([c]).states[0].tolist() for c in configs]


def test_a_builder_keeps_nothing_of_an_earlier_run_or_its_seed():
    grid = random_grid(3, duration=2)
    grid["areas"]["a0"]["load_noise"] = {"std": 0.02}
    grid["communication"] = {
        "delay": 0.05,
        "jitter": 0.02,
        "loss": 0.1,
        "outages": [{"area": "a1", "mean_lasting": 0.05, "mean_gap": 0.2}],
        "attacks": [
            {"area": "a0", "kind": "noise", "std": 1e-3},
            {"area": "a2", "kind": "freeze", "from": 1},
        ],
    }
    study = load_study(grid)
    configs = configure_areas(study)

    def rows(seed, builder=None):
        simulation = SimulationCore(study, *in_memory(configs, seed), builder)
        simulation.advance()
        return simulation.areas.take_rows()[:, :, :8]

    block, seeded = in_memory(configs, 1)
    builder = ArrayBuilder(seeded, block)
    first, second = rows(1, builder), rows(2, builder)
    assert not np.array_equal(first, second)
    assert np.array_equal(second, rows(2))
