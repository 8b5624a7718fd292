"""Each area by itself, linearised in equilibrium from the kernels that the engines run.

An area has its states, and four inputs: F and G from the lines, and the neighbour sum and the control error
from the links. It sends two signals: its marginal cost and its control error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

from olfc.analysis.derivatives import jacobians
from olfc.analysis.equilibrium import Equilibrium
from olfc.analysis.linearisation_point import arrays_at
from olfc.analysis.spectrum import Roots
from olfc_agents.model import controllers
from olfc_agents.model.dynamics import Surroundings, add_area_rates, controller_inputs
from olfc_agents.model.parts import Stage
from olfc_agents.model.shared_arrays import as_slice
from olfc_agents.model.state import FIRST_CONTROLLER_STATE, BusStates, ModelArrays
from olfc_agents.simulation.arrays import AreaArrays
from olfc_core.arrays import Floats
from olfc_core.kernel import columns
from olfc_core.protocol.area_config import AreaConfig


class Slopes(NamedTuple):
    """The derivatives of one area, by output and by the argument that the name says."""

    by_states: Floats
    by_flows: Floats
    by_messages: Floats


@dataclass(frozen=True)
class LinearAreas:
    rates: list[Slopes]
    signals: list[Slopes]
    links: coo_array
    """From the two signals of every area to the two inputs that every area has from its links.

    It has an entry for each link's value, and then one for each link's matched own value.
    """
    substeps: Floats

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        """Where each area's states begin in the vector of all states."""
        return np.cumsum([0, *(len(own.by_states) for own in self.rates[:-1])])

    @property
    def state_count(self) -> int:
        return sum(len(own.by_states) for own in self.rates)

    def own_roots(self) -> list[Roots]:
        """The eigenvalues of each area by itself, with its flows and messages held."""
        return [np.linalg.eigvals(own.by_states).astype(np.complex128) for own in self.rates]


def linear_areas(configs: Sequence[AreaConfig], equilibrium: Equilibrium) -> LinearAreas:
    arrays = arrays_at(equilibrium, configs)
    areas, links = columns(arrays.model.areas), _link_matrix(arrays)
    zeros, sizes = np.zeros(len(configs)), areas["state_count"]
    # G and the control error enter linearly, so any value will do.
    inputs = np.column_stack(
        [equilibrium.grid.outflow, zeros, areas["link_weight"] * equilibrium.price, zeros]
    )
    rates, signals = dict[int, Slopes](), dict[int, Slopes]()
    for size in set(sizes.tolist()):  # areas of one size are differentiated together, which is faster
        numbers = np.flatnonzero(sizes == size).tolist()
        responses = [_Response(arrays.model, number, configs[number], equilibrium) for number in numbers]
        points = np.column_stack([arrays.model.states[numbers, :size], inputs[numbers]])
        for number, slopes in zip(numbers, jacobians(partial(_respond, responses), points), strict=True):
            rates[number], signals[number] = (
                Slopes(*np.split(part, [size, size + 2], axis=1)) for part in np.split(slopes, [size])
            )
    order = range(len(configs))
    return LinearAreas([rates[n] for n in order], [signals[n] for n in order], links, areas["substeps"])


def _respond(responses: Sequence["_Response"], points: Floats) -> Floats:
    return np.array([respond(point) for respond, point in zip(responses, points, strict=True)])


def _link_matrix(arrays: AreaArrays) -> coo_array:
    """`LinearAreas.links`, with every link in use. It also sets each area's `link_weight` to match."""
    areas, links = columns(arrays.model.areas), columns(arrays.buffers.links)
    count, telemetry = len(areas), links["is_telemetry"]
    receivers = np.repeat(np.arange(count), areas["links"]["stop"] - areas["links"]["start"])
    matched = links["weight"] * links["matched"]
    areas["link_weight"] = np.bincount(receivers, (links["weight"] - matched) * ~telemetry, count)
    inputs, signals = 2 * receivers + telemetry, 2 * links["sender"] + telemetry
    ends = np.tile(inputs, 2), np.concatenate([signals, 2 * receivers])
    return coo_array((np.concatenate([links["weight"], -matched]), ends), shape=(2 * count, 2 * count))


class _Response:
    """From an area's states and inputs to its rates and its signals."""

    def __init__(self, model: ModelArrays, number: int, config: AreaConfig, equilibrium: Equilibrium) -> None:
        self._area: Any = columns(model.areas)[number]
        self._plant = model.units[as_slice(self._area["units"])]
        self._kind = controllers.KINDS.of(config.area.controller)
        self._controller_states = slice(FIRST_CONTROLLER_STATE, self._area["first_unit_state"])
        self._load = equilibrium.conditions.load[config.name]
        self._wind = equilibrium.conditions.wind[config.name]

    def __call__(self, point: Floats) -> Floats:
        area, x = self._area, np.ascontiguousarray(point[:-4])
        outflow, support, area["neighbour_sum"], area["control_error"] = point[-4:].tolist()
        bus, response = BusStates(*x[:FIRST_CONTROLLER_STATE].tolist()), np.zeros(len(x) + 2)
        around = Surroundings(outflow, support, self._load, self._wind, self._wind)
        only_rates = Stage(total=response, weight=1.0, start=x, probe=np.empty_like(x), ahead=0.0)
        add_area_rates(area, self._plant, x, around, only_rates)
        inputs = controller_inputs(area, self._plant, bus.omega, x)
        states = self._kind.states(*x[self._controller_states].tolist())
        response[-2] = self._kind.marginal_cost(area["controller"], states, inputs)
        response[-1] = self._kind.control_error(area["controller"], bus.omega, outflow)
        return response
