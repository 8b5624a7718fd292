"""The compiled side of a plug-in controller. δ is the setpoint that it last gave, held over the step."""

from dataclasses import replace

from olfc_agents.model.controllers import droop
from olfc_agents.model.controllers.kind import follow_price
from olfc_agents.model.registry import NoLinearisation
from olfc_core.scenario.controllers import PlugIn

KIND = replace(
    droop.KIND,
    block=PlugIn,
    steady_response=follow_price,  # only an assumption, so `olfc check` shows no final state
    no_linearisation=NoLinearisation(
        "a plug-in controller has no linearisation. Try it in runs, as with olfc sweep"
    ),
)
