"""How a search chooses and compares settings, on functions whose answers are known. Nothing is simulated."""

import math
from contextlib import suppress

import pytest

from olfc.results.search.goal import NEVER_WINS, Goal
from olfc.results.search.space import SearchAxis
from olfc.results.sweep.grid import AxisValue
from olfc.results.sweep.rows import RunOutcome
from olfc.searches.limit import find_limit
from olfc.searches.optimum import find_optimum

COST = Goal("minimize", "rms_omega")


def between(low, high, scale="linear", **keys):
    return SearchAxis("key", (AxisValue(str(low), low), AxisValue(str(high), high)), scale=scale, **keys)


def among(*texts):
    return SearchAxis("key", tuple(map(AxisValue, texts)), scale="choices")


def outcome(value, status="finished", settled=True, step_ok=True):
    metrics = dict.fromkeys(["rms_omega", "lowest_omega", "itae.frequency"], value) | {"settled": settled}
    return RunOutcome(status, metrics | {"settling_time": value if settled else None}, "", step_ok)


def trials_of(method, goal, function, most):
    tried = {}

    def try_settings(settings):
        for setting in settings:
            if setting not in tried and len(tried) == most:
                raise OverflowError
            tried[setting] = goal.trial(setting, [1], [outcome(function(*setting))])
        return [tried[setting] for setting in settings]

    with suppress(OverflowError):
        method(try_settings)
    return list(tried.values())


def optimised(axes, function, most, seed=1):
    return trials_of(lambda each: find_optimum(axes, each, seed, most), COST, function, most)


def best_of(trials):
    return min(trials, key=lambda trial: trial.rank)


def test_the_end_of_rosenbrocks_valley_is_found():
    def valley(x, y):
        return (1 - float(x)) ** 2 + 100 * (float(y) - float(x) ** 2) ** 2

    best = best_of(optimised([between(-2, 2), between(-1, 3)], valley, 290))
    assert list(map(float, best.setting)) == pytest.approx([1, 1], abs=0.01)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_deepest_of_many_dips_is_found_in_the_right_choice(seed):
    def dips(x, choice):
        return 0.1 * (float(x) - 7) ** 2 - math.cos(3 * (float(x) - 7)) + 0.2 * (choice != "c")

    x, choice = best_of(optimised([between(0, 30), among(*"abcd")], dips, 290, seed)).setting
    assert (float(x), choice) == (pytest.approx(7, abs=0.01), "c")


def test_a_logarithmic_range_finds_a_small_value_to_several_digits():
    trials = optimised([between(1e-9, 10, "log")], lambda x: math.log(float(x) / 3.7e-7) ** 2, 100)
    assert float(best_of(trials).setting[0]) == pytest.approx(3.7e-7, rel=0.003)


def test_more_runs_extend_the_same_sequence_and_another_seed_gives_another():
    short, long, other = (
        optimised([between(0, 1)], lambda x: math.sin(9 * float(x)), most, seed)
        for most, seed in ((30, 1), (90, 1), (30, 2))
    )
    assert long[:30] == short != other


def test_few_choices_and_whole_numbers_are_all_tried_once():
    trials = optimised([among("a", "b"), between(1, 3, is_whole=True)], lambda *_: 1.0, 50)
    assert [trial.setting for trial in trials] == [(a, n) for a in "ab" for n in "123"]


@pytest.mark.parametrize(
    ("axis", "limit"),
    [
        (between(0, 5), 0.33),
        (between(0, 3600), 0.33),
        (between(-7, 3), -1.25),
        (between(1e-6, 1e3, "log"), 2.5e-5),
        (between(1, 5000, is_whole=True), 137),
    ],
)
def test_a_round_limit_is_found_exactly(axis, limit):
    goal = Goal("while", "rms_omega", relation="<=", bound=limit)
    trials = trials_of(lambda each: find_limit(axis, goal, each), goal, float, 50)
    assert max(trial.value for trial in trials if goal.holds(trial)) == limit


FROM_GOOD_TO_BAD = [outcome(1.0), outcome(2.0), outcome(3.0, settled=False), outcome(0.1, "diverged")]


@pytest.mark.parametrize("metric", ["rms_omega", "settling_time"])
def test_a_run_that_diverges_or_never_settles_is_the_worst(metric):
    for kind, order in (("minimize", [0, 1, 2, 3]), ("maximize", [3, 2, 1, 0])):
        ranks = [Goal(kind, metric).trial((), [1], [one]).rank for one in FROM_GOOD_TO_BAD]
        assert sorted(range(4), key=ranks.__getitem__) == order


def test_raising_the_lowest_frequency_is_tuning_so_a_diverged_run_loses():
    outcomes = [outcome(-0.1), outcome(-0.2), outcome(-0.01, "diverged")]
    first, second, third = (Goal("maximize", "lowest_omega").trial((), [1], [one]).rank for one in outcomes)
    assert first < second < third


def test_a_low_cost_does_not_excuse_not_settling_unless_no_run_can_settle():
    for can_settle in (True, False):
        goal = Goal("minimize", "rms_omega", can_settle=can_settle)
        settled, unsettled = (goal.trial((), [1], [one]) for one in (outcome(2), outcome(1, settled=False)))
        assert (settled.rank < unsettled.rank) == can_settle


@pytest.mark.parametrize("kind", ["minimize", "maximize"])
@pytest.mark.parametrize(
    "bad",
    [
        outcome(1.0, step_ok=False),
        outcome(1.0, "diverged", step_ok=False),
        outcome(None),
        RunOutcome("failed", {}),
    ],
)
def test_one_run_that_cannot_be_used_keeps_its_setting_from_winning(kind, bad):
    assert Goal(kind, "rms_omega").trial((), [1, 2], [outcome(1.0), bad]).rank == NEVER_WINS


@pytest.mark.parametrize(
    ("goal", "value", "seed"),
    [
        (COST, 3, 7),
        (Goal("minimize", "rms_omega", "worst"), 6, 8),
        (Goal("maximize", "rms_omega", "worst"), 6, 8),
        (Goal("while", "rms_omega", "worst", ">=", 0), 1, 9),
    ],
)
def test_several_seeds_give_their_mean_or_their_worst(goal, value, seed):
    trial = goal.trial((), [7, 8, 9], [outcome(2.0), outcome(6.0), outcome(1.0)])
    assert (trial.value, trial.seed) == (value, seed)
