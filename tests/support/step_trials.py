"""Random grids at random steps, each against the monolithic solver. `tests/judge_steps.py` runs many."""

import warnings
from typing import NamedTuple

import numpy as np

import olfc
from support import monolithic
from support.grids import edges

STEPS = (0.002, 0.005, 0.01, 0.01, 0.02, 0.025, 0.04, 0.05, 0.1, 0.125)


class Trial(NamedTuple):
    step: float
    step_ok: bool
    error: float
    """The largest true error of a frequency, in rad/s."""
    peak: float
    estimate: float
    """What `--verify` gives for the error."""


def grid_of(seed):
    """Two to five areas, that oscillate at 1 to 60 rad/s and are damped well or hardly at all."""
    rng = np.random.default_rng(seed)

    def draw(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")

    size, kind = int(rng.integers(2, 6)), str(rng.choice(["droop", "agc", "consensus"]))
    inertia, decay, stiffness = draw(0.05, 8), draw(0.01, 1), draw(1, 600)
    areas = {}
    for number in range(size):
        own = inertia * draw(0.5, 2)
        generator = {"time_constant": draw(0.3, 6), "droop": draw(0.5, 6) / own}
        generator["governor_time_constant"] = draw(0.05, 0.3) if rng.random() < 0.4 else 0
        area = {"inertia": own, "damping": own * decay * draw(0.5, 2), "load": own, "generator": generator}
        if kind == "consensus":
            q = draw(1, 3) / inertia
            area["cost"] = {"q": q, "z": -0.9 * q * own}  # the areas start with little power on the lines
        elif kind == "agc":
            area["controller"] = {"kind": "agc", "kp": draw(0.01, 0.3), "ki": draw(0.01, 0.2)}
        areas[f"a{number}"] = area
    names = list(areas)
    ends = edges(str(rng.choice(["chain", "ring", "star", "mesh"])), size, rng)
    lines = [
        {"between": [names[a], names[b]], "susceptance": inertia * stiffness * draw(0.5, 2)} for a, b in ends
    ]
    events = [{"at": 1, "area": "a0", "load": areas["a0"]["load"] + inertia * draw(0.01, 0.1)}]
    if rng.random() < 0.3:
        events.append({"at": 4, "area": names[-1], "load": areas[names[-1]]["load"] - 0.03 * inertia})
    if len(lines) >= size and rng.random() < 0.5:
        events.append({"at": 3, "between": lines[-1]["between"], "line": "trip"})
    step = float(rng.choice(STEPS))
    communication = {
        "period": max(step, 0.1),
        "delay": float(rng.choice([0, 0.1, 0.5])),
        "weight": 0.1 * inertia,
    }
    scenario = {"duration": float(rng.choice([10, 20, 40])), "clock": {"step": step}}
    scenario |= {"communication": communication} if kind != "droop" else {}
    return scenario | {"areas": areas, "lines": lines, "events": events}


def trial(scenario):
    step = scenario["clock"]["step"]
    with warnings.catch_warnings(action="ignore"):
        plain, verified = (olfc.run(scenario, engine="inline", verify=verify) for verify in (False, True))
    simulated = plain.omega.to_numpy()[: -1 if plain.status == "diverged" else None]
    truth = monolithic.solve(scenario | {"duration": (len(simulated) - 1) * step}, every=step, rtol=1e-10)
    true = truth.xs("omega", axis=1, level=1).to_numpy()
    error, peak = np.abs(simulated - true).max(), np.abs(true).max()
    return Trial(step, plain.summary["step_ok"], error, peak, verified.summary["omega_error"])
