"""One seed gives one result, however a controller draws its random numbers."""

import random
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import olfc
from olfc.engines.simulation import SimulationCore
from olfc.loading import load_study
from olfc_agents.plugins import CannotSaveError, randomness
from olfc_agents.plugins.isolation import Isolation
from olfc_agents.plugins.listed_modules import ListedModules
from olfc_agents.plugins.source_facts import may_draw
from support.logs import tables

CONTROLLER = """
    {top}
    class Mine:
        def __init__(self, area):
            self.power, self.offset = area.start_power, {offset}
        def step(self, now, neighbours):
            {inside}
            return self.power + 0.01 * (self.offset + sensor.noise())
"""
AT_THE_TOP = CONTROLLER.format(top="import sensor", offset="sensor.noise()", inside="")
IN_THE_STEP = CONTROLLER.format(top="", offset=0, inside="import sensor")
SENSORS = {
    "random": "import random\ndef noise(): return random.gauss(0, 1)",
    "functions of random": "from random import gauss, random\ndef noise(): return gauss() + random()",
    "numpy": "from numpy.random import randn\nnoise = randn",
    "scipy": "from scipy import stats\nnoise = stats.norm(0, 1).rvs",
    "a draw at import": "import random, numpy\nb = random.random() + numpy.random.rand()\nnoise = lambda: b",
    "its own generators": (
        "import random, numpy\n"
        "rngs = random.Random(1), numpy.random.default_rng(1), numpy.random.RandomState(1)\n"
        "def noise(): return rngs[0].gauss() + rngs[1].normal() + rngs[2].normal()"
    ),
}


@pytest.fixture
def sensor(tmp_path, monkeypatch):
    """Writes the module `sensor`, which the controller imports."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    yield (tmp_path / "sensor.py").write_text
    sys.modules.pop("sensor", None)


def rows(simulation, steps=5):
    simulation.advance(steps)
    return simulation.areas.take_rows().tobytes()


def started(scenario, seed=1):
    return SimulationCore(load_study(scenario, seed=seed), 100)


@pytest.mark.parametrize(
    ("controller", "kind"), [*((AT_THE_TOP, kind) for kind in SENSORS), (IN_THE_STEP, "random")]
)
def test_draws_in_another_module_follow_the_seed_also_after_a_checkpoint(pair, sensor, controller, kind):
    sensor(SENSORS[kind])
    scenario = pair(controller)
    first = started(scenario)
    beginning = rows(first)
    assert (rows(started(scenario, seed=2)) != beginning) == (kind != "its own generators")
    assert rows(started(scenario)) == beginning

    second = started(scenario)
    second.areas.restore(5, [first.areas.save(number) for number in range(2)])
    second.network.restore(first.network.save())
    assert rows(second) == rows(first)


def test_both_engines_draw_the_same_numbers_in_another_module(pair, sensor):
    sensor(
        "import random, numpy\nbias, rng = random.random(), random.Random(1)\n"
        "def noise(): return bias + rng.random() + random.gauss() + numpy.random.randn()"
    )
    inline, processes = (olfc.run(pair(AT_THE_TOP, duration=0.1), engine=e) for e in ("inline", "processes"))
    assert tables(inline.folder) == tables(processes.folder)


def test_a_module_without_random_numbers_is_imported_once(pair, sensor):
    sensor("calls = []\ndef noise(): calls.append(1); return 0")
    started(pair(AT_THE_TOP))
    assert len(sys.modules["sensor"].calls) >= 2


def test_a_generator_that_a_checkpoint_would_miss_is_named(pair, sensor):
    sensor(SENSORS["its own generators"])
    simulation = started(pair(IN_THE_STEP))
    rows(simulation)
    with pytest.raises(CannotSaveError, match="Import the module at the top"):
        simulation.areas.save(0)


def test_runs_in_threads_give_what_they_give_alone(pair, sensor):
    sensor(
        "import random, time, numpy\n"
        "def noise(): time.sleep(1e-5); return random.random() + numpy.random.rand()"
    )
    scenario = pair(AT_THE_TOP)

    def run(seed):
        return rows(started(scenario, seed), 30)

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(run, range(3))) == [run(seed) for seed in range(3)]


@pytest.mark.parametrize("copies_memory", [True, False])
def test_the_area_draws_from_its_seed_and_the_caller_goes_on_with_its_own_pair_of_normals(
    monkeypatch, copies_memory
):
    if not copies_memory:
        monkeypatch.setattr(randomness, "_GLOBAL_MEMORY", None)
    random.seed(5)
    np.random.seed(5)
    area, callers, areas = Isolation(7, ListedModules(Path(), {})), [], []
    for _ in range(700):  # past the 624 words that a generator makes at once
        callers.append((random.gauss(), np.random.randn()))
        with area:
            areas.append((random.gauss(), np.random.rand()))
    standard, numpy = random.Random(5), np.random.RandomState(5)
    assert callers == [(standard.gauss(), numpy.randn()) for _ in callers]
    standard, numpy = random.Random(7), np.random.RandomState(np.random.MT19937(7))
    assert areas == [(standard.gauss(), numpy.rand()) for _ in areas]


DRAWS_IN_ITS_STEP = """
class Noisy:
    def __init__(self, area):
        self.power = area.start_power

    def step(self, now, neighbours):
        {imports}
        return self.power + 0.01 * float({draw})
