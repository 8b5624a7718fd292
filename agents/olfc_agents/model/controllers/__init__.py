"""Controllers. A new kind is a module with a `ControllerKind`, its block of the scenario, and a line here."""

from typing import Any

from olfc_agents.model.controllers.kind import ControllerKind
from olfc_agents.model.registry import Registry
from olfc_core.kernel import layout
from olfc_core.scenario.controllers import ControllerBlock

KINDS = Registry[ControllerKind[Any, Any]](
    ControllerBlock,
    __name__,
    [
        "consensus",
        "droop",
        "agc",
        "held_setpoint",
        "dapi",
        "external",
    ],
)

PARAMETERS = layout(*(kind.parameters or kind.block for kind in KINDS))
