"""The paper's Assumptions 1 and 2: a steady state exists, and it is a minimum of the grid's energy."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from olfc.analysis.equilibrium import Equilibrium
from olfc.analysis.linear_loop import LinearLoop
from olfc.analysis.spectrum import DENSE_UP_TO, nearest
from olfc_agents.model.state import ANGLE, VOLTAGE
from olfc_coordinator.equilibrium.power_flow import solve_power_flow
from olfc_core.errors import ScenarioError
from olfc_core.findings import Finding
from olfc_core.scenario import Scenario

FIRST, SECOND = "Assumption 1 (steady state)", "Assumption 2 (angles and voltages)"
MOST_SCALING = 1000.0
SEARCHED_UP_TO = 100
"""The most areas for a full search. In a larger grid, each try that finds no steady state takes seconds."""


def first_assumption(scenario: Scenario, equilibria: Mapping[str, Equilibrium]) -> Finding:
    """`equilibria` are by when they hold, as in "at the start". The margin is how far the flows can grow."""
    reserve, when = min((_reserve(equilibrium), when) for when, equilibrium in equilibria.items())
    if reserve < -1e-9:
        cause = f"the load is {-reserve:.4g} p.u. outside what the generators can give"
        text = f"{when.capitalize()} {cause}, so the frequency cannot return to zero."
        return Finding(FIRST, False, None, text)
    text = "It exists."
    if math.isfinite(reserve):
        text += f" The load is {max(reserve, 0):.4g} p.u. within the generators' limits {when}."
    if scenario.has_linear_lines and scenario.lines:
        return Finding(FIRST, True, None, f"{text} Linear lines can carry any flow.")
    scaling, when = min(
        (_most_scaling(scenario, equilibrium), when) for when, equilibrium in equilibria.items()
    )
    if scaling >= MOST_SCALING:
        return Finding(FIRST, True, None, f"{text} The lines carry next to nothing.")
    text += f" The lines could carry at least {scaling:.3g} times their flows {when}."
    return Finding(FIRST, True, scaling - 1, text)


def second_assumption(scenario: Scenario, loops: Mapping[str, LinearLoop]) -> Finding:
    """The margin is the least eigenvalue of the Hessian of U, apart from the common shift of the angles."""
    lowest, when = min((_least_curvature(scenario, loop), when) for when, loop in loops.items())
    if math.isinf(lowest):
        return Finding(SECOND, None, None, "Does not apply to one area with a constant voltage.")
    text = f"The least eigenvalue of the Hessian of U is {lowest:.4g} {when}, and must be positive."
    if scenario.has_linear_lines:
        return Finding(SECOND, lowest > 0, lowest, f"{text} Linear lines allow any angle.")
    angles = [(*line, when) for when, loop in loops.items() for line in _angles(loop.equilibrium)]
    widest, a, b, when = max(angles, default=(0.0, "", "", ""))
    if angles:
        text += f" The widest angle is {widest:.3g}° of the 90° allowed, between {a} and {b} {when}."
    return Finding(SECOND, lowest > 0 and widest < 90, lowest, text)


def _reserve(equilibrium: Equilibrium) -> float:
    load = sum(equilibrium.conditions.load.values())
    return float(min(equilibrium.high.sum() - load, load - equilibrium.low.sum()))


def _most_scaling(scenario: Scenario, equilibrium: Equilibrium) -> float:
    """The largest multiple of all exports at which the grid was found to have a steady state."""
    loads = equilibrium.conditions.load

    def carries(scaling: float) -> bool:
        powers = np.array(list(loads.values())) + scaling * equilibrium.grid.outflow
        try:
            solve_power_flow(scenario, equilibrium.conditions, dict(zip(loads, powers.tolist(), strict=True)))
        except ScenarioError:
            return False
        return True

    if len(loads) > SEARCHED_UP_TO:
        return next(filter(carries, (2.0, 1.1)), 1.0)
    carried, refused = 1.0, 1.02 * MOST_SCALING
    while refused > 1.01 * carried:
        middle = math.sqrt(carried * refused)
        carried, refused = (middle, refused) if carries(middle) else (carried, middle)
    return carried


def _angles(equilibrium: Equilibrium) -> list[tuple[float, str, str]]:
    angle = dict(zip(equilibrium.conditions.load, np.degrees(equilibrium.grid.angle).tolist(), strict=True))
    return [
        (abs(angle[a] - angle[b]), a, b) for a, b in (line.between for line in equilibrium.conditions.lines)
    ]


def _least_curvature(scenario: Scenario, loop: LinearLoop) -> float:
    """The gradient of U is F for the angles and −τv V'/χ for the voltages, whose derivatives are at hand."""
    blocks = {i: area.voltage for i, area in enumerate(scenario.areas.values()) if area.voltage}
    voltages = loop.areas.starts[list(blocks)] + VOLTAGE
    scale = np.array([-block.time_constant / block.chi for block in blocks.values()])
    gradient = csr_array(vstack([loop.flows[::2], diags_array(scale) @ loop.whole[voltages]]))
    hessian = gradient[:, np.concatenate([loop.areas.starts + ANGLE, voltages])]
    # With linear lines, V' does not depend on the angles. Then the two diagonal blocks have the eigenvalues,
    # and `eigvalsh` finds them too, since it reads only the lower triangle.
    if hessian.shape[0] <= 2 * DENSE_UP_TO:
        values = np.linalg.eigvalsh(hessian.toarray())
    else:
        values = nearest(hessian, -1e-6, 6).real
    return float(np.delete(values, np.abs(values).argmin()).min(initial=math.inf))
