"""The `controller` block of an area. The equations of each kind are in `olfc_agents.model.controllers`."""

from enum import Enum, auto
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from olfc_core import limits
from olfc_core.errors import ScenarioError
from olfc_core.scenario.clock import TICK_TOLERANCE, Clock
from olfc_core.scenario.files import PythonClass
from olfc_core.scenario.per_unit import Bias
from olfc_core.scenario.quantities import NonNegative, Number, PositiveTime
from olfc_core.scenario.section import ANY_KIND, KindBlock


class Sends(Enum):
    """What a controller sends to its neighbours. A link carries messages only if both its ends send."""

    NOTHING = auto()
    MARGINAL_COST = auto()
    """So it has links only in an area with a cost or a utility."""
    OWN_MESSAGES = auto()
    """Lists of numbers, at times of its own choice. Only a plug-in controller can."""


class ControllerBlock(KindBlock):
    """What every controller declares."""

    sends: ClassVar[Sends]
    needs_telemetry: ClassVar[bool]
    """Whether it gets its area's control error, through a channel of its own."""
    needs_cost: ClassVar[bool] = False
    """Whether its area must have a cost or a utility."""

    @property
    def python_file(self) -> str | None:
        """The file of a controller that the user wrote. None for a built-in one."""
        return None

    @property
    def adds_droop(self) -> bool:
        """Whether the units subtract their droop from its setpoint."""
        return True


Controller = Annotated[ControllerBlock, ANY_KIND]


class Consensus(ControllerBlock):
    """The paper's distributed optimal controller."""

    sends = Sends.MARGINAL_COST
    needs_telemetry = False

    kind: Literal["consensus"] = "consensus"
    time_constant: PositiveTime = 0.2
    """τδ, with which the setpoint δ follows the power and the neighbours' marginal costs."""


class Dapi(ControllerBlock):
    """Distributed averaging integral control: a price integrates the frequency, and neighbours average it."""

    sends = Sends.MARGINAL_COST
    needs_telemetry = False
    needs_cost = True

    kind: Literal["dapi"] = "dapi"
    time_constant: PositiveTime = 0.2
    """τ, with which the marginal cost follows the frequency and the neighbours' marginal costs."""


class Droop(ControllerBlock):
    """Primary control alone."""

    sends = Sends.NOTHING
    needs_telemetry = False

    kind: Literal["droop"] = "droop"


class Agc(ControllerBlock):
    """Automatic generation control: PID on the area control error, which passes through a channel."""

    sends = Sends.NOTHING
    needs_telemetry = True

    kind: Literal["agc"] = "agc"
    bias: Bias | None = None
    """The frequency bias, in p.u. per rad/s. By default damping + 1/droop."""
    kp: Number = 0.0
    """The proportional gain, without a unit. It may be negative."""
    ki: NonNegative = 0.05
    """The integral gain, in 1/s."""
    kd: Number = 0.0
    """The derivative gain, in seconds. It may be negative."""
    filter_time_constant: PositiveTime = 0.02
    """Tf, the lag of the derivative."""
    anti_windup: bool = False
    """Whether the integral stops while it pushes the setpoint further past a limit of the area."""


class UsersController(ControllerBlock):
    """A controller that is the user's own code. It gives a setpoint once in each `period`."""

    if TYPE_CHECKING:  # each kind has this key, at its own place among its keys
        period: float | None

    def ticks_between_calls(self, clock: Clock, area: str) -> int:
        """A period is never rounded, because the gains of a discrete controller depend on it."""
        ticks = clock.interval(self.period)
        if self.period and ticks <= limits.TICKS and abs(self.period / clock.step - ticks) > TICK_TOLERANCE:
            raise ScenarioError(
                ("areas", area, "controller", "period"),
                f"{self.period:.10g} s is not a whole number of steps of {clock.step:.10g} s. "
                f"Give a period such as {clock.seconds(ticks):.10g} s, or a clock.step that divides it",
            )
        return ticks


class PlugIn(PythonClass, UsersController):
    """A controller of your own, as a Python class."""

    sends = Sends.OWN_MESSAGES
    needs_telemetry = False

    kind: Literal["python"] = "python"
    period: PositiveTime | None = None
    """The time between two calls, as a whole number of steps. By default `clock.step` if that is given, and
    otherwise 10 ms."""
    add_droop: bool = False
    """Whether the units add their droop response to its setpoint, as under the built-in controllers."""
    bias: Bias | None = None
    """The frequency bias in the area's control error, in p.u. per rad/s. By default damping + 1/droop."""

    @property
    def python_file(self) -> str:
        return self.file

    @property
    def adds_droop(self) -> bool:
        return self.add_droop


class External(UsersController):
    """Your own program is the controller, through `olfc.Simulation.step`. The units add their droop."""

    sends = Sends.NOTHING
    needs_telemetry = True

    kind: Literal["external"] = "external"
    period: PositiveTime | None = None
    """The time by which `step` advances, as a whole number of steps. By default `clock.step` if that is
    given, and otherwise 10 ms."""
    bias: Bias | None = None
    """The frequency bias in the area's control error, in p.u. per rad/s. By default damping + 1/droop."""
