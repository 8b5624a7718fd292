"""One seed gives one result, whichever engine runs it and however its processes are scheduled."""

import os
import random
import signal
import struct
import threading
import time
from contextlib import suppress

import pytest

import olfc
from olfc.loading import load_study
from support.fake_network import HUB, World
from support.grids import FOUR_AREAS
from support.launching import launched
from support.logs import differing, events, tables

STEP_AT_ONCE = [{"at": 0, "area": "area1", "load": 1.5}, {"at": 0.3, "area": "area4", "gust": 2}]
SHORT = {"duration": 2, "events": STEP_AT_ONCE}
RING = [{"between": [FOUR_AREAS[n - 1], FOUR_AREAS[n]]} for n in range(4)]
FARM = {"areas.area4.generator": {"kind": "wind_farm", "rating": 4.5}}
TRIPS = [
    {"at": 0.2, "between": ["area1", "area2"], "line": "trip"},
    {"at": 0.5, "area": "area3", "generator": "trip"},
    {"at": 0.9, "between": ["area1", "area2"], "line": "restore"},
    {"at": 1.2, "area": "area3", "generator": "restore"},
]
SETTINGS = {
    "no delay": {},
    "half a step": {"communication.delay": "5 ms"},
    "longer than the run": {"communication.delay": "1 min"},
    "every message lost": {"communication.loss": 1},
    "period, delay and loss": {"communication": {"period": 0.03, "delay": 0.14, "loss": "20 %"}},
    "uniform jitter": {"communication": {"delay": 0.1, "jitter": 0.08, "timeout": 0.09}},
    "normal jitter": {"communication": {"delay": 0.1, "jitter": 0.05, "distribution": "normal"}},
    "pareto jitter": {"communication": {"delay": 0.1, "jitter": 0.1, "distribution": "pareto"}},
    "bursts, matched": {
        "communication": {"loss": {"p": 0.05, "r": 0.2}, "own_value": "matched", "weight": 0.01}
    },
    "outages": {
        "communication.outages": [{"area": "area2", "from": 0.5, "until": 1}, {"between": ["area3", "area4"]}]
    },
    "per link and direction": {
        "communication.links": [
            RING[0] | {"delay": 0.3, "period": 0.07},
            RING[1] | {"loss": 0.5},
            {"sender": "area2", "receiver": "area1", "delay": 3},
            {"sender": "area3", "receiver": "area2", "jitter": 0.02},
        ]
    },
    "trace": {"communication.trace": {"file": "delays.csv"}},
    "mixed controllers": {
        "areas.area1.controller": {"kind": "agc", "kp": 0.1},
        "areas.area2.controller": {"kind": "droop"},
        "communication": {"delay": 0.05, "jitter": 0.03, "loss": 0.1},
    },
    "turbulence and noise": FARM
    | {"areas.area4.wind": {"kind": "ornstein_uhlenbeck", "std": 2}, "areas.area1.load_noise": {"std": 0.1}},
    "weibull and trips": FARM
    | {"areas.area4.wind": {"kind": "weibull", "shape": 2, "scale": 14}, "events": TRIPS, "record": 0.07},
    "records": FARM
    | {
        "areas.area4.wind": {"kind": "series", "file": "site.csv", "column": "wind", "std": 1},
        "areas.area2.load": {"file": "site.csv", "column": "load"},
    },
    "divergence": {"communication.own_value": "matched"},
    "printed law": {"areas.area4.generator.law": "printed"},
}


@pytest.mark.parametrize("setting", SETTINGS)
def test_both_engines_write_the_same_bytes(setting, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "delays.csv").write_text("delay (ms)\n40\n250\ntimeout\n30\n90\n")
    (tmp_path / "site.csv").write_text("time,wind,load\n0,12,2\n1,9,2.2\n2,14,1.9\n")
    scenario = olfc.load(olfc.load("paper", SHORT), SETTINGS[setting])
    inline, processes = (olfc.run(scenario, engine=e, out=e, figure=False) for e in ("inline", "processes"))
    assert differing(tables(processes.folder), tables(inline.folder)) == []
    assert inline.status == processes.status
    assert inline.status == ("diverged" if setting in ("divergence", "printed law") else "finished")
    assert inline.metrics == processes.metrics


def test_another_seed_gives_other_losses(tmp_path):
    lossy = olfc.load("paper", SHORT | {"communication.loss": 0.2})
    first, second = (olfc.run(lossy, engine="inline", seed=seed) for seed in (1, 2))
    assert "agents/area1/messages.csv" in differing(tables(first.folder), tables(second.folder))


def test_five_processes_that_are_paused_at_random_write_the_same_bytes(tmp_path):
    settings = ["duration=20", "communication.jitter=30ms", "communication.loss=10%"]
    expected = olfc.run("paper", settings, engine="inline")
    folder, rng, pauses = tmp_path / "run", random.Random(1), 0
    with launched(folder, "run", "--out", folder, "--no-figure", *(f"--set={s}" for s in settings)) as run:
        pids = [run.pid(area) for area in (None, *FOUR_AREAS)]
        while run.status()["status"] == "running" and pauses < 60:
            with suppress(ProcessLookupError):
                os.kill(pid := rng.choice(pids), signal.SIGSTOP)
                time.sleep(rng.uniform(0, 0.03))
                os.kill(pid, signal.SIGCONT)
            pauses += 1
        assert run.end()[0] == 0
    assert len({*pids, run.process.pid}) == 6
    assert pauses > 3
    assert differing(tables(folder), tables(expected.folder)) == []


@pytest.mark.slow
def test_a_parent_with_threads_starts_its_processes_afresh_to_the_same_bytes():
    """As in a notebook, where a fork is not safe."""
    scenario, results = olfc.load("delayed", SHORT), []
    thread = threading.Thread(target=lambda: results.append(olfc.run(scenario)))
    thread.start()
    thread.join()
    expected = olfc.run(scenario, engine="inline")
    assert differing(tables(results[0].folder), tables(expected.folder)) == []
    assert events(results[0].folder / "agents/area1/log.jsonl")[0]["pid"] != os.getpid()


def test_no_marginal_cost_passes_through_the_coordinator():
    world, through_hub, direct = World(load_study("paper", SHORT)), [], []

    def tap(sender, receiver, frame):
        (through_hub if HUB in (sender, receiver) else direct).append(frame)
        return [frame]

    world.tap = tap
    rows = [line.split(b",") for line in world.run().tables()["agents/area2/series.csv"].splitlines()]
    # The first rows still hold the starting price, which the coordinator itself worked out.
    costs = [struct.pack(">d", float(row[rows[0].index(b"marginal_cost")])) for row in rows[10:-1]]
    assert len(costs) > 150
    assert all(cost in b"".join(direct) for cost in costs)
    assert not any(cost in b"".join(through_hub) for cost in costs)
