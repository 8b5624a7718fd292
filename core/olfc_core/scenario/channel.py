"""The keys of a channel, and what follows from them before a run. `olfc_agents.links` applies them."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Tag

from olfc_core.arrays import Floats
from olfc_core.scenario.clock import TICK_TOLERANCE, Clock
from olfc_core.scenario.files import Filter, Trace
from olfc_core.scenario.quantities import NonNegative, PositiveTime, Probability, Time, number_and_unit
from olfc_core.scenario.section import Section

PARETO_SHAPE = 3.0
PARETO_MEAN = PARETO_SHAPE / (PARETO_SHAPE - 1)
PARETO_STD = PARETO_MEAN / math.sqrt(PARETO_SHAPE * (PARETO_SHAPE - 2))

SPREAD = {"uniform": (-1.0, 1.0), "normal": (-8.0, 8.0), "pareto": ((1 - PARETO_MEAN) / PARETO_STD, 250.0)}
"""The least and the most that each distribution adds to `delay`, in units of `jitter`.

The tails are cut, once in 10¹⁵ draws for the normal and in 10⁷ for the Pareto, so that memory is bounded.
"""

HELD_BACK, MISSED = -1.0, -2.0
"""In the trace of a replay: a sample that the trigger kept, and one that the real network never brought."""


class Bursts(Section):
    """Gilbert–Elliott loss: a good and a bad state, advanced once per message."""

    p: Probability
    """The probability of going from good to bad."""
    r: Probability
    """The probability of going from bad to good."""
    bad: Probability = 1.0
    """The probability of loss in the bad state."""
    good: Probability = 0.0
    """The probability of loss in the good state."""


Loss = Annotated[
    Annotated[Probability, Tag("<number>")] | Annotated[Bursts, Tag("<bursts>")],
    Discriminator(lambda value: "<bursts>" if isinstance(value, dict | Bursts) else "<number>"),
]

TraceFile = Annotated[Trace, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)]


def _fraction(value: object) -> object:
    if not isinstance(value, str):
        return value
    number, unit = number_and_unit(
        value, "a share. Give a number such as 0.05, or 5 %", ("", "%").__contains__
    )
    return float(number / 100 if unit else number)


class Wave(Section):
    """Adds amplitude · sin(2π t/period) to the delay, where t is the time of sending."""

    amplitude: Time
    """The most that it adds or takes away."""
    period: PositiveTime
    """The time after which it repeats."""


class Trigger(Section):
    """Sends a sample if it differs from the last one sent by more than absolute + relative · abs(sample)."""

    absolute: NonNegative = 0.0
    """In the unit of the message: p.u., or units of cost per p.u."""
    relative: Annotated[NonNegative, BeforeValidator(_fraction)] = 0.0
    """A share of the sample, without a unit, such as 0.05 or 5 %."""
    max_silence: PositiveTime | None = None
    """A sample is also sent once this time has passed since the last one. By default there is no limit."""


class Channel(Section):
    """What happens to the messages on a link."""

    period: PositiveTime | None = None
    """The time between messages. By default one step."""
    delay: Time = 0.0
    """The mean delay."""
    jitter: Time = 0.0
    """The spread of the delay, which may reorder messages."""
    distribution: Literal["uniform", "normal", "pareto"] = "uniform"
    """`uniform` is delay ± jitter. For `normal` and `pareto`, jitter is the standard deviation."""
    jitter_hold: Time = 0.0
    """One draw of the jitter serves for this long. By default each message has its own."""
    wave: Wave | None = None
    """A part of the delay that rises and falls."""
    keep_order: bool = False
    """Whether a message waits for earlier ones, so that none is overtaken."""
    loss: Loss = 0.0
    """The probability that a message is lost, or bursts of loss."""
    trace: TraceFile | None = None
    """Measured delays and losses to replay, on top of `delay`, `jitter` and `loss`. A path alone will do."""
    quantum: NonNegative = 0.0
    """A value is rounded to a multiple of this, in p.u. or in units of cost per p.u. With 0 it is not."""
    trigger: Trigger | None = None
    """Sends a sample only if it has changed enough. By default every sample is sent."""
    filter: Filter | None = None
    """Your own rule for the messages that arrive, such as an attack or a detector."""
    timeout: PositiveTime | None = None
    """A value older than this is not used. By default the last value is held."""
    own_value: Literal["current", "matched"] = "current"
    """Whether a neighbour's value is compared with the area's present one, or with that of the same age."""
    weight: NonNegative = 1.0
    """w, the weight of the link in the consensus, in rad/s · (p.u.)³ per (unit of cost)²."""

    def delay_bounds(self, trace: Floats | None) -> tuple[float, float]:
        """The shortest and the longest delay of a message that arrives, in seconds."""
        (least, most), swing = SPREAD[self.distribution], self.wave.amplitude if self.wave else 0.0
        low, high = (
            max(0.0, self.delay + self.jitter * least - swing),
            self.delay + self.jitter * most + swing,
        )
        measured = _arrived(trace)
        return (low + float(measured.min()), high + float(measured.max())) if measured.size else (low, high)

    def mean_delay(self, trace: Floats | None) -> float:
        """The mean delay of a message that arrives, in seconds."""
        measured = _arrived(trace)
        return self.delay + (float(measured.mean()) if measured.size else 0.0)

    def oldest_usable(self, clock: Clock) -> float:
        """The greatest age, in ticks, at which a value is still used."""
        return math.inf if self.timeout is None else math.floor(self.timeout / clock.step + TICK_TOLERANCE)

    def always_times_out(self, trace: Floats | None, clock: Clock) -> bool:
        """Whether even the quickest message is too old to be used when it arrives."""
        return clock.ticks(self.delay_bounds(trace)[0]) > self.oldest_usable(clock)

    def for_replay(self) -> Self:
        """Without the effects on delay and loss, which a replay takes from the logs."""
        keys = ("delay", "jitter", "jitter_hold", "wave", "keep_order", "loss")
        return self.model_copy(update={key: Channel.model_fields[key].default for key in keys})

    @property
    def changed_keys(self) -> list[str]:
        """The keys that differ from their defaults, apart from `period`."""
        fields = Channel.model_fields
        return [key for key in fields if key != "period" and getattr(self, key) != fields[key].default]

    @property
    def beyond_a_delay(self) -> list[str]:
        """The keys that keep a message from arriving unchanged after one constant delay."""
        plain = ("delay", "distribution", "own_value", "weight")
        return [key for key in self.changed_keys if key not in plain]


def _arrived(trace: Floats | None) -> Floats:
    """The delays of a trace without its losses."""
    return np.empty(0) if trace is None else trace[np.isfinite(trace) & (trace >= 0)]
