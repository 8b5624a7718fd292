"""Each area by itself, linearised at rest from the kernels that the engines run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from olfc.analysis.derivatives import jacobians
from olfc.analysis.rest import Rest
from olfc_agents import controllers
from olfc_agents.assembly import assemble
from olfc_agents.controllers.agc import area_control_error
from olfc_agents.dynamics import State, Surroundings, rates, view_of
from olfc_core.brief import Brief
from olfc_core.kernel import columns
from olfc_core.scenario.controllers import Agc
from olfc_core.scenario.wind import ConstantWind
from olfc_core.study import Floats

ANGLE, OMEGA, VOLTAGE, DELTA, GENERATOR = range(len(State._fields))
STATES = GENERATOR + 6
OUTFLOW, SUPPORT, HEARD = range(STATES, STATES + 3)
"""The inputs F and G and the inbox, which follow the states."""


@dataclass(frozen=True)
class LinearAreas:
    rates: Floats
    """By area, state, and then state or input."""
    signals: Floats
    """What each area sends, its marginal cost or its control error. By area, and state or input."""
    links: csr_array
    """What each area hears, from what all have sent."""
    substeps: Floats


def linear_areas(briefs: Sequence[Brief], rest: Rest) -> LinearAreas:
    arrays = assemble([_at_rest(brief, rest, number) for number, brief in enumerate(briefs)], 1)
    areas, links = columns(arrays.areas), columns(arrays.boxes.links)
    now, conditions, count = areas["now"], rest.conditions, len(briefs)
    now["online"] = list(conditions.online.values())
    now["self_susceptance"] = list(conditions.self_susceptance.values())

    receivers = np.repeat(np.arange(count), areas["links"]["stop"] - areas["links"]["start"])
    matched = links["weight"] * links["matched"]
    areas["weight"] = np.bincount(receivers, links["weight"] - matched, count)
    ends = np.tile(receivers, 2), np.concatenate([links["sender"], receivers])
    hears = coo_array((np.concatenate([links["weight"], -matched]), ends), shape=(count, count)).tocsr()

    has_agc = np.array([isinstance(brief.area.controller, Agc) for brief in briefs])
    points = np.zeros((count, HEARD + 1))  # G enters linearly, so any value will do
    points[:, OMEGA], points[:, VOLTAGE], points[:, OUTFLOW] = rest.omega, now["voltage"], rest.grid.outflow
    points[:, DELTA] = _off_the_edge(rest) + rest.omega / areas["generator"]["droop"]
    points[:, GENERATOR:STATES] = now["generator"]
    points[:, HEARD] = np.where(has_agc, 0.0, areas["weight"] * rest.price)

    responders = [_Responder(brief, areas[number], rest) for number, brief in enumerate(briefs)]
    slopes = jacobians(
        lambda rows: np.array([respond(row) for respond, row in zip(responders, rows.tolist(), strict=True)]),
        points,
    )
    return LinearAreas(slopes[:, :STATES], slopes[:, STATES], hears, areas["substeps"])


class _Responder:
    """From an area's states and inputs to its rates and its signal."""

    def __init__(self, brief: Brief, record: Any, rest: Rest) -> None:
        self._record, self._kind = record, brief.area.controller.kind
        self._load, self._wind = rest.conditions.load[brief.name], rest.conditions.wind[brief.name]

    def __call__(self, point: list[float]) -> tuple[float, ...]:
        record, generator = self._record, tuple(point[GENERATOR:STATES])
        x = State._make([*point[:GENERATOR], generator])
        record["heard"] = point[HEARD]
        around = Surroundings(point[OUTFLOW], point[SUPPORT], self._load, self._wind, self._wind)
        rate = rates(record, x, around)
        if self._kind == "agc":
            signal = area_control_error(record["controller"], x.omega, point[OUTFLOW])
        else:
            signal = controllers.KINDS[self._kind].marginal_cost(view_of(record, x))
        return (rate.angle, rate.omega, rate.voltage, rate.delta, *rate.generator, signal)


def _at_rest(brief: Brief, rest: Rest, number: int) -> Brief:
    """The brief of an area that starts at this rest state, in steady wind and with no delays to store."""
    wind = brief.area.wind and ConstantWind.model_construct(speed=rest.conditions.wind[brief.name])
    start = {"power": float(rest.power[number]), "voltage": float(rest.grid.voltage[number])}
    return brief.model_copy(
        update={
            "area": brief.area.model_copy(update={"wind": wind}),
            "start": brief.start.model_copy(update=start),
            "inbound": [link.model_copy(update={"horizon": 0}) for link in brief.inbound],
        }
    )


def _off_the_edge(rest: Rest) -> Floats:
    """Right on a limit there is no derivative. Just inside it the area answers, which tests the loop more."""
    inwards = np.minimum(1e-3 * np.maximum(1.0, np.abs(rest.order)), (rest.high - rest.low) / 2)
    return np.asarray(rest.order + rest.on_the_edge * inwards)
