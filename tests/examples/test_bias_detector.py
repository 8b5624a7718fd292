import pytest

import olfc
from support.data import ROOT

DETECTOR = {
    "communication.filter": {"file": str(ROOT / "examples/bias_detector.py"), "class": "BiasDetector"}
}


def run(keys):
    return olfc.run("false-data", {"communication.period": 0.1} | keys, engine="inline", figure=False)


def bias(**time):
    attack = {"sender": "area2", "receiver": "area1", "kind": "bias", "value": 0.01}
    return {"communication.attacks": [attack | time]}


@pytest.mark.parametrize("timeout", [0.5, None])
def test_it_removes_nine_tenths_of_the_error_under_a_lasting_bias(timeout):
    keys = bias() | {"duration": 60, "communication.timeout": timeout}
    without, with_it = (run(keys | more).metrics["final_omega"] for more in ({}, DETECTOR))
    assert without == pytest.approx(0.00623426, rel=0.05)
    assert abs(with_it) < without / 10


def test_it_discards_the_biased_messages_and_none_of_those_after_the_load_step():
    result = run(DETECTOR | bias(until=3) | {"duration": 30})
    assert result.metrics["messages_discarded"] == 30
    assert result.messages.query("receiver == 'area1'").query("fate == 'discarded'")["sent"].max() == 2.9


@pytest.mark.parametrize("name", ["jamming", "false-data"])
def test_the_scenarios_with_attacks_run_without_a_note(name):
    summary = olfc.run(name, engine="inline", figure=False).summary
    assert (summary["notes"], summary["step_note"], summary["status"]) == ([], "", "finished")
