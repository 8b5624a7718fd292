"""What olfc returns or raises can be copied, and sent to another process."""

import copy
import multiprocessing
import pickle
import tempfile

import pytest

import olfc
from olfc_core.errors import LostError, ScenarioError
from support.grids import pair

COPIES = [copy.copy, copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))]
KEPT = []

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def short_run(duration=0.1, **options):
    return olfc.run(pair(duration=duration), engine="inline", **options)


def kept_run(duration):
    KEPT.append(short_run(duration))
    return KEPT[-1]


def folder_of_kept_run():
    return kept_run(0.1).folder


def test_a_temporary_folder_lives_as_long_as_its_result(temporary):
    result = short_run()
    table = result.optimum
    assert result.folder.is_relative_to(temporary)
    del result
    assert list(temporary.iterdir()) == []
    assert len(table) == 11


@pytest.mark.parametrize("copied", [*COPIES, lambda result: olfc.Result(result.folder)])
def test_a_copy_of_a_temporary_result_outlives_the_original(temporary, copied):
    result = short_run()
    omega, metrics = result.series("a")["omega"], result.metrics
    result = copied(result)
    assert result.omega["a"].equals(omega)
    assert (result.lines.shape, result.metrics) == ((11, 1), metrics)
    del result
    assert list(temporary.iterdir()) == []


def test_a_pickle_needs_no_folder_and_loads_many_times(temporary):
    stored = pickle.dumps(short_run())
    assert list(temporary.iterdir()) == []
    assert [len(pickle.loads(stored).omega) for _ in range(2)] == [11, 11]


@pytest.mark.parametrize("copied", COPIES)
def test_a_copy_of_a_result_with_out_refers_to_that_folder_and_leaves_it(tmp_path, copied):
    assert copied(short_run(out=tmp_path, figure=False)).folder == tmp_path
    assert len(olfc.Result(tmp_path).omega) == 11


def test_results_come_back_from_a_pool_and_its_killed_workers_leave_nothing(temporary):
    own = short_run()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        results = pool.map(kept_run, [0.1, 0.2], chunksize=1)
    assert [len(result.omega) for result in (own, *results)] == [11, 11, 21]
    del own, results
    assert list(temporary.iterdir()) == []


def test_the_folder_of_another_process_stays_until_that_process_exits(temporary):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        folder = pool.apply(folder_of_kept_run)
        short_run()
        assert folder.exists()
        pool.close()
        pool.join()
    assert list(temporary.iterdir()) == []


@pytest.mark.parametrize("copied", COPIES)
def test_findings_margins_scenarios_and_errors_can_be_copied(copied):
    scenario = olfc.load(pair())
    assert copied(scenario) == scenario
    for analysis in (olfc.check(scenario), olfc.margin(scenario)):
        assert str(copied(analysis)) == str(analysis)
    for error in (olfc.InputError("a"), ScenarioError(("areas", 0), "b"), LostError("c", "west")):
        again = copied(error)
        assert (type(again), str(again), vars(again)) == (type(error), str(error), vars(error))
