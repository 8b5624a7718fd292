"""A machine with its governor, and the typical values for what a case does not give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from olfc.importers.supply import Supply

# On the machine's own rating.
TYPICAL_INERTIA = 5.0  # H, in seconds
TYPICAL_DAMPING = 2.0  # p.u. of power per p.u. of frequency
TYPICAL_DROOP = 0.05  # p.u. of frequency per p.u. of power
TYPICAL_REACTANCE = 0.3  # X'd
TYPICAL_TURBINE_SECONDS = 2.0
TYPICAL_MACHINE = f"inertia H = {TYPICAL_INERTIA:g} s, damping {TYPICAL_DAMPING:g} p.u."
TYPICAL_GOVERNOR = f"droop {100 * TYPICAL_DROOP:g} % and a turbine of {TYPICAL_TURBINE_SECONDS:g} s"


@dataclass(frozen=True)
class Governor:
    """A governor and its turbine, in p.u. of the case's base."""

    gain: float
    """The change of power per p.u. of frequency."""
    limits: tuple[float, float]
    """The lowest and the highest power. Either may be infinite."""
    keys: dict[str, Any]
    """The keys of a unit that give its dynamics."""
    delay: float
    """The mean delay of its response, in seconds."""
    rocof_limits: tuple[float, float] = (-math.inf, math.inf)
    """The fastest fall and rise of the frequency, in p.u./s, that its valve's rate limits allow."""

    @classmethod
    def typical(cls, rating: float, limits: tuple[float, float]) -> Self:
        seconds = TYPICAL_TURBINE_SECONDS
        return cls(rating / TYPICAL_DROOP, limits, {"time_constant": seconds}, seconds)


@dataclass(frozen=True)
class Machine:
    """One machine, or several that became one unit, in p.u. of the case's base."""

    name: str
    bus: int
    """The index of its bus in the case's `buses`."""
    rating: float
    power: float
    inertia: float
    """H times the rating, in seconds."""
    damping: float
    """In p.u. of power per p.u. of frequency."""
    reactance: float
    """Between its bus and its internal node. Zero leaves it out."""
    governor: Governor | None
    """A machine without a governor keeps its power."""
    supply: Supply | None = None
    """What its power costs."""
    models: str = ""
    """Where its dynamics come from, for a comment in the scenario."""

    @property
    def limits(self) -> tuple[float, float]:
        return self.governor.limits if self.governor else (self.power, self.power)

    @property
    def gain(self) -> float:
        return self.governor.gain if self.governor else 0.0


def as_one(machines: Sequence[Machine]) -> Machine:
    """One unit with the sums of several machines, and with the name and the dynamics of the first."""
    first, *others = machines
    if not others:
        return first
    low, high = (sum(limits) for limits in zip(*(machine.limits for machine in machines), strict=True))
    gain = sum(machine.gain for machine in machines)
    supplies = [machine.supply for machine in machines if machine.supply]
    return replace(
        first,
        rating=sum(machine.rating for machine in machines),
        power=sum(machine.power for machine in machines),
        inertia=sum(machine.inertia for machine in machines),
        damping=sum(machine.damping for machine in machines),
        governor=first.governor and replace(first.governor, gain=gain, limits=(low, high)),
        supply=Supply.merged(supplies) if supplies else None,
        models=first.models and f"{first.models}, and {len(others)} more",
    )


def as_at_most(machines: Sequence[Machine], most: int) -> list[Machine]:
    """Keep the strongest governors, and add each other one to that of the nearest mean delay."""
    governed = [(machine, machine.governor.delay) for machine in machines if machine.governor]
    groups: dict[float, list[Machine]] = {}
    for machine, delay in sorted(governed, key=lambda pair: -pair[0].gain):
        nearest = delay if len(groups) < most - 1 else min(groups, key=lambda other: abs(other - delay))
        groups.setdefault(nearest, []).append(machine)
    ungoverned = [machine for machine in machines if not machine.governor]
    return [as_one(group) for group in (*groups.values(), ungoverned) if group]
