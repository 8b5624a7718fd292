"""The memory of an area: its vector of states, and its records.

The vector has the states that are integrated: the bus's, then the controller's, then each unit's. A record
has what is fixed for the run and, in `now`, what else changes. The names in `now` are keys of a checkpoint.
"""

from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

from olfc_agents.model import controllers, units, wind
from olfc_agents.model.controllers.agc import ErrorTerms
from olfc_agents.model.shared_arrays import IndexRange
from olfc_core.arrays import Floats
from olfc_core.kernel import KernelFlags, Records
from olfc_core.offers import Offer
from olfc_core.scenario.areas import LoadNoise


class BusStates(NamedTuple):
    """The first states of every area."""

    angle: float
    """φ, in rad."""
    omega: float
    """The frequency deviation ω, in rad/s."""
    voltage: float
    """V, in p.u."""


ANGLE, OMEGA, VOLTAGE, FIRST_CONTROLLER_STATE = range(len(BusStates._fields) + 1)
ABSENT = -1
"""In place of the number of a state or of a column that an area does not have."""


@dataclass
class UnitNow:
    online: bool = True


@dataclass
class Generation:
    """What follows from a unit's states, in p.u. All is zero after a trip."""

    power: float = 0.0
    low: float = 0.0
    high: float = 0.0
    """The lowest and the highest command that it can take now."""
    inertial_power: float = 0.0


@dataclass
class UnitRecord:
    kind: Annotated[KernelFlags, units.KINDS.by_name]
    first_state: int
    """Its place in the area's vector."""
    state_count: int
    first_column: int
    """The place of its power, states and outputs in the area's row of the log."""
    share: float
    """α, its part of the area's setpoint."""
    offer: Offer
    """How it takes part in the setpoint, if the area has several units. `sharing` explains it."""
    droop: float
    """ξ, in rad/s per p.u."""
    has_band: bool
    band_low: float
    band_high: float
    """The ends of its dead band, in rad/s."""
    low: float
    high: float
    """The limits of its block, in p.u."""
    parameters: Annotated[Any, units.PARAMETERS]
    generation: Generation = field(default_factory=Generation)
    target: float = 0.0
    """Its part of the setpoint, in p.u. This and `generation` are computed anew wherever they are needed."""
    now: UnitNow = field(default_factory=UnitNow)


@dataclass
class VoltageRecord:
    """All zero where the voltage is constant."""

    time_constant: float = 0.0
    chi: float = 0.0
    exciter: float = 0.0


@dataclass
class FrequencyTotals:
    """Of ω in rad/s, at every tick, so that the metrics do not depend on how often rows are recorded."""

    lowest: float = 0.0
    lowest_tick: int = 0
    highest: float = 0.0
    sum_of_squares: float = 0.0
    last_unsettled_tick: int = -1


@dataclass
class EarlierDraws:
    """The random processes one draw before their newest. Between two draws they follow a straight line."""

    load_noise: float = 0.0
    wind_deviation: float = 0.0
    wind_hidden: float = 0.0
    load_share: float = 0.0
    wind_share: float = 0.0
    """The weight of these values at the present time. It is zero at the time of a draw."""


@dataclass
class DrawTimes:
    interval: float
    """The seconds between two draws of a random process."""
    per_step: float
    """The draws in one step, which need not be a whole number."""


@dataclass
class AreaNow:
    """What changes in an area beside its states. It holds after the events of the present tick."""

    base_load: float
    """The load without its noise and its record, in p.u."""
    self_susceptance: float
    load_noise: float = 0.0
    wind_deviation: float = 0.0
    wind_hidden: float = 0.0
    """These three are at their newest draw, which is the first at or after the present tick."""
    earlier: EarlierDraws = field(default_factory=EarlierDraws)
    changes_done: int = 0
    message_tick: int = -(2**62)
    """The tick at which the newest message was ready to be sent."""
    totals: FrequencyTotals = field(default_factory=FrequencyTotals)


@dataclass
class StepDisturbances:
    """The load in p.u. and the wind in m/s, at the start of the coming step and as their rise over it."""

    load: float = 0.0
    load_rise: float = 0.0
    wind: float = 0.0
    wind_rise: float = 0.0
    predicted_wind: float = 0.0
    """The wind in the middle of the step, without its gusts and turbulence."""


@dataclass
class AreaRecord:
    inertia: float
    damping: float
    droop: float
    q: float
    z: float
    """The cost's q and Z. Both are zero in an area without a cost."""
    voltage: VoltageRecord
    units: IndexRange
    keeps_targets: bool
    setpoint_offset: float
    """`sharing` explains both. The offset is in p.u."""
    state_count: int
    substeps: int
    substep_share: float
    """1/substeps."""

    controller_kind: Annotated[KernelFlags, controllers.KINDS.by_name]
    controller: Annotated[Any, controllers.PARAMETERS]
    first_unit_state: int
    """The place in the vector at which the controller's states end."""
    adds_droop: bool
    sends_own_messages: bool
    defines_error: bool
    """Whether the kind of controller says what the control error is. Otherwise it is `usual_error`."""
    usual_error: ErrorTerms
    columns: IndexRange
    """Its part of a row of all areas."""
    error_column: int
    """The place of the true control error in a row of the log, or `ABSENT`."""

    has_wind: bool
    wind_kind: Annotated[KernelFlags, wind.KINDS.by_name]
    wind: Annotated[Any, wind.PARAMETERS]
    wind_record: IndexRange
    wind_draws: DrawTimes
    noise: LoadNoise
    noise_draws: DrawTimes
    load_record: IndexRange
    changes: IndexRange

    links: IndexRange
    receipts: IndexRange
    now: AreaNow
    wind_stream: int = 0
    noise_stream: int = 0
    """The keys of its random draws. They depend on the seed, and are set last."""
    receipts_used: int = 0
    link_weight: float = 0.0
    neighbour_sum: float = 0.0
    control_error: float = 0.0
    """These three are what the links have brought for the coming step. `ControllerInputs` defines them."""
    disturbances: StepDisturbances = field(default_factory=StepDisturbances)
    taken_row_error: float = 0.0
    """The true control error for a row that was taken away before the outflow of its tick was known."""
    earlier_totals: FrequencyTotals = field(default_factory=FrequencyTotals)
    """Without the present tick. They are the run's if the grid turns out to have diverged at this tick."""


@dataclass
class ChangeRecord:
    """An event of one area."""

    tick: int
    what: int
    value: float
    unit: int
    """The number of the unit within its area, or `ABSENT` for all of them."""


class ModelArrays(NamedTuple):
    """The memory of the equations, for all areas of a process."""

    areas: Records[AreaRecord]
    units: Records[UnitRecord]
    states: Floats
    """Each area's vector, padded with zeros to the length of the longest."""
    scratch: Floats
    """Two more vectors of each area, for the integrator."""
    changes: Records[ChangeRecord]
    tables: Floats
