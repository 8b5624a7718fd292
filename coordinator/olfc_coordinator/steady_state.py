"""The angles and voltages at which the grid is at rest, by Newton's method."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olfc_coordinator.conditions import Conditions
from olfc_coordinator.lines import line_terms
from olfc_core.errors import ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.study import Floats

DENSE_UP_TO = 60
"""Areas. A small grid is solved sooner than scipy.sparse is imported."""
ITERATIONS = 60
LONGEST_MOVE = 0.5


class SteadyState(NamedTuple):
    """In the order of the areas. The first angle is zero."""

    angle: Floats
    voltage: Floats
    outflow: Floats


class _Equations:
    """F = P − load and V' = 0, in the unknowns (φ, V). The first area's balance gives way to φ = 0."""

    def __init__(self, scenario: Scenario, conditions: Conditions, power: dict[str, float]) -> None:
        number = {name: index for index, name in enumerate(scenario.areas)}
        self.size = len(number)
        ends = np.array([[number[name] for name in line.between] for line in conditions.lines], np.int64)
        self.first, self.second = ends.reshape(-1, 2).T
        self.susceptance = np.array([line.susceptance for line in conditions.lines])
        self.surplus = np.array([power[name] - conditions.load[name] for name in number])
        # A constant voltage is the same equation with χ = 0 and Ef = 1.
        blocks = [area.voltage for area in scenario.areas.values()]
        self.chi = np.array([block.xd - block.xd_transient if block else 0.0 for block in blocks])
        self.exciter = np.array([block.exciter if block else 1.0 for block in blocks])
        self.decay = 1 - self.chi * np.array(list(conditions.self_susceptance.values()))

    def _at_ends(self, at_first: Floats, at_second: Floats) -> Floats:
        sums = np.bincount(self.first, at_first, self.size) + np.bincount(self.second, at_second, self.size)
        return sums.astype(np.float64)

    def evaluate(self, angle: Floats, voltage: Floats) -> tuple[Floats, Floats, Floats]:
        """The outflows, the residuals, and the Newton step."""
        a, b, n = self.first, self.second, self.size
        va, vb = voltage[a], voltage[b]
        inputs = np.column_stack([self.susceptance, angle[a] - angle[b], va, vb]).tolist()
        flow, to_a, to_b = np.array([line_terms(*line) for line in inputs]).reshape(-1, 3).T
        outflow = self._at_ends(flow, -flow)
        field = self.decay * voltage - self.chi * self._at_ends(to_a, to_b) - self.exciter
        residual = np.concatenate([outflow - self.surplus, field])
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
        return outflow, residual, _solve(np.append(rows, 0), np.append(columns, 0), values, -residual)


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


def steady_state(scenario: Scenario, conditions: Conditions, power: dict[str, float]) -> SteadyState:
    """The rest state that is reached from flat angles, which is the one with high voltages."""
    equations = _Equations(scenario, conditions, power)
    size = equations.size
    angle, voltage, was_close = np.zeros(size), np.ones(size), False
    with np.errstate(all="ignore"):
        for _ in range(ITERATIONS):
            outflow, _, move = equations.evaluate(angle, voltage)
            length = float(np.abs(move).max())
            across = np.abs(angle[equations.first] - angle[equations.second])
            if was_close and voltage.min() > 0 and across.max(initial=0.0) < math.pi:
                return SteadyState(angle, voltage, outflow)
            if not math.isfinite(length):
                break
            was_close = length < 1e-9  # one more step then leaves only rounding
            longest = max(np.abs(move[equations.first] - move[equations.second]).max(initial=0.0), 1e-300)
            move *= min(1.0, LONGEST_MOVE / longest)
            angle, voltage = angle + move[:size], voltage + move[size:]
    raise _refusal(scenario, equations)


def _refusal(scenario: Scenario, equations: _Equations) -> ScenarioError:
    names = list(scenario.areas)
    capacity = equations._at_ends(equations.susceptance, equations.susceptance)
    excess = equations.chi * capacity - equations.decay
    if excess.max() >= 0 and np.abs(equations.surplus).max() < 0.1 * capacity.min(initial=math.inf) + 1e-9:
        cause = "there is no steady state with positive voltages. Make self_susceptance more negative than"
        worst = int(excess.argmax())
        return ScenarioError(
            ("areas", names[worst], "voltage"), f"{cause} {-capacity[worst]:g}, minus its lines"
        )
    worst = int((np.abs(equations.surplus) / np.maximum(capacity, 1e-300)).argmax())
    surplus = equations.surplus[worst]
    cause = f"the lines cannot carry the {abs(surplus):.4g} p.u. that it would {'send' if surplus > 0 else 'draw'}"
    advice = "Lower the load, or strengthen the lines or the exciters"
    return ScenarioError(("areas", names[worst], "load"), f"there is no steady state: {cause}. {advice}")
