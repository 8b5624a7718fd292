"""Grids of one area, for the tests of noise and records."""


def lone_area(**keys):
    """Its inertia, damping, droop and time constant are all 1."""
    return {"areas": {"a": {"inertia": 1, "damping": 1, "load": 1} | keys}}


def wind_area(wind):
    return lone_area(load=0.5, generator={"kind": "wind_farm", "rating": 1}, wind=wind)
