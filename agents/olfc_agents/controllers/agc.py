"""Automatic generation control. δ is P₀ − ki ∫e, and what the area hears is its own error e."""

from dataclasses import dataclass

from olfc_agents.controllers.view import View, cost_of_power
from olfc_core.brief import Brief
from olfc_core.kernel import kernel
from olfc_core.scenario.controllers import Agc

marginal_cost = cost_of_power


@dataclass
class Parameters:
    bias: float
    kp: float
    ki: float
    scheduled_outflow: float


def start(brief: Brief) -> tuple[Parameters, float, float]:
    area, block = brief.area, brief.area.controller
    assert isinstance(block, Agc)
    bias = block.bias or area.damping + 1 / area.generator.droop
    return Parameters(bias, block.kp, block.ki, brief.start.outflow), brief.start.power, 0.0


@kernel
def area_control_error(controller: Parameters, omega: float, outflow: float) -> float:
    return controller.bias * omega + (outflow - controller.scheduled_outflow)


@kernel
def control(controller: Parameters, view: View) -> tuple[float, float]:
    error = view.heard
    return view.delta - controller.kp * error - view.omega / view.droop, -controller.ki * error