"""


@pytest.mark.parametrize(
    ("imports", "draw"),
    [
        ("import numpy as np", "np.random.normal()"),
        ("from numpy.matlib import randn", "randn(1)[0, 0]"),
        ("from statistics import NormalDist", "NormalDist().samples(1)[0]"),
        ("from scipy.stats import norm", "norm.rvs()"),
        ("import math, importlib", "importlib.import_module('ran' + 'dom').gauss()"),
        ("import numpy", "getattr(numpy, 'ran' + 'dom').normal()"),
        ("pass", "__import__('ran' + 'dom').gauss()"),
    ],
)
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_every_way_to_a_global_generator_follows_the_seed(tmp_path, imports, draw):
    (tmp_path / "noisy.py").write_text(DRAWS_IN_ITS_STEP.format(imports=imports, draw=draw))
    block = {"kind": "python", "file": str(tmp_path / "noisy.py"), "class": "Noisy"}
    scenario = olfc.load("paper", {"areas.area1.controller": block})
    first, again, other = (rows(started(scenario, seed), 5) for seed in (1, 1, 2))
    assert first == again != other


def test_a_file_that_cannot_reach_a_generator_saves_the_time_of_exchanging_them():
    assert not may_draw(DRAWS_IN_ITS_STEP.format(imports="import math, numpy as np", draw="np.tanh(1)"))


OWN_GENERATOR = """
    class Mine:
        def __init__(self, area):
            self.area = area
            {start}

        def step(self, now, neighbours):
            {step}
            return self.area.start_power + 0.01 * self.area.rng.random()
        {hooks}
"""
HOOKS = "def save_state(self): pass\n        def restore_state(self, state): pass"


def test_the_areas_own_generator_follows_its_seed_and_needs_no_exchange(pair):
    source = OWN_GENERATOR.format(start="", step="", hooks="")
    simulation = started(pair(source))
    rows(simulation)
    area = simulation.areas.plug_ins[0]._instance.area
    assert area.rng.random() == np.random.default_rng(area.seed).random(6)[5]
    assert not may_draw(textwrap.dedent(source))


@pytest.mark.parametrize(
    ("start", "step", "hooks"),
    [
        ("", "", ""),
        ("", "", HOOKS),
        ("self.rng = area.rng", "self.rng.normal()", ""),
        ("self.rng = None", "self.rng = self.rng or self.area.rng; self.rng.normal()", ""),
    ],
)
def test_a_checkpoint_keeps_the_areas_own_generator(pair, start, step, hooks):
    scenario = pair(OWN_GENERATOR.format(start=start, step=step, hooks=hooks))
    first, second = started(scenario), started(scenario)
    rows(first)
    second.areas.restore(5, [first.areas.save(number) for number in range(2)])
    second.network.restore(first.network.save())
    assert rows(second) == rows(first)
