"""The paper's wind, dṽ = −μ ṽ dt + σ ṽ dβ: a geometric Brownian motion."""

import math

from olfc_agents.model.wind import constant
from olfc_agents.model.wind.kind import WindKind
from olfc_core.kernel import kernel
from olfc_core.scenario.wind import GeometricWind


@kernel
def advance(
    wind: GeometricWind, deviation: float, hidden: float, step: float, draw: float
) -> tuple[float, float]:
    if not abs(deviation) > 1e-200:  # or a fading gust would reach the subnormal numbers, which are slow
        return 0.0, hidden
    growth = math.exp(-(wind.mu + wind.sigma**2 / 2) * step + wind.sigma * math.sqrt(step) * draw)
    return deviation * growth, hidden


KIND = WindKind(block=GeometricWind, advance=advance, mean=constant.mean)
