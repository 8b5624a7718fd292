"""Scenarios for tests, as the mappings that `olfc.load` and `olfc.run` take."""

from itertools import pairwise

import numpy as np

FOUR_AREAS = ["area1", "area2", "area3", "area4"]


def pair(**keys):
    """The least grid that talks: areas a and b, with a load step at once so that every message differs."""
    areas = {
        "a": {"inertia": 4, "damping": 1.5, "load": 1.0, "cost": {"q": 1}},
        "b": {"inertia": 5, "damping": 1.2, "load": 0.5, "cost": {"q": 2}},
    }
    lines = [{"between": ["a", "b"], "susceptance": 5}]
    return {"areas": areas, "lines": lines, "events": [{"at": 0, "area": "a", "load": 1.2}]} | keys


def saadat(**keys):
    """Two areas on droop alone: example 12.4 of Saadat's Power System Analysis."""

    def area(inertia, damping, droop, governor, turbine):
        generator = {"droop": droop, "governor_time_constant": governor, "time_constant": turbine}
        return {"inertia": inertia, "damping": damping, "generator": generator}

    return {
        "areas": {"one": area(10, 0.6, 0.05, 0.2, 0.5), "two": area(8, 0.9, 0.0625, 0.3, 0.6)},
        "lines": [{"between": ["one", "two"], "susceptance": 2}],
        "events": [{"at": 1, "area": "one", "load": 0.1875}],
    } | keys


def lone_agc(kp=0.0, ki=0.2, **keys):
    """The single area of the literature on delayed load frequency control, with a load step at 1 s."""
    area = {
        "inertia": 10,
        "damping": 1,
        "generator": {"time_constant": 0.3, "governor_time_constant": 0.1, "droop": 0.05},
        "controller": {"kind": "agc", "bias": 21, "kp": kp, "ki": ki},
    }
    return {"areas": {"only": area}, "events": [{"at": 1, "area": "only", "load": 0.1}]} | keys


STEAM = {"droop": 2, "dead_band": 0.01, "governor_time_constant": 0.1, "time_constant": 0.3, "ramp": 0.1}
STEAM |= {"reheat_time_constant": 4, "reheat_fraction": 0.3}
HYDRO = {
    "kind": "hydro",
    "droop": 3,
    "governor_time_constant": 0.2,
    "transient_time_constant": 20,
    "ramp": 0.05,
}
GAS = {"kind": "transfer_function", "droop": 2.5}
GAS["stages"] = [{"numerator": [0.6, 1], "denominator": [1, 1]}, {"denominator": [0.05, 0.45, 1]}]
STORE = {"kind": "battery", "droop": 1, "time_constant": 0.1, "rating": 0.04, "capacity": 0.15}
STORE |= {"efficiency": 0.9, "virtual_inertia": 0.2}


def mixed_units(*events, **keys):
    """Four seconds of `pair` with four kinds of unit in area a. `keys` replace those of that area."""
    grid = pair(duration=4, record=0.1, communication={"period": 0.1, "delay": 0.1})
    units = {"steam": STEAM, "dam": HYDRO | {"power": 0.1}, "gas": GAS | {"max_power": 0.33}, "store": STORE}
    grid["areas"]["a"] |= {"inertia": 1, "units": units} | keys
    grid["events"] += events
    return grid


def edges(shape, size, rng):
    """A `chain`, `ring` or `star`, or a `mesh`: a ring with half as many chords at random."""
    found = [(0, n) for n in range(1, size)] if shape == "star" else list(pairwise(range(size)))
    if shape in ("ring", "mesh") and size > 2:
        found.append((0, size - 1))
    if shape == "mesh" and size > 3:
        found += [tuple(sorted(rng.choice(size, 2, replace=False).tolist())) for _ in range(size // 2)]
    return list(dict.fromkeys(found))


def random_grid(size, shape="ring", seed=0, *, voltage=True, **keys):
    """Areas a0, a1, … under consensus, each with its own parameters. Every third has a utility.

    With `voltage` all areas have voltage dynamics, and with "some" every other one has.
    The load of the first area rises at 0.5 s, and that of the last falls at 1.5 s.
    """
    rng = np.random.default_rng(seed)

    def draw(low, high):
        return round(float(rng.uniform(low, high)), 3)

    names = [f"a{number}" for number in range(size)]
    lines = [
        {"between": [names[a], names[b]], "susceptance": draw(8, 20)} for a, b in edges(shape, size, rng)
    ]
    own_lines = dict.fromkeys(names, 0.0)
    for line in lines:
        for name in line["between"]:
            own_lines[name] += line["susceptance"]
    areas = {}
    for number, name in enumerate(names):
        areas[name] = {
            "inertia": draw(3.5, 6),
            "damping": draw(1, 2),
            "load": draw(0.5, 1.5),
            "generator": {"time_constant": draw(2, 8), "droop": draw(0.6, 1.2)},
            "controller": {"time_constant": draw(0.2, 0.5)},
            "utility" if number % 3 == 2 else "cost": {"q": draw(1, 3), "z": draw(-0.5, 1), "c": draw(0, 2)},
        }
        if voltage is True or (voltage == "some" and number % 2):
            xd, xd_transient, shunt = draw(1.6, 2), draw(0.15, 0.35), draw(1, 2)
            areas[name]["voltage"] = {
                "time_constant": draw(5, 8),
                "xd": xd,
                "xd_transient": xd_transient,
                "exciter": (1 + (xd - xd_transient) * shunt) * draw(0.98, 1.05),
                "self_susceptance": -own_lines[name] - shunt,
            }
    events = [
        {"at": 0.5, "area": names[0], "load": areas[names[0]]["load"] + 0.15},
        {"at": 1.5, "area": names[-1], "load": areas[names[-1]]["load"] - 0.05},
    ]
    return {"areas": areas, "lines": lines, "events": events} | keys
