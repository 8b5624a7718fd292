import re
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

import olfc
from olfc.analysis.measured_run import MeasuredRun
from olfc.engines.simulation import SimulationCore
from olfc.loading import load_study
from olfc.results.metrics import METRICS
from support.data import ROOT
from support.grids import pair, saadat

OUTAGE = {"period": 0.1, "delay": 0.2, "outages": [{"between": ["a", "b"], "from": 1, "until": 3}]}
TURBULENT = {
    "duration": 8,
    "record": 0.03,
    "areas.a.load_noise": {"std": 0.05},
    "areas.b.generator": {"kind": "wind_farm", "rating": 0.8},
    "areas.b.wind": {"kind": "ornstein_uhlenbeck", "speed": 10.5, "std": 1, "correlation_time": 2},
    "communication": {"delay": 0.1, "jitter": 0.05, "loss": 0.1},
}


def test_the_four_area_study_has_its_published_nadir_and_settling_time(paper):
    assert paper.metrics["lowest_omega"] == pytest.approx(-0.034973, abs=1e-6)
    assert paper.metrics["settling_time"] == pytest.approx(30.2, abs=0.05)
    assert paper.metrics["settled"] is True


def test_frequency_metrics_follow_from_the_table(lossy):
    omega, metrics = lossy.omega, lossy.metrics
    assert metrics["lowest_omega"] == omega.min().min()
    assert metrics["lowest_omega_time"] == omega.min(axis=1).idxmin()
    assert metrics["highest_omega"] == omega.max().max()
    assert metrics["rms_omega"] == pytest.approx(np.sqrt((omega**2).mean().mean()), rel=1e-12)
    assert metrics["final_omega"] == max(omega.iloc[-1], key=abs)


def test_dispatch_metrics_follow_from_the_closed_form_optimum(lossy):
    q, best, price = np.array([1, 2]), np.array([2 / 3, 1 / 3]) * 1.7, 1.7 * 2 / 3
    power, metrics = lossy.power.to_numpy(), lossy.metrics
    cost, least = (q * power**2 / 2).sum(axis=1), (q * best**2 / 2).sum()
    extra = cost + price * (1.7 - power.sum(axis=1)) - least
    spread = np.ptp(lossy.marginal_cost.to_numpy(), axis=1)
    expected = {
        "final_dispatch_error": abs(power[-1] - best).max(),
        "rms_dispatch_error": np.sqrt(((power - best) ** 2).mean()),
        "final_cost": cost[-1],
        "final_optimal_cost": least,
        "final_extra_cost": extra[-1],
        "mean_extra_cost": extra.mean(),
        "final_disagreement": spread[-1],
        "rms_disagreement": np.sqrt((spread**2).mean()),
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_link_metrics_follow_from_the_messages(lossy):
    messages = lossy.messages
    fates, delays = messages["fate"].value_counts(), messages["arrived"] - messages["sent"]
    assert lossy.summary["messages"] == {"sent": 400, "discarded": 0, **fates}
    assert lossy.metrics["loss"] == fates["lost"] / 400
    assert lossy.metrics["mean_delay"] == pytest.approx(delays.mean())
    assert lossy.metrics["max_delay"] == pytest.approx(delays.max())
    lost = messages[messages["fate"] == "lost"].groupby(["sender", "receiver"]).size()
    assert lossy.links["lost"].to_dict() == lost.to_dict()


def test_messages_in_flight_do_not_inflate_the_loss():
    result = olfc.run(pair(duration=5, communication={"delay": 60, "loss": 0.2}), engine="inline")
    assert result.metrics["loss"] == pytest.approx(0.2, abs=0.04)  # three standard errors
    assert result.metrics["mean_delay"] is None


def test_the_held_value_ages_through_an_outage():
    link = olfc.run(pair(duration=5, communication=OUTAGE), engine="inline").links.loc["a", "b"]
    sent = np.array([tick for tick in range(0, 500, 10) if not 100 <= tick < 300])
    ages = [tick - sent[sent + 20 <= tick].max(initial=0) for tick in range(500)]
    assert link["max_age"] == 2.29  # sent at 0.9 s, and replaced at 3.2 s
    assert link["mean_age"] == pytest.approx(np.mean(ages) / 100)
    assert (link["lost"], link["mean_delay"]) == (20, 0.2)


def test_frequency_and_link_metrics_do_not_depend_on_what_is_recorded(lossy):
    sparse = olfc.run(lossy.scenario, {"record": 0.7, "record_messages": False}, engine="inline")
    assert (len(sparse.omega), len(sparse.messages)) == (16, 0)
    differing = {name for name in METRICS if sparse.metrics[name] != lossy.metrics[name]}
    assert differing == {"rms_dispatch_error", "mean_extra_cost", "rms_disagreement"}


def test_droop_alone_never_settles_and_has_no_optimum():
    result = olfc.run(saadat(duration=40), engine="inline")
    assert result.metrics["final_omega"] == pytest.approx(-0.005, abs=1e-5)
    assert (result.metrics["settled"], result.metrics["settling_time"]) == (False, None)
    assert result.metrics["rms_dispatch_error"] is result.metrics["loss"] is None
    assert result.optimum.isna().all().all()
    assert "not settled" in str(result)


def test_a_grid_in_equilibrium_is_settled_from_the_start():
    assert olfc.run(pair(duration=1, events=[]), engine="inline").metrics["settling_time"] == 0


@pytest.mark.parametrize(
    ("source", "overrides", "status"),
    [(pair(), TURBULENT, "finished"), ("paper", {"communication.own_value": "matched"}, "diverged")],
)
def test_a_run_in_memory_has_the_metrics_of_its_folder_whatever_the_block(source, overrides, status):
    result = olfc.run(source, overrides, engine="inline")
    assert result.status == status
    study = load_study(source, overrides | {"record_messages": False})
    for block in (1, 37, 5000):
        run = MeasuredRun(study, SimulationCore(study, block))
        assert run.finish()[1] == result.metrics


def test_the_metrics_need_neither_pandas_nor_matplotlib():
    code = "import sys, olfc.results.metrics; print({'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_manual_defines_each_metric_once():
    rows = [
        line for line in (ROOT / "docs" / "results.md").read_text().splitlines() if line.startswith("| `")
    ]
    defined = Counter(name for row in rows for name in re.findall(r"`([\w.]+)`", row.split("|")[1]))
    assert {name: defined[name] for name in METRICS} == dict.fromkeys(METRICS, 1)
