"""A sweep's row equals the run of that seed, whatever other threads of the worker draw."""

import json
import os
import pickle
import random
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest
from distributed import LocalCluster

import olfc
from olfc.loading import load_study
from olfc.sweeps.batches import pack_batch
from olfc.sweeps.separate_process import ProcessDiedError, SeparateProcess
from olfc.sweeps.user_scores import read_score
from olfc_core.operating_system import IS_LINUX
from support.launching import TIMEOUT

DITHER = """
    import random, time
    import numpy as np

    class Mine:
        def __init__(self, area):
            self.power = area.start_power

        def step(self, now, neighbours):
            time.sleep(1e-4)  # the other threads run now
            return self.power + 0.01 * (random.gauss() + np.random.randn())
"""


@contextmanager
def another_thread_that_draws():
    def draw():
        while not done.wait(1e-4):
            random.random(), np.random.rand()

    done, thread = threading.Event(), threading.Thread(target=draw)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.mark.slow
def test_a_batch_gives_the_runs_of_its_seeds_while_another_thread_draws(pair):
    scenario = pair(DITHER, duration=0.2)
    for seed in (1, 2):
        with another_thread_that_draws():
            ((_, metrics, *_),), _ = pickle.loads(pack_batch([(load_study(scenario), [seed])], []))
        assert metrics == olfc.run(scenario, seed=seed, engine="inline").metrics


@pytest.mark.slow
def test_a_score_that_seeds_the_global_generator_gets_its_own_numbers():
    def drawn(result):
        random.seed(1)
        threading.Event().wait(0.02)
        return random.random()

    study = load_study("two-area", {"duration": 0.1})
    with another_thread_that_draws():
        ((_, metrics, *_),), _ = pickle.loads(pack_batch([(study, [1])], [read_score(drawn)]))
    assert metrics["drawn"] == random.Random(1).random()


@pytest.mark.slow
def test_the_separate_process_is_replaced_when_it_dies_or_the_worker_changes(monkeypatch):
    process = SeparateProcess()
    first = process.call(os.getpid)
    with pytest.raises(ZeroDivisionError):
        process.call(partial(divmod, 1, 0))
    assert process.call(os.getpid) == first != os.getpid()
    monkeypatch.setenv("GAIN", "2")
    assert process.call(partial(os.getenv, "GAIN")) == "2"
    with pytest.raises(ProcessDiedError):
        process.call(partial(os._exit, 9))


@pytest.mark.slow
def test_the_rows_of_a_threaded_cluster_in_the_callers_process_equal_the_runs(pair):
    scenario = pair(DITHER, duration=0.2)
    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(processes=False, protocol="tcp", **options) as cluster, another_thread_that_draws():
        rows = olfc.sweep(scenario, seeds=8, scheduler=cluster.scheduler_address)
    runs = [olfc.run(scenario, seed=seed, engine="inline").metrics["ise.frequency"] for seed in rows.seed]
    assert rows["ise.frequency"].tolist() == runs


SCRIPT = """
import olfc, settings
settings.gain = 0.5
rows = olfc.sweep("study.yaml", seeds=3, workers=1)
runs = [olfc.run("study.yaml", seed=seed, engine="inline").metrics["ise.frequency"] for seed in rows.seed]
assert rows["ise.frequency"].tolist() == runs
"""


@pytest.mark.slow
@pytest.mark.skipif(not IS_LINUX, reason="only there are the local workers forked")
def test_the_rows_of_a_local_cluster_equal_the_runs_with_a_module_that_the_script_has_changed(pair, tmp_path):
    source = DITHER.replace("random, time", "random, time, settings").replace("0.01", "settings.gain")
    (tmp_path / "study.yaml").write_text(json.dumps(pair(source, duration=0.2)))
    (tmp_path / "settings.py").write_text("gain = 0.01")
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, check=True, timeout=TIMEOUT)
