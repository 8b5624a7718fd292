"""Losses and delays against their closed forms. A log's `delay` is in ticks."""

import math
from itertools import groupby

import numpy as np
import pytest
from scipy import stats

COUNT = 30_000


def run_lengths(lost, value):
    return np.array([len(list(run)) for key, run in groupby(lost) if key == value][1:-1])


def assert_distributed_as(sample, cdf):
    """For whole numbers, within the Dvoretzky–Kiefer–Wolfowitz band of one in a thousand."""
    values = np.arange(-1, sample.max() + 1)
    found = np.searchsorted(np.sort(sample), values, side="right") / len(sample)
    assert np.abs(found - cdf(values)).max() < math.sqrt(math.log(2000) / (2 * len(sample)))


@pytest.mark.parametrize(("loss", "rate"), [("5 %", 0.05), (0.6, 0.6)])
def test_random_losses_come_at_their_rate_and_know_nothing_of_each_other(logs, loss, rate):
    there, back = (log.lost for log in logs(COUNT, loss=loss).values())
    assert stats.binomtest(there.sum() + back.sum(), 2 * COUNT, rate).pvalue > 0.001
    assert_distributed_as(run_lengths(there, False), stats.geom(rate).cdf)
    assert abs(there.corr(back)) < 4 / math.sqrt(COUNT)


@pytest.mark.parametrize(("p", "r"), [(0.03, 0.2), (0.4, 0.7)])
def test_bursts_and_the_gaps_between_them_have_geometric_lengths(logs, p, r):
    lost = logs(COUNT, loss={"p": p, "r": r})["a", "b"].lost
    rate = p / (p + r)
    error = math.sqrt(rate * (1 - rate) * (2 - p - r) / (p + r) / COUNT)
    assert lost.mean() == pytest.approx(rate, abs=3.5 * error)
    assert_distributed_as(run_lengths(lost, True), stats.geom(r).cdf)
    assert_distributed_as(run_lengths(lost, False), stats.geom(p).cdf)


def test_each_state_of_the_chain_has_its_own_loss(logs):
    p, r, bad, good = 0.05, 0.15, 0.7, 0.1
    lost = logs(COUNT, loss={"p": p, "r": r, "bad": bad, "good": good})["a", "b"].lost.astype(float)
    share = p / (p + r)
    rate = share * bad + (1 - share) * good
    by_state = (bad - good) ** 2 * share * (1 - share) / (rate * (1 - rate))
    assert lost.mean() == pytest.approx(rate, abs=0.018)
    assert [lost.autocorr(k) for k in (1, 3, 10)] == pytest.approx(
        by_state * (1 - p - r) ** np.array([1, 3, 10]), abs=0.03
    )


def test_the_chain_advances_per_message_and_not_per_step(logs):
    fast, slow = (logs(200 * n, period=0.01 * n, loss={"p": 0.2, "r": 0.3})["a", "b"].lost for n in (1, 7))
    assert fast.any()
    assert fast.equals(slow)


PARETO_SCALE = 40 / stats.pareto(3).std()
DELAYS = {
    "uniform": ({"delay": 1, "jitter": 0.4}, stats.uniform(60, 80)),
    "uniform, cut at zero": ({"delay": 0.1, "jitter": 0.4}, stats.uniform(-30, 80)),
    "normal": ({"delay": 1, "jitter": 0.2, "distribution": "normal"}, stats.norm(100, 20)),
    "normal, cut at zero": ({"delay": 0.1, "jitter": 0.3, "distribution": "normal"}, stats.norm(10, 30)),
    "pareto": (
        {"delay": 1, "jitter": 0.4, "distribution": "pareto"},
        stats.pareto(3, 100 - 1.5 * PARETO_SCALE, PARETO_SCALE),
    ),
}


@pytest.mark.parametrize("name", DELAYS)
def test_delays_have_their_distribution_rounded_up_to_a_tick(logs, name):
    channel, in_ticks = DELAYS[name]
    delays = logs(COUNT, **channel)["a", "b"].delay[: COUNT - 2000].dropna()
    assert_distributed_as(delays, lambda ticks: in_ticks.cdf(ticks) * (ticks >= 0))
    assert abs(delays.autocorr()) < 4 / math.sqrt(len(delays))
    assert (
        stats.binomtest(
            (delays > in_ticks.ppf(0.998) + 1).sum(),
            len(delays),
            in_ticks.sf(math.floor(in_ticks.ppf(0.998) + 1)),
        ).pvalue
        > 0.001
    )


def test_jitter_reorders_as_often_as_theory_says(logs):
    # A delay spread over two periods lets only the next message overtake, one time in eight.
    log = logs(100 * 3000, step=0.001, period=0.1, delay=0.1, jitter=0.1)["a", "b"]
    assert (log.fate == "stale").mean() == pytest.approx(1 / 8, abs=0.02)


def test_loss_and_delay_are_drawn_apart(logs):
    whole, lossy = (logs(2000, delay=0.1, jitter=0.05, loss=loss)["a", "b"] for loss in (0, 0.5))
    assert lossy.delay.dropna().equals(whole.delay[~lossy.lost].dropna())
    assert abs(whole.delay.corr(lossy.lost)) < 0.09
