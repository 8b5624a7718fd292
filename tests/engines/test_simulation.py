"""`olfc.Simulation`: stepping, applied events, snapshots and copies."""

import copy
import json
import pickle
import random
import tracemalloc

import pytest

import olfc
from support.every_model import every_model
from support.grids import GAS, STEAM, pair
from support.logs import differing, tables

FILTER = """
class Smoother:
    def __init__(self, area):
        self.rng, self.value = area.rng, None

    def receive(self, now, message):
        if self.rng.random() < 0.2:
            return None
        self.value = message.value if self.value is None else (self.value + message.value) / 2
        return self.value + 1e-3 * now.load
"""
ATTACKS = [
    {"kind": "bias", "value": 0.01},
    {"kind": "ramp", "rate": 0.01},
    {"kind": "scale", "factor": 1.01},
    {"kind": "noise", "std": 0.01},
    {"kind": "freeze"},
    {"kind": "replay", "age": 0.2},
]


def every_effect(folder):
    """`every_model`, with the other channel effects, a filter, and several units that are not at risk."""
    path = every_model(folder)
    grid = json.loads(path.read_text()) | {"record": None}
    (folder / "smoother.py").write_text(FILTER)
    units = {"steam": STEAM, "gas": GAS, "fast": {"time_constant": 0.2}}
    del grid["areas"]["a3"]["generator"]
    grid["areas"]["a3"] |= {"units": units, "telemetry": {"delay": 0, "jitter": 0}}
    links = grid["communication"]["links"]
    links[0] |= {"keep_order": True, "quantum": 1e-4, "wave": {"amplitude": 0.02, "period": 0.5}}
    links[1] |= {"trigger": {"absolute": 1e-4}, "outages": [{"mean_lasting": 0.1, "mean_gap": 0.3}]}
    links[2] |= {"attacks": [a | {"from": 0.3 + 0.4 * n, "lasting": 0.3} for n, a in enumerate(ATTACKS)]}
    links[3] |= {"filter": {"file": "smoother.py", "class": "Smoother"}, "delay": 0, "jitter": 0}
    path.write_text(json.dumps(grid))
    return path


def random_event(rng):
    switch = rng.choice(["trip", "restore"])
    return rng.choice(
        [
            {"area": rng.choice(["a0", "a3", "a6"]), "load": rng.uniform(0.8, 1.2)},
            {"area": rng.choice(["a0", "a1", "a2", "a4"]), "gust": rng.uniform(-1, 1)},
            {"area": "a3", "unit": rng.choice(["steam", "gas"]), "generator": switch},
            {"area": rng.choice(["a0", "a5"]), "generator": switch},
            {"between": rng.choice([["a0", "a1"], ["a3", "a4"]]), "line": switch},
        ]
    )


def through_a_pickle(sim):
    return pickle.loads(pickle.dumps(sim))


def readings(sim):
    columns = ["omega", "power", "load", "voltage"]
    names = [(f"a{number}", column) for number in range(7) for column in columns]
    names += [
        ("a1", "wind_speed"),
        ("a4", "wind_speed"),
        ("a3", "steam.power"),
        ("a1", "generator.rotor_speed"),
    ]
    return {(area, column): sim.read(f"{area}.{column}") for area, column in [*names, ("a3", "ace")]}


@pytest.mark.parametrize("seed", range(4))
def test_a_run_in_random_pieces_equals_the_plain_run_of_its_scenario(seed, tmp_path):
    rng, sim = random.Random(seed), olfc.Simulation(every_effect(tmp_path), seed=seed)
    seen, events = {}, 0
    saved = [(pickle.dumps(sim.snapshot()), {}, 0)]
    while sim.status == "running":
        match rng.choice(["advance"] * 5 + ["apply"] * 5 + ["snapshot", "snapshot", "restore", "copy"]):
            case "advance":
                sim.advance(rng.choice([0.01, 0.1, rng.uniform(0, 0.4)]))
            case "apply":
                try:
                    sim.apply(random_event(rng))
                    events += 1
                except olfc.InputError:
                    pass  # such as a second trip. The comparison shows that it has changed nothing
            case "snapshot":
                saved.append((pickle.dumps(sim.snapshot()), dict(seen), events))
            case "restore":
                if rng.random() < 0.3:
                    sim.reset(seed=99)
                snapshot, earlier, events = rng.choice(saved[-2:])
                seen = dict(earlier)
                sim.restore(pickle.loads(snapshot))
            case "copy":
                sim, original = rng.choice([copy.deepcopy, through_a_pickle])(sim), sim
                original.apply({"area": "a0", "load": 2})
                original.advance(0.1)
        seen[sim.time] = readings(sim)
    result = sim.finish()
    plain = olfc.run(result.scenario, engine="inline" if seed else "processes")

    assert events > 3
    assert len(result.scenario.events) == len(olfc.load(tmp_path / "every-model.yaml").events) + events
    assert (result.status, result.scenario.seed, result.metrics) == (plain.status, seed, plain.metrics)
    assert not differing(tables(result.folder), tables(plain.folder))
    series = {area: plain.series(area) for area in plain.scenario.areas}
    del seen[sim.time]["a3", "ace"]  # the last row of a log has a predicted one
    for time, values in seen.items():
        logged = [series[area].at[time, column.removeprefix("generator.")] for area, column in values]
        assert list(values.values()) == logged, time


