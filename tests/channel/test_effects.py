"""Each effect on a message, against a few lines of NumPy on the values that the sender logged."""

import numpy as np
import pytest

import olfc
from olfc.loading import load_study
from olfc_coordinator.area_configs import configure_areas
from support.grids import pair
from support.in_memory import simulate

STEP, SENT_BY_A = 0.01, {"sender": "a", "receiver": "b"}


def sent_by_a(duration=4, grid=None, **communication):
    """The messages from a to b, and beside each the marginal cost in the sender's own log."""
    keys = {"duration": duration, "clock.step": STEP, "communication": communication}
    result = olfc.run(grid or pair(), keys, engine="inline")
    rows = result.messages[result.messages.sender == "a"].reset_index(drop=True)
    rows["delay"] = ((rows.arrived - rows.sent) / STEP).round()
    rows["cost"] = result.marginal_cost["a"][rows.sent].to_numpy()
    return rows, result.marginal_cost["a"].to_numpy()


def test_with_keep_order_a_message_waits_for_the_latest_before_it():
    channel = {"delay": 0.3, "jitter": 0.25, "loss": 0.2}
    (free, _), (kept, _) = sent_by_a(**channel), sent_by_a(**channel, keep_order=True)
    assert (free.fate == "stale").sum() > 100
    assert not (kept.fate == "stale").any()
    came = kept.fate == "delivered"
    assert came.sum() > 250
    assert kept.arrived[came].tolist() == np.maximum.accumulate(free.arrived[came]).tolist()
    assert kept.fate.eq("lost").equals(free.fate.eq("lost"))


def test_one_draw_of_the_jitter_serves_for_jitter_hold():
    (each, _), (held, _) = (sent_by_a(delay=0.2, jitter=0.15, jitter_hold=hold) for hold in (0, 0.25))
    assert held.delay[:350].tolist() == np.repeat(each.delay[:14], 25).tolist()
    assert held.delay.nunique() > 5


@pytest.mark.parametrize("delay", [0.3, 0.05], ids=["above zero", "cut off at zero"])
def test_a_wave_adds_a_sine_of_the_time_of_sending(delay):
    rows, _ = sent_by_a(delay=delay, period=0.03, wave={"amplitude": "200 ms", "period": 1.7})
    rows = rows[rows.sent < 3.4]
    expected = np.maximum(0, delay + 0.2 * np.sin(2 * np.pi * rows.sent / 1.7))
    assert rows.delay.tolist() == np.ceil(expected / STEP - 1e-6).tolist()


@pytest.mark.parametrize("quantum", [0.004, 1e-320])
def test_a_value_is_rounded_to_the_quantum(quantum):
    rows, _ = sent_by_a(quantum=quantum)
    expected = np.round(rows.cost / quantum) * quantum if quantum > 1e-9 else rows.cost
    assert rows.value.tolist() == expected.tolist()
    assert "true_value" not in rows


@pytest.mark.parametrize(
    ("trigger", "quantum"),
    [
        ({"absolute": 0.002}, 0),
        ({"absolute": 0.001, "relative": 0.002, "max_silence": 0.3}, 0),
        ({}, 0.005),
    ],
)
def test_a_trigger_sends_what_has_changed_enough_whether_or_not_the_last_was_lost(trigger, quantum):
    rows, cost = sent_by_a(trigger=trigger, quantum=quantum, period=0.02, loss=0.3)
    samples = cost[:-1:2] if not quantum else np.round(cost[:-1:2] / quantum) * quantum
    sent = [0]
    for n, sample in enumerate(samples):
        threshold = trigger.get("absolute", 0) + trigger.get("relative", 0) * abs(sample)
        if abs(sample - samples[sent[-1]]) > threshold or 2 * (n - sent[-1]) >= 100 * trigger.get(
            "max_silence", 9
        ):
            sent.append(n)
    assert 8 < len(sent) < 100
    assert rows.sequence.tolist() == sent
    assert rows.value.dropna().tolist() == samples[rows.sequence[rows.fate == "delivered"]].tolist()


def test_a_sample_that_is_held_back_is_neither_sent_nor_lost():
    keys = {
        "duration": 2,
        "communication": {"trigger": {"absolute": 9}, "outages": [{"area": "a", "from": 1}]},
    }
    metrics = olfc.run(pair(), keys, engine="inline").metrics
    assert (metrics["messages_sent"], metrics["messages_lost"]) == (2, 0)


