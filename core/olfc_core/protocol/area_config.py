"""An area's own part of a study, which it gets from the coordinator when it joins. Times are in ticks."""

import hashlib
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from olfc_core import limits
from olfc_core.arrays import Floats
from olfc_core.scenario.areas import Area
from olfc_core.scenario.channel import Channel
from olfc_core.scenario.clock import Clock
from olfc_core.scenario.disruptions import Jamming, LinkAttack
from olfc_core.scenario.names import AreaName, UnitName
from olfc_core.scenario.section import Section


def _floats(value: object) -> Floats:
    floats = np.frombuffer(value, "<f8") if isinstance(value, bytes) else value
    if not isinstance(floats, np.ndarray) or floats.size == 0:
        raise ValueError("expected little-endian doubles")
    return floats


Doubles = Annotated[Floats, PlainValidator(_floats), PlainSerializer(lambda a: a.astype("<f8").tobytes())]
Ticks = Annotated[int, Field(ge=0, le=limits.TICKS + 1)]
Interval = Annotated[int, Field(ge=1, le=limits.TICKS + 1)]


class InitialState(Section):
    """The area's part of the starting equilibrium. The angle is in rad, and powers and the voltage in p.u."""

    angle: float
    voltage: float
    power: float
    delta: float
    """The power that the price asks for. It lies beyond `power` if the area is at a limit."""
    price: float
    """The marginal cost that all areas share, in units of cost per p.u."""
    outflow: float
    """The net power that flows out over the lines, F."""


class Change(Section):
    """An event, as the area sees it."""

    tick: Ticks
    what: Literal["load", "gust", "online", "self_susceptance"]
    value: float
    unit: UnitName | None = None
    """The unit that goes `online` or off. By default all of the area's."""


class OutboundLink(Section):
    """A link on which the area sends message n at tick n · `period`."""

    receiver: AreaName
    period: Interval
    lookahead: Ticks
    """The shortest delay, in ticks. The sender may keep a message back this long, to send several at once."""


class InboundLink(Section):
    """A link on which the area receives, and the channel that it applies to it."""

    sender: AreaName
    period: Interval
    lookahead: Ticks
    """The shortest delay, in ticks."""
    horizon: Ticks
    """The longest delay, in ticks."""
    channel: Channel
    outages: list[tuple[Ticks, Ticks]]
    trace: Doubles | None
    """Delays in seconds, NaN for a loss."""
    replayed: bool
    """Whether the trace is the log of an earlier run."""
    jamming: list[Jamming] = []
    """The outages that repeat. The agent works out their ticks, because those can depend on the seed."""
    attacks: list[LinkAttack] = []
    """The times of these two are in seconds."""
    filter_digest: str | None = None
    """The SHA-256 of the source of the channel's filter. The agent must have that file itself."""

    @property
    def changes_values(self) -> bool:
        """Whether the log needs the true values beside those that the area gets."""
        return bool(self.attacks or self.channel.filter)

    @property
    def beyond_a_delay(self) -> list[str]:
        """The keys of the scenario that act on this link, and that a delay margin cannot count."""
        entries = {"outages": self.outages or self.jamming, "attacks": self.attacks}
        return [*self.channel.beyond_a_delay, *(key for key, given in entries.items() if given)]

    @property
    def mean_delay(self) -> float:
        """In seconds."""
        return self.channel.mean_delay(self.trace)

    def always_times_out(self, clock: Clock) -> bool:
        return self.channel.always_times_out(self.trace, clock)


class AreaConfig(Section):
    """All that an agent knows of the study."""

    name: AreaName
    area: Area
    clock: Clock
    ticks: Interval
    seed: int
    record: Interval
    record_messages: bool
    settling_band: float
    start: InitialState
    changes: list[Change]
    inbound: list[InboundLink]
    outbound: list[OutboundLink]
    width: Annotated[int, Field(ge=1, le=limits.MESSAGE_NUMBERS)]
    """The most numbers that a message to or from this area can hold."""
    wind_record: tuple[Doubles, Doubles] | None
    load_record: tuple[Doubles, Doubles] | None
    controller_digest: str | None
    """The SHA-256 of a plug-in controller's source. The agent must have that file itself."""
    keeps_targets: bool = False
    """Whether the setpoint is shared within the units' fixed limits. It replaces the area's `redispatch`.

    It is true only where that can make a difference, so an agent without this feature can join elsewhere.
    """

    @model_validator(mode="after")
    def _changes_name_its_units(self) -> Self:
        if any(change.unit is not None and change.unit not in self.area.units for change in self.changes):
            raise ValueError("a change names a unit that the area does not have")
        return self

    @property
    def neighbour_links(self) -> list[InboundLink]:
        """The inbound links from other areas."""
        return [link for link in self.inbound if link.sender != self.name]

    @property
    def filtered_links(self) -> list[InboundLink]:
        return [link for link in self.inbound if link.channel.filter]

    @property
    def telemetry_times_out(self) -> bool:
        """Whether the area has telemetry whose timeout lets no sample be used."""
        return any(link.sender == self.name and link.always_times_out(self.clock) for link in self.inbound)


def digest(source: str) -> str:
    """What identifies the file of a plug-in controller or a filter."""
    return hashlib.sha256(source.encode()).hexdigest()
