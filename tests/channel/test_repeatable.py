"""With every effect at once: the engines, a resume, a live run, a sweep and `--verify` agree."""

import pytest

import olfc
from olfc.loading import load_study
from olfc.runs.runner import replayed
from olfc.sweeps.batches import run_seeds
from olfc_coordinator.runtime.coordinator import Request
from support.fake_network import HUB, World
from support.grids import random_grid
from support.logs import differing, events, tables

ATTACKS = [
    {"kind": "noise", "std": 1e-3},
    {"kind": "replay", "age": 0.15, "from": 0.3, "until": 0.7},
    {"kind": "ramp", "rate": 0.01, "from": 0.1},
    {"kind": "freeze", "from": 0.8, "lasting": 0.2},
    {"kind": "scale", "factor": 1.01, "from": 0.9},
    {"kind": "bias", "value": 0.01, "from": 1},
]
JAMMING = [{"mean_lasting": 0.05, "mean_gap": 0.2}, {"from": 0.2, "every": 0.5, "lasting": 0.1}]


def every_effect():
    grid = random_grid(3, duration=1.2, events=[{"at": 0, "area": "a0", "load": 1.6}], clock={"step": 0.01})
    grid["areas"]["a2"] |= {"controller": {"kind": "agc", "kp": 0.2}}
    grid["areas"]["a2"]["telemetry"] = {"quantum": 1e-4, "outages": JAMMING, "attacks": ATTACKS}
    grid["communication"] = {
        "delay": 0.05,
        "jitter": 0.03,
        "jitter_hold": 0.03,
        "keep_order": True,
        "loss": 0.1,
        "wave": {"amplitude": 0.02, "period": 0.4},
        "quantum": 1e-5,
        "timeout": 0.15,
        "trigger": {"absolute": 2e-4, "relative": 1e-5, "max_silence": 0.05},
        "outages": [{"between": ["a0", "a1"]} | outage for outage in JAMMING],
        "attacks": [{"area": "a0"} | attack for attack in ATTACKS],
    }
    return grid


def link_events(log):
    during_the_run = (entry for entry in events(log) if "time" in entry and "sender" in entry)
    return [(entry["event"], entry["time"], entry["sender"]) for entry in during_the_run]


@pytest.fixture(scope="module")
def inline(tmp_path_factory):
    return olfc.run(every_effect(), engine="inline", out=tmp_path_factory.mktemp("inline"), figure=False)


def test_both_engines_write_the_same_bytes_and_verify_finds_a_small_error(inline):
    processes = olfc.run(every_effect(), verify=True)
    assert differing(tables(processes.folder), tables(inline.folder)) == []
    assert processes.metrics == inline.metrics
    assert 0 < processes.summary["omega_error"] < 1e-5
    assert processes.summary["metric_errors"]["longest_silence"] == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_run_that_is_killed_twice_resumes_to_the_same_bytes_and_events(inline, seed):
    world = World(load_study(every_effect()), seed)
    for checkpoint, kill in ((35 + seed, 60), (85 + seed, 105), (None, None)):
        world.start()
        while world.turn():
            if world.agents["a0"].tick == checkpoint:
                checkpoint = world.coordinator.request(Request.CHECKPOINT)
            if world.agents["a0"].tick == kill and not world.dead:
                world.dead.add([HUB, "a0", "a1", "a2"][seed])
        world.settle()
    assert differing(world.tables(), tables(inline.folder)) == []
    for area in inline.scenario.areas:
        log, folder = world.disks[area].read("log.jsonl"), inline.folder / "agents" / area
        assert len(events(log, "resumed")) == 2
        assert events(log, "silence_ends")
        assert link_events(log) == link_events(folder / "log.jsonl")
        assert world.disks[area].read("silences.json") == (folder / "silences.json").read_bytes()


def test_a_live_run_on_a_network_that_drops_messages_replays_to_the_same_bytes(inline, tmp_path):
    live = olfc.run(every_effect(), live=1000, out=tmp_path / "live", figure=False)
    assert (live.messages.value - live.messages.true_value).abs().max() > 0.01
    assert not differing(tables(olfc.run(replayed(live.folder), engine="inline").folder), tables(live.folder))

    world = World(load_study(every_effect()), live=True)
    world.tap = lambda *ends_and_frame: (
        [ends_and_frame[2]] * (HUB in ends_and_frame or world.rng.random() < 0.7)
    )
    for name, data in world.run().tables().items():
        (live.folder / name).write_bytes(data)
    rows = olfc.Result(live.folder).messages.query("sender == 'a0' and fate == 'lost'")
    assert 0 < rows.true_value.isna().sum() < len(rows), "some were dropped, and the channel lost others"
    assert not differing(tables(olfc.run(replayed(live.folder), engine="inline").folder), world.tables())


def test_a_sweep_jams_each_seed_as_a_run_does():
    keys = {"areas.a2.telemetry.attacks.5.value": 0.02, "communication.outages.0.mean_gap": 0.1}
    first, second = (outcome.metrics for outcome in run_seeds(load_study(every_effect(), keys), [1, 2]))
    assert first["outage_share"] != second["outage_share"]
    assert second == pytest.approx(olfc.run(every_effect(), keys, seed=2, engine="inline").metrics)


def test_the_report_draws_false_data_and_triggers_and_lists_the_outages(inline, tmp_path):
    page = olfc.report(inline, out=tmp_path).read_text("utf-8")
    assert all(text in page for text in ("<h2>False data", "<h2>Triggered messages", "<th>Down (%)"))