def test_an_applied_load_step_ends_at_the_frequency_that_droop_gives():
    sim = olfc.Simulation("two-area", {"areas.*.controller": {"kind": "droop"}, "events": []})
    assert sim.advance("2 s")
    assert (sim.time, sim.status, sim.read("area1.omega")) == (2, "running", 0)
    sim.apply({"area": "area2", "load": "1.2 pu"})
    assert sim.read("area2.load") == 1.2
    assert not sim.advance("1 h")
    assert (sim.time, sim.status, sim.advance(1)) == (60, "finished", False)
    assert sim.read("area1.omega") == pytest.approx(-0.2 * 3.14159265 / 0.425, rel=1e-6)
    assert sim.read("area1.outflow") == pytest.approx(0.1, rel=1e-6)


def test_an_applied_trip_moves_no_other_units_target():
    area = {"inertia": 4, "damping": 1, "load": 1, "units": {"x": {"droop": 2}, "y": {"droop": 2}}}
    sim = olfc.Simulation({"areas": {"a.1": area}, "duration": 200})
    sim.advance(1)
    sim.apply({"area": "a.1", "unit": "x", "generator": "trip"})
    assert (sim.read("a.1.x.power"), sim.read("a.1.power")) == (0, 0.5)
    sim.finish()
    assert sim.read("a.1.omega") == pytest.approx(-0.5 / (1 / 2 + 1))


def test_an_applied_event_follows_one_that_is_later_only_by_float_noise():
    sim = olfc.Simulation(pair(duration=1, events=[{"at": 0.1 + 0.2, "area": "a", "load": 1.1}]))
    sim.advance(0.3)
    sim.apply({"area": "a", "load": 1.3})
    assert sim.read("a.load") == sim.finish().series("a").load[0.3] == 1.3


def test_a_gust_on_a_calm_random_wind_keeps_its_draw_interval():
    wind = {"kind": "ornstein_uhlenbeck", "std": 0, "correlation_time": 2, "draw_interval": 0.07}
    area = {"inertia": 4, "damping": 1, "load": 0.5, "generator": {"kind": "dfig"}, "wind": wind}
    sim = olfc.Simulation({"areas": {"a": area}, "duration": 1})
    sim.advance(0.1)
    sim.apply({"area": "a", "gust": 1})
    sim.advance(0.5)
    assert 12 < sim.read("a.wind_speed") == sim.finish().series("a").wind_speed[0.6]


def test_the_automatic_step_is_kept_when_events_are_applied():
    stiff = {"duration": 1, "lines.0.susceptance": 4000}
    sim = olfc.Simulation(pair(), stiff)
    sim.advance(0.5)
    sim.apply({"area": "b", "load": 0.6})
    result = sim.finish()
    assert result.scenario.clock.step == olfc.run(pair(), stiff, engine="inline").scenario.clock.step < 0.01
    assert not differing(tables(result.folder), tables(olfc.run(result.scenario, engine="inline").folder))


def test_a_divergence_ends_the_run_at_the_tick_of_the_plain_run():
    sim = olfc.Simulation(pair(duration=20, clock={"step": 0.01}))
    sim.apply({"area": "a", "load": 60})
    assert not sim.advance(20)
    again, result = copy.deepcopy(sim), sim.finish()
    assert sim.status == again.status == result.status == "diverged"
    assert sim.time == again.time == result.logs.run.time < 20
    assert again.read("a.outflow") == sim.read("a.outflow") == result.lines.iloc[-1, 0]


def test_reset_drops_the_applied_events_and_takes_a_seed():
    noisy = pair(duration=1, communication={"loss": 0.5})
    sim = olfc.Simulation(noisy)
    sim.apply({"area": "b", "load": 0.7})
    first = sim.finish()
    assert sim.finish() is first
    sim.reset(seed=2)
    assert (sim.time, sim.status) == (0, "running")
    second, plain = sim.finish(), olfc.run(noisy, seed=2, engine="inline")
    assert not differing(tables(second.folder), tables(plain.folder))


