"""The compiled side of an external controller. δ is the setpoint that the caller last gave."""

from dataclasses import replace
from typing import Any, cast

from olfc_agents.model.controllers import agc, held_setpoint
from olfc_agents.model.controllers.kind import ControllerKind
from olfc_agents.model.registry import NoLinearisation
from olfc_core.scenario.controllers import External

KIND = replace(
    cast(ControllerKind[Any, Any], held_setpoint.KIND),
    block=External,
    parameters=agc.ErrorTerms,
    parameters_of=lambda config: agc.ErrorTerms(config.area.frequency_bias, config.start.outflow),
    control_error=agc.control_error,
    no_linearisation=NoLinearisation(
        "an external controller has no linearisation. Try it in runs, with olfc.Simulation"
    ),
)
