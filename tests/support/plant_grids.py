"""Seeded random grids in which every area has every kind of unit, and the ways in which one loses power."""

import numpy as np

from support.grids import edges

WIND = 10.0
"""In m/s. The rated wind speed is 12."""


def plant_grid(seed, controller, **keys):
    """One to three areas a0, a1, … of load 2 p.u. Each unit has room to respond, but for `full_wind`.

    `full_wind` gives all that the wind allows. `large_store` lasts through any run.
    """
    rng = np.random.default_rng(seed)

    def draw(low, high):
        return round(float(rng.uniform(low, high)), 3)

    def unit(**own):
        return {"droop": draw(2, 5), "participation": draw(0.5, 2), "power": draw(0, 0.1)} | own

    def area():
        farm = {"kind": "wind_farm", "time_constant": draw(0.3, 1), "base_speed": 40}
        store = {"kind": "battery", "time_constant": draw(0.1, 1), "efficiency": draw(0.8, 1)}
        units = {
            "steam": unit(time_constant=draw(0.3, 2), governor_time_constant=draw(0.1, 0.3), max_power=2),
            "reheat": unit(time_constant=0.3, reheat_time_constant=draw(2, 5), reheat_fraction=0.3, ramp=0.1),
            "hydro": unit(kind="hydro", governor_time_constant=0.2, transient_time_constant=draw(6, 9)),
            "gas": unit(kind="transfer_function", stages=[{"denominator": [0.1, draw(0.7, 2), 1]}]),
            "dfig": unit(kind="dfig", base_speed=40),
            "spare_wind": unit(rating=4, **farm),
            "large_store": unit(rating=2, capacity=1e5, **store),
            "full_wind": farm | {"droop": 1e9, "participation": 0, "rating": draw(0.3, 0.6), "power": 1},
        }
        return {
            "inertia": draw(3, 6),
            "damping": draw(0.5, 1.5),
            "load": 2,
            "units": units,
            "wind": {"speed": WIND},
            "controller": controller,
        } | ({"cost": {"q": draw(1, 2)}} if controller["kind"] in ("consensus", "dapi") else {})

    areas = {f"a{number}": area() for number in range(1 + seed % 3)}
    lines = [
        {"between": [f"a{a}", f"a{b}"], "susceptance": draw(3, 6)} for a, b in edges("ring", len(areas), rng)
    ]
    settings = {"duration": 300, "clock": {"step": 0.05}, "record": 5, "record_messages": False, "events": []}
    return {"areas": areas, "lines": lines} | settings | keys


def trip(unit):
    def lose(grid):
        grid["events"].append({"at": 5, "area": "a0", "unit": unit, "generator": "trip"})
        return unit

    return lose


def wind_change(speed):
    def lose(grid):
        grid["events"].append({"at": 5, "area": "a0", "gust": speed - WIND})
        return "full_wind"

    return lose


def store_runs_out(power, participation=0):
    def lose(grid):
        store = {"kind": "battery", "droop": 1e9, "rating": 0.5, "capacity": 3, "time_constant": 0.2}
        grid["areas"]["a0"]["units"]["small_store"] = store | {"power": power, "participation": participation}
        return "small_store"

    return lose


TRIPS = ["steam", "reheat", "hydro", "gas", "dfig", "spare_wind", "large_store", "full_wind"]
LOSSES = {f"{unit} trips": trip(unit) for unit in TRIPS} | {
    "the wind drops": wind_change(8.5),
    "the wind rises": wind_change(11),
    "a store runs empty": store_runs_out(0.1),
    "a store with a share runs empty": store_runs_out(0, participation=1),
    "a store runs full": store_runs_out(-0.1),
}
"""Each changes a grid, and gives the name of the unit in a0 that is hit."""
