"""A run counts as settled only if a longer run agrees."""

import numpy as np
import pytest

import olfc
from olfc.results.settling import SettlingMeter
from olfc_core.runs.tables import OMEGA, ROW_COLUMNS, TICK
from support.grids import lone_agc, pair, saadat


def swinging(**keys):
    """Three areas on a ring whose swings die down slowly. The last leaves the band at 65.55 s."""

    def area(inertia, load, q):
        generator = {"droop": "5 %", "time_constant": 0.5}
        return {
            "inertia": inertia,
            "damping": "1 pu/pu",
            "load": load,
            "generator": generator,
            "cost": {"q": q},
        }

    names = ["North", "South Coast", "Île"]
    return {
        "nominal_frequency": 50,
        "areas": dict(
            zip(names, [area("5 s", 0.8, 2), area("4 s", 0.6, 3), area("6 s", 0.5, 4)], strict=True)
        ),
        "lines": [{"between": [names[n], names[(n + 1) % 3]], "susceptance": 2} for n in range(3)],
        "communication": {"delay": 0.2, "loss": 0.05},
        "events": [{"at": 5, "area": "North", "load": 0.85}],
    } | keys


def run(source, **overrides):
    return olfc.run(source, overrides | {"record_messages": False}, engine="inline")


def test_a_swing_that_passes_through_the_band_at_the_end_has_not_settled(tmp_path):
    short, long = run(swinging()), run(swinging(), duration=120)
    assert abs(short.metrics["final_omega"]) < short.scenario.settling_band
    assert (short.metrics["settled"], short.metrics["settling_time"]) == (False, None)
    assert "too short to tell, as the frequency has been in the band for only 0.11 s" in str(short)
    assert "too short to tell" in olfc.report(short.folder, out=tmp_path).read_text("utf-8")
    assert (long.metrics["settling_time"], long.summary["settling_note"]) == (65.55, "")


LOOPS = {
    "fast swings": (swinging(), {}),
    "an overshoot with ripple": (pair(communication={"period": 0.5, "loss": 0.6, "delay": 0.3}), {}),
    "a first return that does not last": (lone_agc(ki=0.6, settling_band=1e-4), {}),
    "slow swings": ("two-area", {"communication.delay": 2}),
    "a wide band": ("two-area", {"communication.delay": 2, "settling_band": "20 mHz"}),
    "jamming": ("jamming", {}),
}


@pytest.mark.parametrize("record", [0.01, 0.5])
@pytest.mark.parametrize("loop", LOOPS)
def test_no_part_of_a_long_run_settles_too_soon_and_twice_the_time_is_enough(loop, record):
    source, overrides = LOOPS[loop]
    whole = run(source, **overrides, duration=150)
    omega, scenario = whole.omega.to_numpy().T, whole.scenario
    is_outside = abs(omega).max(axis=0) > scenario.settling_band
    last = np.flatnonzero(is_outside)[-1]

    def is_settled(end):
        meter = SettlingMeter(scenario.model_copy(update={"duration": end / 100, "record": record}))
        ticks = np.union1d(np.arange(0, end, round(100 * record)), [end])
        rows = np.zeros((len(omega), len(ticks), len(ROW_COLUMNS)))
        rows[:, :, TICK], rows[:, :, OMEGA] = ticks, omega[:, ticks]
        meter.feed(rows)
        return not meter.doubt(np.flatnonzero(is_outside[:end]).max(initial=-1), whole.metrics["max_delay"])

    too_soon = [
        end for end in np.flatnonzero(~is_outside[:last]) if end >= max(1, 100 * scenario.events[0].at)
    ]
    assert len(too_soon) > 50
    assert [end for end in too_soon[:: len(too_soon) // 50] if is_settled(end)] == []
    assert all(map(is_settled, range(2 * last, 15000, 500)))


@pytest.mark.parametrize(("name", "time"), [("delayed", 54.26), ("burst-loss", 64.59), ("rts96", 57.46)])
def test_a_frequency_that_creeps_towards_zero_needs_only_a_short_stay(name, time):
    result = run(name)
    outside = result.omega.abs().max(axis=1) > result.scenario.settling_band
    assert outside[outside].index[-1] == pytest.approx(time, abs=0.05)
    assert result.metrics["settling_time"] == time


@pytest.mark.parametrize(
    "late",
    [
        {"events.1": {"at": 59.9, "area": "a", "load": 1.21}},
        {"events.1": {"at": 60, "area": "a", "load": 1.21}},
        {"communication.attacks": [{"kind": "bias", "value": 0.01, "from": 59.5, "area": "a"}]},
    ],
)
def test_a_disturbance_just_before_the_end_leaves_it_open(late):
    assert run(pair(), **late).summary["settling_note"]
    assert not run(pair(), **late, duration=62).metrics["settled"]


def test_a_growing_swing_inside_the_band_has_not_settled():
    unstable = {"communication.delay": 6, "settling_band": 20}
    assert "moving towards its edge" in run("two-area", **unstable, duration=100).summary["settling_note"]
    assert run("two-area", **unstable, duration=300).metrics["highest_omega"] > 20


def test_noise_well_inside_the_band_has_settled():
    noisy = pair(events=[], settling_band=0.1)
    runs = [run(noisy, **{"areas.a.load_noise": {"std": 0.01}, "seed": seed}) for seed in range(8)]
    assert max(result.omega.abs().max().max() for result in runs) < 0.02
    assert all(result.metrics["settled"] for result in runs)


def test_a_lasting_offset_inside_the_band_has_settled():
    assert run(saadat(settling_band=0.02)).metrics["settling_time"] == 0


def test_a_plain_case_needs_no_rows():
    assert run("two-area", record=60).metrics["settling_time"] == 16.95


def test_a_sweep_follows_and_counts_the_runs_that_were_too_short(tmp_path):
    table = olfc.sweep(swinging(), {"duration": [20, 60, 120]}, out=tmp_path, workers=1, figure=False)
    assert table["settled"].tolist() == [False, False, True]
    assert "1 ended in the band, but too soon to tell" in olfc.report(tmp_path).read_text("utf-8")
