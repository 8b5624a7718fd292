"""Generating units. A new kind is a module with a `UnitKind`, its block of the scenario, and a line here."""

from typing import Any

from olfc_agents.model.registry import Registry
from olfc_agents.model.units.kind import UnitKind
from olfc_core.kernel import layout
from olfc_core.scenario.units import UnitBlock

KINDS = Registry[UnitKind[Any, Any]](
    UnitBlock,
    __name__,
    [
        "turbine_governor",
        "dfig",
        "printed_law",
        "wind_farm",
        "reheat_turbine",
        "hydro",
        "transfer_function",
        "battery",
    ],
)

PARAMETERS = layout(*(kind.parameters or kind.block for kind in KINDS))
