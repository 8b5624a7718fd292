import shutil

import pytest

import olfc
from support.grids import pair, random_grid


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """20 s of three areas. The link between a and b is down from 4 to 8 s, and their line at 12 s."""
    scenario = pair(duration=20, nominal_frequency=50)
    scenario["areas"]["c"] = {"inertia": 3, "damping": 1}
    scenario["lines"] += [{"between": [name, "c"], "susceptance": 5} for name in "ab"]
    scenario["communication"] = {
        "period": 0.05,
        "delay": 0.2,
        "links": [{"between": ["a", "b"]}, {"sender": "b", "receiver": "a", "loss": 0.2}],
        "outages": [{"between": ["a", "b"], "from": 4, "until": 8}],
    }
    scenario["events"] += [
        {"at": 12, "between": ["b", "a"], "line": "trip"},
        {"at": 12.5, "between": ["a", "b"], "line": "restore"},
    ]
    return olfc.run(scenario, engine="inline", out=tmp_path_factory.mktemp("watch") / "run", figure=False)


@pytest.fixture
def copy(finished, tmp_path):
    """A copy of its folder, which a test may change."""
    return shutil.copytree(finished.folder, tmp_path / "runs" / "first")


@pytest.fixture(scope="session")
def many():
    """54 areas, of which a7 is cut off."""
    communication = {"period": 0.1, "outages": [{"area": "a7", "from": 1}]}
    scenario = random_grid(54, "mesh", duration=3, record=0.1, voltage=False, communication=communication)
    return olfc.run(scenario, engine="inline", figure=False)
