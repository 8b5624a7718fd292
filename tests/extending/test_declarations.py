"""A kind that leaves out a declaration is refused at once, not simulated as something else."""

import gc
from dataclasses import dataclass, replace
from typing import Literal

import pytest

from olfc_agents.model import controllers
from olfc_agents.model.controllers import consensus
from olfc_agents.model.registry import Registry
from olfc_core.kernel import layout
from olfc_core.scenario.controllers import Agc, Consensus, ControllerBlock


def test_a_controller_must_say_whether_it_has_links_and_telemetry():
    with pytest.raises(TypeError, match="Silent must declare needs_telemetry, sends"):

        class Silent(ControllerBlock):
            kind: Literal["silent"] = "silent"

    gc.collect()  # until then, the refused class is still a subclass
    assert "silent" not in ControllerBlock.kinds()


def test_a_block_must_have_equations():
    with pytest.raises(TypeError, match="The kind agc has no equations"):
        Registry(ControllerBlock, controllers.__name__, ["consensus", "dapi", "droop", "held_setpoint"])


def test_a_controller_with_telemetry_must_say_what_that_carries():
    with pytest.raises(TypeError, match="Agc must have needs_telemetry and a control_error"):
        replace(consensus.KIND, block=Agc)


def test_two_kinds_cannot_give_one_parameter_two_types():
    @dataclass
    class Counted:
        time_constant: int

    with pytest.raises(TypeError, match=r"Counted\.time_constant has another type"):
        layout(Consensus, Counted)
