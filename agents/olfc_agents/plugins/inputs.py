"""What a user's class is handed. It is all plain Python numbers, and none of it changes afterwards.

A snapshot depends on the names and the fields of the classes that it sees, so they must not change.
"""

from typing import Any, NamedTuple, NoReturn, cast

from olfc_agents.model import units
from olfc_core.protocol.area_config import AreaConfig

_NO_TELEMETRY = (
    "now.ace and now.ace_age exist only for a controller whose area has a telemetry block. "
    "Add telemetry: {} to the area. A filter gets the error as message.value"
)


class Constants(NamedTuple):
    """The area, as the constructor gets it."""

    name: str
    seed: int
    """The seed of this instance in this run. It has 32 bits, so that every random generator takes it."""
    step: float
    """The time between two calls of a controller. A filter gets the clock's step."""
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
    """The areas from which it gets messages."""


class Measurements(NamedTuple):
    """The area at one tick. Time is in s, ω in rad/s, the angle in rad, wind in m/s, the rest in p.u."""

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

    @property
    def ace(self) -> NoReturn:
        raise AttributeError(_NO_TELEMETRY)

    @property
    def ace_age(self) -> NoReturn:
        raise AttributeError(_NO_TELEMETRY)


TelemeteredMeasurements = cast(Any, NamedTuple)(
    "TelemeteredMeasurements", [*Measurements.__annotations__.items(), ("ace", float), ("ace_age", float)]
)
"""With the control error that the telemetry holds, in p.u., and its age. A timed-out error is zero."""


class Neighbour(NamedTuple):
    """The newest message that has arrived from another area."""

    name: str
    value: float
    """The first of `values`."""
    values: tuple[float, ...]
    age: float
    """The time since it was sent, in seconds."""
    weight: float
    own_value: float
    """The first number of the receiver's own newest message, when this one was sent."""


def constants_of(config: AreaConfig, random_stream: int) -> Constants:
    area, cost = config.area, config.area.objective
    return Constants(
        name=config.name,
        seed=random_stream % 2**32,
        step=config.clock.step,
        inertia=area.inertia,
        damping=area.damping,
        droop=area.droop,
        time_constant=max(units.KINDS.of(unit).response_time(unit) for unit in area.units.values()),
        q=cost.q if cost else 0.0,
        z=cost.z if cost else 0.0,
        start_power=config.start.power,
        start_price=config.start.price,
        start_outflow=config.start.outflow,
        neighbours=tuple(link.sender for link in config.neighbour_links),
    )
