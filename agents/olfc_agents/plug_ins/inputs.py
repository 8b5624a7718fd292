"""What a user's controller is handed. It is all plain Python numbers, and none of it changes afterwards."""

from typing import NamedTuple

from olfc_agents.draws import stream
from olfc_core.brief import Brief


class Constants(NamedTuple):
    """The area, as the constructor gets it."""

    name: str
    seed: int
    """Of this area in this run. It has 32 bits, so that every generator takes it."""
    step: float
    inertia: float
    damping: float
    droop: float
    time_constant: float
    q: float
    z: float
    """The marginal cost is q·power + z. Both are zero in an area without a cost."""
    start_power: float
    start_price: float
    start_outflow: float
    neighbours: tuple[str, ...]
    """The areas that it can hear."""


class Measurements(NamedTuple):
    """The area at one tick."""

    time: float
    online: bool
    omega: float
    voltage: float
    angle: float
    power: float
    outflow: float
    load: float
    wind_speed: float
    min_power: float
    max_power: float


class Neighbour(NamedTuple):
    """The newest message that has arrived from another area."""

    name: str
    value: float
    """The first of `values`."""
    values: tuple[float, ...]
    age: float
    weight: float
    own_value: float
    """The first number of the receiver's own newest message, when this one was sent."""


def constants_of(brief: Brief) -> Constants:
    area, cost = brief.area, brief.area.objective
    return Constants(
        name=brief.name,
        seed=stream(brief.seed, "controller", brief.name) % 2**32,
        step=brief.clock.step,
        inertia=area.inertia,
        damping=area.damping,
        droop=area.generator.droop,
        time_constant=area.generator.time_constant,
        q=cost.q if cost else 0.0,
        z=cost.z if cost else 0.0,
        start_power=brief.start.power,
        start_price=brief.start.price,
        start_outflow=brief.start.outflow,
        neighbours=tuple(link.sender for link in brief.inbound),
    )
