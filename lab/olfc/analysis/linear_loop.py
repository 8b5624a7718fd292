"""The whole grid, linearised in equilibrium:

x'(t) = immediate · x(t) + by_messages · messages · x(t − delay)
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_diag, coo_array, csr_array, eye_array

from olfc.analysis.derivatives import jacobians
from olfc.analysis.equilibrium import Equilibrium
from olfc.analysis.linear_areas import LinearAreas, Slopes, linear_areas
from olfc_agents.model import controllers, units
from olfc_agents.model.state import ANGLE, OMEGA, VOLTAGE
from olfc_coordinator.equilibrium.power_flow import LinearPowerFlow
from olfc_coordinator.grid.lines import line_terms
from olfc_core.arrays import Floats
from olfc_core.errors import ScenarioError
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario import Scenario


class LinearLoop:
    """The matrices of that equation. x lacks the states that never move or that act on nothing, and its
    angles are relative to that of the first area.

    `flows` and `whole` are in all states of every area. `reduce` maps those to x, and `expand` back.
    """

    def __init__(self, configs: Sequence[AreaConfig], equilibrium: Equilibrium) -> None:
        self.names, self.equilibrium = [config.name for config in configs], equilibrium
        self.areas = areas = linear_areas(configs, equilibrium)
        self.flows = _flows(self.names, equilibrium, areas)
        """From the states to F and G, area by area."""
        self.whole = self._with_flows(areas.rates)
        """From the states to their rates, with the messages held."""
        self._signals = self._with_flows(areas.signals)
        messages = areas.links.tocsr() @ self._signals
        by_messages = diagonal_blocks([own.by_messages for own in areas.rates])

        pattern = abs(self.whole) + abs(by_messages) @ abs(messages)
        used = (pattern.sum(axis=0) > 0) & (pattern.sum(axis=1) > 0)
        used[ANGLE] = False
        kept = np.flatnonzero(used)
        angles = np.flatnonzero(np.isin(kept, areas.starts + ANGLE))
        self.expand = csr_array(eye_array(len(used), format="csr")[:, kept])
        first_angle = coo_array(
            (np.ones(len(angles)), (angles, 0 * angles + ANGLE)), shape=self.expand.T.shape
        )
        self.reduce = csr_array(self.expand.T - first_angle)

        self.message_inputs = np.flatnonzero(
            (abs(messages).sum(axis=1) > 0) & (abs(self.reduce @ by_messages).sum(axis=0) > 0)
        )
        """Of the areas' inputs from their links, those that have any effect."""
        self.immediate = csr_array(self.reduce @ self.whole @ self.expand)
        self.by_messages = csr_array((self.reduce @ by_messages)[:, self.message_inputs])
        self.messages = csr_array((messages @ self.expand)[self.message_inputs])

    def messages_on(self, chosen: NDArray[np.bool_]) -> csr_array:
        """The part of `messages` that some links carry. The links are in the order of the configs."""
        links = self.areas.links
        own = coo_array((links.data * np.tile(chosen, 2), (links.row, links.col)), shape=links.shape).tocsr()
        return csr_array((own @ self._signals @ self.expand)[self.message_inputs])

    @cached_property
    def undelayed(self) -> csr_array:
        """The loop under continuous exchange with no delay."""
        return csr_array(self.immediate + self.by_messages @ self.messages)

    @property
    def synchronising(self) -> csr_array:
        """From the angles to their deceleration. Its eigenvalues are near ω² of the inter-area modes."""
        starts = self.areas.starts
        return csr_array(-self.whole[starts + OMEGA][:, starts + ANGLE])

    def _with_flows(self, slopes: Sequence[Slopes]) -> csr_array:
        by_states, by_flows, _ = zip(*slopes, strict=True)
        return csr_array(diagonal_blocks(by_states) + diagonal_blocks(by_flows) @ self.flows)


def diagonal_blocks(blocks: Sequence[Floats]) -> csr_array:
    """The matrix that has one block for each area along its diagonal."""
    matrix = csr_array(block_diag(blocks, format="csr"))
    matrix.eliminate_zeros()
    return matrix


def why_not_linear(scenario: Scenario) -> ScenarioError | None:
    """What keeps the loop of this scenario from having a linearisation, if anything."""
    for name, area in scenario.areas.items():
        obstacles = {
            area.key_of(key): units.KINDS.of(unit).no_linearisation for key, unit in area.units.items()
        }
        for key, obstacle in [
            (("controller",), controllers.KINDS.of(area.controller).no_linearisation),
            *obstacles.items(),
        ]:
            if obstacle:
                return ScenarioError(("areas", name, *key, *obstacle.key), obstacle.cause)
    return None


def _flows(names: list[str], equilibrium: Equilibrium, areas: LinearAreas) -> csr_array:
    lines, shape = equilibrium.conditions.lines, (2 * len(names), areas.state_count)
    if not lines:
        return csr_array(shape)
    number = {name: index for index, name in enumerate(names)}
    a, b = np.array([[number[name] for name in line.between] for line in lines]).T
    angle, voltage, _ = equilibrium.grid
    is_linear = isinstance(equilibrium.grid, LinearPowerFlow)

    def terms(points: Floats) -> Floats:
        pairs = zip(lines, points.tolist(), strict=True)
        return np.array([line_terms(line.susceptance, is_linear, *point) for line, point in pairs])

    slopes = jacobians(terms, np.column_stack([angle[a] - angle[b], voltage[a], voltage[b]]))
    # Each is a place in the matrix, the term or argument of `line_terms` that belongs there, and its sign.
    outputs = ((2 * a, 0, 1), (2 * b, 0, -1), (2 * a + 1, 1, 1), (2 * b + 1, 2, 1))
    a, b = areas.starts[a], areas.starts[b]
    inputs = ((a + ANGLE, 0, 1), (b + ANGLE, 0, -1), (a + VOLTAGE, 1, 1), (b + VOLTAGE, 2, 1))
    entries = [
        (row, column, sign * other_sign * slopes[:, term, argument])
        for row, term, sign in outputs
        for column, argument, other_sign in inputs
    ]
    damping = np.array([line.damping for line in lines])
    entries += [
        (row, column + OMEGA, sign * other_sign * damping)
        for row, _, sign in outputs[:2]
        for column, other_sign in ((a, 1), (b, -1))
    ]
    rows, places, values = (np.concatenate(part) for part in zip(*entries, strict=True))
    return coo_array((values, (rows, places)), shape=shape).tocsr()
