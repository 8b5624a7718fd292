import ast
import json
import sys

import pandas as pd
import pytest
import zmq

import olfc
from support.by_hand import finish, outcome
from support.data import ROOT
from support.launching import TIMEOUT

CHATTY = """
class Chatty:
    def __init__(self, area):
        self.area = area

    def step(self, now, neighbours):
        price = self.area.start_price + now.time + 0.1 * sum(other.value for other in neighbours)
        return self.area.start_power, [None, price, [price, 1.0]][round(now.time * 100) // 3 % 3]
"""


def test_it_imports_only_pyzmq_msgpack_and_the_standard_library():
    nodes = list(ast.walk(ast.parse((ROOT / "examples/foreign_agent.py").read_text())))
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert modules - sys.stdlib_module_names == {"zmq", "msgpack"}


@pytest.mark.slow
def test_in_place_of_area2_it_follows_the_reference(start, tmp_path):
    finish(
        start("coordinator", ROOT / "tests/reference/paper.yaml", "--set", "record=0.1"),
        start("example", "area2"),
        *(start("agent", area) for area in ("area1", "area3", "area4")),
    )
    reference = pd.read_csv(ROOT / "tests/reference/paper.csv", index_col="time")
    result = olfc.Result(tmp_path / "run")
    for name, expected in reference.items():
        area, column = name.split(".")
        assert result.series(area)[column].tolist() == pytest.approx(expected.tolist(), abs=1e-4), name
    assert result.metrics["lowest_omega"] == pytest.approx(-0.034973, abs=1e-4)
    assert not any('"rejected"' in log.read_text() for log in result.folder.rglob("log.jsonl"))


@pytest.mark.slow
def test_it_treats_delay_outage_timeout_and_silence_as_a_built_in_agent_does(start, tmp_path):
    (tmp_path / "chatty.py").write_text(CHATTY)
    (tmp_path / "copy.py").write_text(CHATTY, encoding="utf-8-sig", newline="\r\n")
    area = {"inertia": 4, "damping": 1, "load": 1, "cost": {"q": 2}}
    plug_in = {"kind": "python", "file": "chatty.py", "class": "Chatty"}
    outages = [{"area": "rig", "from": 0.5, "until": 1}]
    scenario = {
        "duration": 2,
        "clock": {"substeps": 4},
        "areas": {"rig": area, "other": area | {"controller": plug_in}},
        "lines": [{"between": ["rig", "other"], "susceptance": 10}],
        "communication": {"period": 0.03, "delay": 0.07, "timeout": 0.2, "weight": 2, "outages": outages},
    }
    (study := tmp_path / "study.yaml").write_text(json.dumps(scenario))
    finish(
        start("coordinator", study),
        start("example", "rig"),
        start("agent", "other", "--controller", tmp_path / "copy.py"),
    )
    expected = olfc.run(study, engine="inline").series("rig")
    assert expected["delta"].max() > 1.3
    pd.testing.assert_frame_equal(olfc.Result(tmp_path / "run").series("rig"), expected, rtol=0, atol=1e-10)


def test_it_fails_the_run_rather_than_simulate_something_else(start):
    coordinator = start("coordinator", "paper", "--set", "communication.loss=0.1")
    for code, output in map(outcome, (start("example", "area2"), coordinator)):
        assert code == 1
        assert "cannot simulate jitter or loss" in output


def test_it_leaves_when_the_coordinator_hangs_up(start):
    with zmq.Context() as context, context.socket(zmq.ROUTER) as hub:
        port = hub.bind_to_random_port("tcp://127.0.0.1")
        example = start("example", "area2", "--coordinator", f"127.0.0.1:{port}")
        assert hub.poll(1000 * TIMEOUT)
    assert outcome(example) == (1, "The coordinator is gone, or was never there.\n")
