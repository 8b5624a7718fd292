"""The angles and voltages at which the grid is in equilibrium.

A loaded grid has several such states, and Newton's method alone may find an unstable one. So the search
starts from the grid without transfers and follows that state as they grow, in one increment if it can.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olfc_coordinator.equilibrium.conditions import Conditions
from olfc_coordinator.grid.lines import line_terms
from olfc_core.arrays import Floats
from olfc_core.errors import ScenarioError
from olfc_core.scenario import Scenario

DENSE_UP_TO = 60
"""The most areas for a dense solver, which finishes sooner than scipy.sparse is imported."""
ITERATIONS = 60
LONGEST_MOVE = 1.0
"""The most that one Newton step may change the angle across a line, in rad."""
SHORTEST_INCREMENT = 1e-4
"""The search gives up when it can add only this share to the transfers that it has reached."""


class PowerFlow(NamedTuple):
    """Each area's angle in rad, and its voltage and net outflow in p.u. The first angle is zero."""

    angle: Floats
    voltage: Floats
    outflow: Floats


class LinearPowerFlow(PowerFlow):
    """The power flow of a grid with linear lines."""


class _Equations:
    """F = share · (P − load) and V' = 0, in the unknowns (φ, V). The first balance gives way to φ = 0."""

    def __init__(self, scenario: Scenario, conditions: Conditions, power: dict[str, float]) -> None:
        number = {name: index for index, name in enumerate(scenario.areas)}
        self.size = len(number)
        ends = np.array([[number[name] for name in line.between] for line in conditions.lines], np.int64)
        self.first, self.second = ends.reshape(-1, 2).T
        self.susceptance = np.array([line.susceptance for line in conditions.lines])
        self.is_linear = scenario.has_linear_lines
        self.surplus = np.array([power[name] - conditions.load[name] for name in number])
        # A constant voltage is the same equation with χ = 0 and Ef = 1.
        blocks = [area.voltage for area in scenario.areas.values()]
        self.chi = np.array([block.chi if block else 0.0 for block in blocks])
        self.exciter = np.array([block.exciter if block else 1.0 for block in blocks])
        self.decay = 1 - self.chi * np.array(list(conditions.self_susceptance.values()))

    def at_ends(self, at_first: Floats, at_second: Floats) -> Floats:
        sums = np.bincount(self.first, at_first, self.size) + np.bincount(self.second, at_second, self.size)
        return sums.astype(np.float64)

    def across(self, angle: Floats) -> Floats:
        return np.abs(angle[self.first] - angle[self.second])

    def evaluate(self, share: float, angle: Floats, voltage: Floats) -> tuple[Floats, Floats, Floats]:
        """The outflows, and the Newton step in the angles and in the voltages."""
        a, b, n = self.first, self.second, self.size
        va, vb = voltage[a], voltage[b]
        inputs = np.column_stack([self.susceptance, angle[a] - angle[b], va, vb]).tolist()
        terms = [line_terms(susceptance, self.is_linear, *ends) for susceptance, *ends in inputs]
        flow, to_a, to_b = np.array(terms).reshape(-1, 3).T
        outflow = self.at_ends(flow, -flow)
        field = self.decay * voltage - self.chi * self.at_ends(to_a, to_b) - self.exciter
        residual = np.concatenate([outflow - share * self.surplus, field])
        residual[0] = angle[0]

        stiffness, every = to_a * va, np.arange(n)
        entries = [(n + every, n + every, self.decay)]
        for i, j, vi, vj, out in ((a, b, va, vb, flow), (b, a, vb, va, -flow)):
            entries += [(i, i, stiffness), (i, j, -stiffness), (i, n + i, out / vi), (i, n + j, out / vj)]
            turn = self.chi[i] * out / vi
            entries += [
                (n + i, i, turn),
                (n + i, j, -turn),
                (n + i, n + j, -self.chi[i] * stiffness / vi / vj),
            ]
        rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
        values = np.append(np.where(rows == 0, 0.0, values), 1.0)
        move = _solve(np.append(rows, 0), np.append(columns, 0), values, -residual)
        return outflow, move[:n], move[n:]


