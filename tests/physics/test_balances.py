"""What physics demands of any grid, whatever the equations are. Only the public API is used."""

import numpy as np
import pandas as pd
import pytest

import olfc
from support.plant_grids import LOSSES, WIND, plant_grid

DROOP, AGC = {"kind": "droop"}, {"kind": "agc", "ki": 0.1}
CONTROLLERS = {
    "droop": DROOP,
    "agc": AGC,
    "agc with anti-windup": AGC | {"anti_windup": True, "kp": 0.2},
    "agc without an integral": {"kind": "agc", "ki": 0, "kp": 0.15},
    "consensus": {"kind": "consensus"},
    "dapi": {"kind": "dapi", "time_constant": 2},
}
EVERY_LOSS = pytest.mark.parametrize(("seed", "loss"), list(enumerate(LOSSES)))


def run(grid, overrides=None):
    result = olfc.run(grid, overrides, engine="inline", watcher=olfc.Watcher())
    assert result.status == "finished"
    return result


def unit_powers(result, area):
    return result.series(area).filter(like=".power").rename(columns=lambda name: name.split(".")[0])


@pytest.fixture
def holding(tmp_path):
    """A plug-in that never changes its setpoint."""
    (file := tmp_path / "holding.py").write_text(
        "class Holding:\n"
        "    def __init__(self, area):\n"
        "        self.setpoint = area.start_power\n"
        "    def step(self, now, neighbours):\n"
        "        return self.setpoint\n"
    )
    return {"kind": "python", "file": str(file), "class": "Holding"}


@EVERY_LOSS
def test_a_lasting_loss_leaves_the_frequency_that_droop_and_damping_give(seed, loss):
    grid = plant_grid(seed, DROOP)
    hit = LOSSES[loss](grid)
    result, areas = run(grid), grid["areas"]
    lost = unit_powers(result, "a0")[hit][0]
    if gust := sum(event.get("gust", 0) for event in grid["events"]):
        lost -= areas["a0"]["units"][hit]["rating"] * ((WIND + gust) / 12) ** 3
    response = sum(area["damping"] for area in areas.values()) + sum(
        1 / unit["droop"]
        for name, area in areas.items()
        for own, unit in area["units"].items()
        if (name, own) != ("a0", hit)
    )
    assert abs(lost) > 0.05
    assert result.omega.iloc[-1].to_numpy() == pytest.approx(-lost / response, rel=1e-3)


@EVERY_LOSS
def test_without_a_signal_no_unit_answers_the_loss_of_another(seed, loss, holding):
    grid = plant_grid(3 * seed, holding, duration=60, record=1)
    hit = LOSSES[loss](grid)
    if "trips" in loss:
        grid["events"].append({"at": 40, "area": "a0", "unit": hit, "generator": "restore"})
    powers = unit_powers(run(grid), "a0")
    change = powers.max() - powers.min()
    if "wind" in loss and "trips" not in loss:
        del change["spare_wind"], change["dfig"]  # the gust reaches these too
    assert change.pop(hit) > 0.05
    assert change.max() < 1e-6


@EVERY_LOSS
def test_agc_with_every_message_lost_is_droop(seed, loss):
    def run_with(controller, overrides=None):
        grid = plant_grid(seed, controller, duration=60, record=1)
        LOSSES[loss](grid)
        return run(grid, overrides)

    droop, deaf = run_with(DROOP), run_with(AGC | {"kp": 0.3, "anti_windup": True}, {"communication.loss": 1})
    pd.testing.assert_frame_equal(deaf.omega, droop.omega, rtol=0, atol=1e-12)
    assert deaf.omega.iloc[-1].abs().min() > 1e-3  # nothing has made up for the loss


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize("seed", range(3))
def test_power_balances_in_steady_state_and_check_predicts_it(seed, controller):
    grid = plant_grid(seed, CONTROLLERS[controller], duration=400, record=20)
    rng = np.random.default_rng([seed, list(CONTROLLERS).index(controller)])
    for loss in rng.choice([name for name in LOSSES if "runs" not in name], 2, replace=False):
        LOSSES[loss](grid)
    grid["events"].append({"at": 20, "area": f"a{seed}", "load": 2.2})
    result, predicted = run(grid), olfc.check(grid).final_steady_state
    flows, omega = result.lines.iloc[-1], result.omega.iloc[-1]
    for name, area in grid["areas"].items():
        export = flows.filter(like=f"{name}>").sum() - flows.filter(like=f">{name}").sum()
        consumed = (2.2 if name == f"a{seed}" else 2) + area["damping"] * omega[name]
        given = unit_powers(result, name).iloc[-1].sum()
        assert given == pytest.approx(consumed + export, abs=1e-4)
        assert (predicted.power[name], predicted.omega) == pytest.approx((given, omega[name]), abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_no_store_gives_more_than_it_holds(seed):
    """From a flywheel that is empty within its own lag, to a battery that lasts a hundred times as long."""
    rng = np.random.default_rng(seed)
    lag, rating, charge, efficiency = rng.uniform([0.1, 0.02, 0.1, 0.8], [2, 0.1, 0.9, 1]).tolist()
    capacity = rating * lag * 100 ** (seed / 11) / 2
    store = {"kind": "battery", "droop": 0.1, "rating": rating, "capacity": capacity, "charge": charge}
    store |= {"time_constant": lag, "efficiency": efficiency, "participation": seed % 2}
    grid = plant_grid(3 * seed, [DROOP, AGC, CONTROLLERS["consensus"]][seed % 3], duration=120, record=None)
    grid["areas"]["a0"]["units"]["store"], grid["clock"] = store, {"step": 0.01}
    grid["events"] = [{"at": at, "area": "a0", "load": load} for at, load in ((1, 2.5), (40, 1.5), (80, 2.5))]
    for at, action in ((41 + lag, "trip"), (45 + lag, "restore")):
        grid["events"].append({"at": round(at, 2), "area": "a0", "unit": "store", "generator": action})
    series = run(grid).series("a0")
    power = series["store.power"].to_numpy()
    drawn = np.maximum(power / efficiency, power * efficiency)
    held = charge - np.cumsum([0, *(drawn[1:] + drawn[:-1]) / 2 * 0.01]) / capacity
    rounding = 0.01 * rating / capacity  # of the sum, where the power jumps at the trip
    assert -rounding < held.min() < 0.9 * charge
    assert held.max() < 1 + rounding
    assert series["store.charge"].to_numpy() == pytest.approx(held, abs=rounding)
    assert series["store.charge"].between(-1e-9, 1 + 1e-9).all()
