import numpy as np
import pytest
from scipy.integrate import solve_ivp

import olfc
from support.grids import pair
from support.in_memory import simulate

DAPI = {f"areas.area{number}.controller": {"kind": "dapi"} for number in range(1, 5)}
Q = np.array([5, 4.5, 5.5, 1])
STEEP = {"cost": {"q": 30}, "controller.time_constant": 1}


def two_areas(**communication):
    area = {"inertia": 4, "damping": 1.5, "load": 1, "generator": {"time_constant": 2, "droop": 0.5}}
    return {
        "duration": 20,
        "line_model": "linear",
        "areas": {
            "a": area | {"cost": {"q": 2, "z": 0.5}, "controller": {"kind": "dapi", "time_constant": 0.5}},
            "b": area | {"cost": {"q": 1}, "controller": {"kind": "dapi", "time_constant": 2}},
        },
        "lines": [{"between": ["a", "b"], "susceptance": 5}],
        "communication": communication,
        "events": [{"at": 0, "area": "a", "load": 1.3}],
    }


def test_it_follows_its_equation():
    q, z, tau = np.array([[2, 1], [0.5, 0], [0.5, 2]])

    def rates(_, x):
        omega, power, price, flow = x[:2], x[2:4], x[4:6], x[6]
        return [
            *(power - [1.3, 1] - [flow, -flow] - 1.5 * omega) / 4,
            *((price - z) / q - omega / 0.5 - power) / 2,
            *(-omega / q - 0.3 * (price - price[::-1])) / tau,
            5 * (omega[0] - omega[1]),
        ]

    run = simulate(two_areas(weight=0.3), {"clock.step": 0.001, "record": 0.1})
    start = [0, 0, 0.5, 1.5, 1.5, 1.5, -0.5]  # the optimum for a load of 2 has the price 1.5
    exact = solve_ivp(rates, (0, 20), start, t_eval=run.omega.index, rtol=1e-10, atol=1e-12).y.T
    assert run.omega.to_numpy() == pytest.approx(exact[:, :2], abs=1e-5)
    assert run.marginal_cost.to_numpy() == pytest.approx(exact[:, 4:6], abs=2e-5)


def test_it_starts_at_rest_and_ends_at_the_optimum_that_check_gives():
    run, found = simulate("paper", DAPI | {"duration": 250, "record": 1}), olfc.check("paper", DAPI)
    assert run.omega.loc[:5].abs().max().max() < 1e-9
    assert run.power.iloc[-1].to_numpy() == pytest.approx(5.45 / Q / sum(1 / Q), abs=1e-6)
    assert list(found.final_steady_state.power.values()) == pytest.approx(5.45 / Q / sum(1 / Q))
    assert found.ok


def test_an_area_at_its_limit_leaves_the_rest_to_the_other():
    limited = {"areas.a.generator.max_power": 0.55, "duration": 400, "record": 1}
    assert simulate(two_areas(), limited).power.iloc[-1].tolist() == pytest.approx([0.55, 1.75], abs=1e-5)
    assert olfc.check(two_areas(), limited).final_steady_state.power == pytest.approx({"a": 0.55, "b": 1.75})


@pytest.mark.parametrize("weight", [1, 0.5])
def test_a_lasting_bias_leaves_the_frequency_error_of_the_closed_form(weight):
    attack = {"sender": "area2", "receiver": "area1", "kind": "bias", "value": 0.01}
    keys = {"communication.attacks": [attack], "communication.weight": weight, "duration": 300, "record": 1}
    assert simulate("paper", DAPI | keys).omega.iloc[-1].tolist() == pytest.approx(
        [weight * 0.00623426] * 4, abs=2e-8
    )


def test_a_neighbour_that_has_timed_out_counts_as_no_neighbour():
    silent, unlinked = (simulate(two_areas(**keys)) for keys in ({"delay": 1, "timeout": 0.5}, {"links": []}))
    assert silent.power.to_numpy() == pytest.approx(unlinked.power.to_numpy(), abs=2e-3)
    assert (silent.power - simulate(two_areas(delay=1)).power).abs().max().max() > 0.02


def test_the_margin_with_matched_values_is_that_of_delayed_averaging():
    """With steep costs the grid hardly acts on the prices: τ d′ = −2 w d(t − delay) for their difference."""
    keys = {f"areas.{name}.{key}": value for name in "ab" for key, value in STEEP.items()}
    found = olfc.margin(two_areas(own_value="matched", weight=0.5), keys)
    assert (found.delay_margin, found.frequency) == pytest.approx((np.pi / 2, 1), rel=1e-3)


def test_it_needs_a_cost():
    with pytest.raises(olfc.InputError, match="a dapi controller needs a cost"):
        olfc.load(pair(), {"areas.a.cost": None, "areas.a.controller": {"kind": "dapi"}})