@pytest.mark.parametrize(
    ("attack", "falsified"),
    [
        ({"kind": "bias", "value": -0.02}, lambda v, t: v - 0.02),
        ({"kind": "ramp", "rate": 0.03}, lambda v, t: v + 0.03 * (t - 1)),
        ({"kind": "scale", "factor": 1.1}, lambda v, t: 1.1 * v),
        ({"kind": "freeze"}, lambda v, t: np.interp(1, t, v)),
        ({"kind": "replay", "age": 0.6}, lambda v, t: np.interp(t - 0.6, t, v)),
        ({"kind": "replay", "age": "1 d"}, lambda v, t: v[0]),
    ],
    ids=["bias", "ramp", "scale", "freeze", "replay", "replay of before the start"],
)
def test_false_data_goes_by_the_time_of_sending_and_knows_the_lost_messages_too(attack, falsified):
    attacks = [SENT_BY_A | attack | {"from": 1, "lasting": 2}]
    outages = [{"area": "a", "from": 0.9, "until": 1.1}]
    rows, _ = sent_by_a(period=0.02, delay=0.1, loss=0.2, attacks=attacks, outages=outages)
    rows = rows[rows.fate != "in_flight"]
    assert rows.true_value.tolist() == rows.cost.tolist()
    v, t = rows.true_value.to_numpy(), rows.sent.to_numpy()
    expected = np.where(rows.fate == "lost", np.nan, np.where((t >= 1) & (t < 3), falsified(v, t), v))
    np.testing.assert_allclose(rows.value, expected, rtol=0, atol=1e-14)


def test_noise_is_gaussian_and_white_and_an_attack_on_another_link_does_not_shift_it():
    noise = {"kind": "noise", "std": 0.01}
    alone, _ = sent_by_a(30, attacks=[SENT_BY_A | noise])
    both, _ = sent_by_a(30, attacks=[noise | {"area": "b"}, SENT_BY_A | noise])
    draws = (alone.value - alone.true_value).to_numpy() / 0.01
    np.testing.assert_allclose(both.value - both.true_value, 0.01 * draws, atol=1e-14)
    error = 4 / np.sqrt(len(draws))
    assert (draws.mean(), draws.std(), np.mean(draws[1:] * draws[:-1])) == pytest.approx((0, 1, 0), abs=error)
    assert np.mean(abs(draws) < 1) == pytest.approx(0.6827, abs=error / 2)


def test_attacks_apply_in_order_after_the_quantum():
    attacks = [{"area": "a", "kind": "bias", "value": 0.013}, SENT_BY_A | {"kind": "scale", "factor": 0.9}]
    links = [{"between": ["a", "b"], "attacks": [{"kind": "bias", "value": 0.1}]}]
    rows, _ = sent_by_a(quantum=0.01, attacks=attacks, links=links)
    np.testing.assert_allclose(rows.value, 0.9 * (np.round(rows.true_value, 2) + 0.013) + 0.1, atol=1e-14)


def test_only_the_attacked_link_logs_its_true_values():
    keys = {"duration": 0.1, "communication.attacks": [{"area": "area1", "kind": "freeze"}]}
    result = olfc.run("paper", keys, engine="inline")
    assert result.messages.true_value.notna().equals(result.messages.sender == "area1")
    assert "true_value" not in (result.folder / "agents/area3/messages.csv").read_text()


def test_every_number_of_a_plug_ins_message_is_rounded_triggered_and_falsified(tmp_path):
    (tmp_path / "clock.py").write_text(
        "class Clock:\n def __init__(self, area): self.power = area.start_power\n"
        " def step(self, now, neighbours): return self.power, [1.1, now.time]"
    )
    grid = pair()
    for area in grid["areas"].values():
        area["controller"] = {"kind": "python", "file": str(tmp_path / "clock.py"), "class": "Clock"}
    attacks = [{"area": "a", "kind": "scale", "factor": 2}]
    rows, _ = sent_by_a(1, grid, quantum=0.25, trigger={"absolute": 0.3}, attacks=attacks)
    assert rows.value.tolist() == ["2.0 0.0", "2.0 1.0", "2.0 2.0"]
    assert rows.true_value.tolist() == ["1.1 0.0", "1.1 0.38", "1.1 0.88"]


def test_a_lasting_bias_on_one_link_shifts_the_frequency_of_the_paper():
    attack = {"sender": "area1", "receiver": "area2", "kind": "bias", "value": 0.01}
    run = simulate("paper", {"duration": 300, "record": 300, "communication.attacks": [attack]})
    closed_form = 0.01 / sum(1 / area.objective.q for area in olfc.load("paper").areas.values())
    assert closed_form == pytest.approx(0.00623426, abs=5e-9)
    assert run.omega.iloc[-1].tolist() == pytest.approx([closed_form] * 4, abs=1e-8)


@pytest.mark.parametrize(
    "keys",
    [
        {"keep_order": True},
        {"jitter_hold": 1},
        {"wave": {"amplitude": 0.1, "period": 1}},
        {"quantum": 0.1},
        {"trigger": {}},
        {"outages": [{"area": "a", "every": 2, "lasting": 1}]},
        {"attacks": [{"area": "a", "kind": "freeze"}]},
    ],
    ids=lambda keys: next(iter(keys)),
)
def test_none_of_the_effects_is_a_pure_delay(keys):
    plain, changed = (load_study(pair(communication={"delay": 1} | own)) for own in ({}, keys))
    assert not configure_areas(plain)[1].inbound[0].beyond_a_delay
    assert configure_areas(changed)[1].inbound[0].beyond_a_delay
