"""The slowest and the fastest modes of the linearised loop, under continuous exchange with no delay."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from olfc.analysis.linear_loop import LinearLoop
from olfc.analysis.spectrum import NEUTRAL, all_eigenvalues, is_large, largest, nearest
from olfc.results.frequency_unit import RAD_PER_SECOND, FrequencyUnit
from olfc_core.findings import Finding
from olfc_core.text import duration

STABILITY = "Stability with no delay"
INCOMPLETE = "The grid is large, so only modes near zero and near the extremes were sought."


@dataclass(frozen=True)
class Mode:
    decay: float
    """In 1/s. It is negative if the mode grows."""
    frequency: float
    """In rad/s."""

    @classmethod
    def of(cls, root: complex) -> Self:
        return cls(-root.real, abs(root.imag) if abs(root.imag) > NEUTRAL else 0.0)

    @property
    def root(self) -> complex:
        return complex(-self.decay, self.frequency)

    def __str__(self) -> str:
        return self.text(RAD_PER_SECOND)

    def text(self, unit: FrequencyUnit) -> str:
        oscillation = f"oscillates at {unit.text(self.frequency, 4)} and " if self.frequency else ""
        if abs(self.decay) <= NEUTRAL:
            return f"{oscillation}does not decay"
        change = "decays" if self.decay > 0 else "grows"
        rate = abs(self.decay)
        return f"{oscillation}{change} at {rate:.4g}/s (time constant {duration(1 / rate, 3)})"


@dataclass(frozen=True)
class Modes:
    slowest: Mode | None
    """The mode that decays last, or the one that grows fastest."""
    fastest: Mode
    fastest_swing: Mode | None
    """The fastest oscillation between the areas, over the lines."""
    neutral: int
    """How many modes stand still, apart from the common angle. Most are conserved quantities."""
    complete: bool
    """Whether all modes were found. In a large grid only those near zero and near the extremes are."""

    @property
    def are_stable(self) -> bool:
        """Whether no mode that was found grows."""
        return self.slowest is None or self.slowest.decay >= -NEUTRAL

    def in_words(self, unit: FrequencyUnit = RAD_PER_SECOND) -> dict[str, str]:
        modes = {"slowest": self.slowest, "fastest oscillation": self.fastest_swing, "fastest": self.fastest}
        found = {name: mode.text(unit) for name, mode in modes.items() if mode}
        if self.neutral:
            found["standing still"] = f"{self.neutral}, conserved or slower than {NEUTRAL:g}/s"
        return found

    def __str__(self) -> str:
        return self.text(RAD_PER_SECOND)

    def text(self, unit: FrequencyUnit) -> str:
        lines = [f"  {name:21}{text}" for name, text in self.in_words(unit).items()]
        return "\n".join(lines + [f"  {INCOMPLETE}"] * (not self.complete))


def modes_of(loop: LinearLoop) -> Modes:
    matrix, oscillation = loop.undelayed, 1j * math.sqrt(abs(largest(loop.synchronising)))
    if is_large(matrix):
        roots = np.concatenate([nearest(matrix, 1e-4, 12), nearest(matrix, oscillation), [largest(matrix)]])
    else:
        roots = all_eigenvalues(matrix)
    moving = roots[np.abs(roots) > NEUTRAL].tolist()
    fastest_swing = min(moving, key=lambda root: abs(root - oscillation)) if oscillation and moving else None
    return Modes(
        slowest=Mode.of(max(moving, key=lambda root: root.real)) if moving else None,
        fastest=Mode.of(max(moving, key=abs, default=0j)),
        fastest_swing=None if fastest_swing is None else Mode.of(fastest_swing),
        neutral=len(roots) - len(moving),
        complete=not is_large(matrix),
    )


def stability(modes: Modes, unit: FrequencyUnit) -> Finding:
    """The margin is the decay of the slowest mode."""
    if modes.slowest is None:
        return Finding(STABILITY, True, None, "No mode grows.")
    decay = modes.slowest.decay
    if not modes.are_stable:
        text = f"A mode {modes.slowest.text(unit)}. Lower the gains, or add damping."
        return Finding(STABILITY, False, decay, text)
    text = "No mode grows." if modes.complete else "No mode that was found grows."
    return Finding(STABILITY, True, decay, text)