def _solve(rows: NDArray[np.int64], columns: NDArray[np.int64], values: Floats, right: Floats) -> Floats:
    """A singular matrix gives NaN."""
    size = len(right)
    if size <= 2 * DENSE_UP_TO:
        matrix = np.bincount(rows * size + columns, values, size * size).reshape(size, size)
        try:
            return np.asarray(np.linalg.solve(matrix, right), np.float64)
        except np.linalg.LinAlgError:
            return np.full(size, np.nan)
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import spsolve

    with warnings.catch_warnings(action="ignore"):
        return np.asarray(
            spsolve(csc_array((values, (rows, columns)), shape=(size, size)), right), np.float64
        )


def solve_power_flow(scenario: Scenario, conditions: Conditions, power: dict[str, float]) -> PowerFlow:
    """The equilibrium that is reached from flat angles, which is the one with high voltages."""
    equations, names = _Equations(scenario, conditions, power), list(scenario.areas)
    flat, ones = np.zeros(equations.size), np.ones(equations.size)
    with np.errstate(all="ignore"):
        # Without transfers the equations are linear, and one step solves them.
        state = PowerFlow(flat, ones + equations.evaluate(0.0, flat, ones)[2], flat)
        if not np.all(state.voltage > 0):
            raise _runaway_voltage(names, equations)
        if equations.is_linear:  # the voltages do not depend on the angles, so one more step solves it all
            angle = equations.evaluate(1.0, flat, state.voltage)[1]
            angle -= angle[0]
            outflow = equations.evaluate(1.0, angle, state.voltage)[0]
            return LinearPowerFlow(angle, state.voltage, outflow)
        share, increment = 0.0, 1.0
        while share < 1:
            if found := _newton(equations, min(1.0, share + increment), state):
                state, share = found, share + increment
            elif (increment := increment / 2) < SHORTEST_INCREMENT * max(share, SHORTEST_INCREMENT):
                raise _overloaded_line(names, equations, share, state)
    return state


def _newton(equations: _Equations, share: float, near: PowerFlow) -> PowerFlow | None:
    """Gives up as soon as a step is longer than the one before, which could lead to another branch."""
    angle, voltage, last_length = near.angle, near.voltage, LONGEST_MOVE
    for _ in range(ITERATIONS):
        outflow, turn, rise = equations.evaluate(share, angle, voltage)
        if last_length < 1e-9:  # the step just taken has left only rounding
            in_step = equations.across(angle).max(initial=0.0) < math.pi
            return PowerFlow(angle, voltage, outflow) if in_step else None
        length = float(np.append(equations.across(turn), np.abs(rise / voltage)).max())
        if not length < last_length:
            return None
        angle, voltage, last_length = angle + turn, voltage + rise, length
    return None


def _runaway_voltage(names: list[str], equations: _Equations) -> ScenarioError:
    own_lines = equations.at_ends(equations.susceptance, equations.susceptance)
    worst = int((equations.chi * own_lines - equations.decay).argmax())
    return ScenarioError(
        ("areas", names[worst], "voltage", "self_susceptance"),
        "there is no steady state: the voltage would grow without bound. "
        f"Set it below {0 - own_lines[worst]:g}, so that it includes the area's own lines",
    )


def _overloaded_line(
    names: list[str], equations: _Equations, share: float, limit: PowerFlow
) -> ScenarioError:
    """Blames the line whose angle grows fastest with the transfers, and the largest importer beyond it."""
    _, turn, _ = equations.evaluate(1.0, limit.angle, limit.voltage)
    # The Jacobian is singular at the limit, so rounding decides the sign. Exporting areas must lead.
    turn = turn * np.sign(turn @ equations.surplus)
    line = int(equations.across(turn).argmax())
    a, b = equations.first[line], equations.second[line]
    beyond = turn < (turn[a] + turn[b]) / 2
    neediest = int(np.where(beyond, equations.surplus, math.inf).argmin())
    return ScenarioError(
        ("areas", names[neediest], "load"),
        f"there is no steady state: the lines carry only {min(100 * share, 99.9):.3g} % of the power that "
        f"the areas would exchange, and give way between {names[a]} and {names[b]}. "
        "Lower the load, or strengthen the lines or the exciters",
    )