def test_out_gets_the_first_result_and_is_never_overwritten(tmp_path):
    sim = olfc.Simulation(pair(duration=1), out=tmp_path / "run")
    assert copy.deepcopy(sim).finish().folder != tmp_path / "run"
    sim.apply({"area": "b", "load": 0.7})
    assert sim.finish().folder == tmp_path / "run"
    sim.reset()
    assert sim.finish().folder == tmp_path / "run-2"
    assert [len(olfc.Result(tmp_path / name).scenario.events) for name in ("run", "run-2")] == [2, 1]
    with pytest.raises(olfc.InputError, match="exists already"):
        olfc.Simulation(pair(), out=tmp_path / "run")


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda sim: sim.read("a.omgea"), 'Did you mean "a.omega"'),
        (lambda sim: sim.read("omega"), "as in a.omega"),
        (lambda sim: sim.read("a.wind_speed"), "no signal"),
        (lambda sim: sim.read(["a.omega"]), "no signal"),
        (lambda sim: sim.advance(-1), "not a time"),
        (lambda sim: sim.advance(float("nan")), "not between"),
        (lambda sim: sim.advance("soon"), "not a time"),
        (lambda sim: sim.step({"a": 0.1}), "kind: external"),
        (lambda sim: sim.apply({"at": 2, "area": "a", "load": 1}), 'without "at"'),
        (lambda sim: sim.apply("trip"), "one event"),
        (lambda sim: sim.apply({"area": "c", "load": 1}), 'no area "c"'),
        (lambda sim: sim.apply({"area": "a", "load": float("nan")}), "load"),
        (lambda sim: sim.apply({"area": "a", "gust": 1}), "has no wind"),
        (lambda sim: sim.apply({"area": "a", "generator": "restore"}), "not tripped"),
        (lambda sim: sim.apply({"between": ["a", "b"], "line": "trip"}), "would split the grid"),
        (lambda sim: sim.restore(olfc.Simulation(pair(duration=2)).snapshot()), "another scenario"),
        (lambda sim: sim.restore(None), "snapshot"),
        (lambda sim: sim.reset(seed=-1), "seed"),
        (lambda sim: sim.reset(seed=1.5), "seed"),
    ],
)
def test_a_misuse_says_what_to_do_and_changes_nothing(misuse, words):
    sim = olfc.Simulation(pair(duration=1))
    sim.advance(0.5)
    before = sim.snapshot()
    with pytest.raises(olfc.InputError, match=words):
        misuse(sim)
    assert sim.snapshot() == before


def test_a_snapshot_is_refused_where_a_file_has_changed(tmp_path):
    path = every_model(tmp_path, plug_in=False)
    saved = olfc.Simulation(path).snapshot()
    (tmp_path / "delays.csv").write_text("delay (ms)\n41\n250\ntimeout\n30\n90\n")
    with pytest.raises(olfc.InputError, match="another scenario"):
        olfc.Simulation(path).restore(saved)


def with_plug_in(folder, start, step):
    lines = ["import time", "class C:", " def __init__(self, area):", f"  {start}"]
    (folder / "c.py").write_text("\n".join([*lines, " def step(self, now, others):", f"  return {step}"]))
    controller = {"kind": "python", "file": str(folder / "c.py"), "class": "C"}
    return olfc.Simulation(pair(duration=1), {"areas.a.controller": controller})


def test_after_an_exception_within_a_step_only_a_return_is_possible(tmp_path):
    sim = with_plug_in(tmp_path, "pass", "1 / (now.time < 0.5)")
    saved = sim.snapshot()
    with pytest.raises(olfc.RunError, match="ZeroDivisionError"):
        sim.advance(1)
    assert sim.status == "failed"
    for use in (sim.finish, sim.snapshot, lambda: sim.advance(1), lambda: sim.read("a.omega")):
        with pytest.raises(olfc.InputError, match="Call reset"):
            use()
    sim.restore(saved)
    assert sim.advance(0.2)


def test_a_plug_in_that_cannot_be_saved_has_no_snapshot_but_can_be_steered(tmp_path):
    sim = with_plug_in(tmp_path, "self.n = 0", "setattr(self, 'n', iter([])) or 1.0")
    sim.advance(0.1)
    with pytest.raises(olfc.InputError, match=r"a cannot be saved.*save_state"):
        sim.snapshot()
    sim.apply({"area": "b", "load": 0.7})
    assert sim.finish().series("b").load[0.1] == 0.7


def test_a_plug_in_that_does_not_repeat_itself_gets_no_result(tmp_path):
    sim = with_plug_in(tmp_path, "pass", "1 + time.perf_counter() % 0.01")
    with pytest.raises(olfc.RunError, match="went differently"):
        sim.finish()


def test_memory_stays_flat():
    sim = olfc.Simulation("two-area", {"duration": "1 h", "areas.*.controller": {"kind": "external"}})

    def memory_after(steps):
        for _ in range(steps):
            sim.step({"area1": 0.1, "area2": 0.0})
        sim.advance("10 min")
        return tracemalloc.get_traced_memory()[0]

    memory_after(10_000)
    tracemalloc.start()
    try:
        assert -memory_after(10) + memory_after(3000) < 20_000  # the actions alone are 96,000 bytes
    finally:
        tracemalloc.stop()
    assert sim.status == "running"
