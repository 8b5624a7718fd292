"""A NumPy scalar is as good as the Python number that it prints as."""

import numpy as np
import pandas as pd
import pytest

import olfc
from olfc.sweeps.values import read_vary
from support.grids import pair


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64, np.longdouble])
def test_a_float_of_any_width_is_the_number_that_was_written(kind):
    overrides = {"communication.delay": kind("0.3"), "duration": np.array(kind("0.7"))}
    scenario = olfc.load(pair(record=kind("0.1")), overrides, seed=np.uint8(3))
    assert (scenario.communication.delay, scenario.duration, scenario.record) == (0.3, 0.7, 0.1)
    assert scenario.seed == 3


@pytest.mark.parametrize("container", [list, np.array, pd.Series, pd.Index])
def test_the_values_of_a_sweep_may_be_float32(container):
    values = container(np.array([0.1, 0.3], np.float32))
    assert read_vary({"communication.delay": values}) == {"communication.delay": ["0.1", "0.3"]}


def test_nanoseconds_are_not_taken_for_seconds():
    with pytest.raises(olfc.InputError, match="300 nanoseconds"):
        olfc.load(pair(), {"communication.delay": np.timedelta64(300, "ns")})


def test_the_options_of_a_run_may_be_numpy_scalars():
    options = {"live": np.float32(50.3), "timeout": np.int64(20), "checkpoint_every": np.float32(0.3)}
    result = olfc.run(pair(duration=0.1), seed=np.int32(2), figure=np.False_, **options)
    assert (result.status, result.summary["live"]["speed"]) == ("finished", 50.3)


def test_a_sweep_takes_numpy_integers_for_its_seeds_and_workers():
    assert len(olfc.sweep(pair(duration=0.1), seeds=np.int64(2), workers=np.int64(1))) == 2
