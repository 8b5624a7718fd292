"""The `wind` block of an area. The equations of each kind are in `olfc_agents.model.wind`."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from olfc_core.scenario.files import Record
from olfc_core.scenario.quantities import NonNegative, Positive, PositiveTime
from olfc_core.scenario.random_process import RandomProcess
from olfc_core.scenario.section import ANY_KIND, KindBlock


class WindBlock(KindBlock):
    """What every wind process declares."""

    gust_lasts: ClassVar[bool] = False
    """Whether a gust changes the wind permanently, and with it the equilibrium."""

    @property
    def base_speed(self) -> float:
        """The speed without gusts and turbulence, in m/s. Zero where a record takes its place."""
        return getattr(self, "speed", 0.0)


Wind = Annotated[WindBlock, ANY_KIND]


class ConstantWind(WindBlock):
    """Steady wind. A gust changes it permanently."""

    gust_lasts = True

    kind: Literal["constant"] = "constant"
    speed: NonNegative = 12.0
    """The wind speed, in m/s."""


class GeometricWind(RandomProcess, WindBlock):
    """The paper's process dṽ = −μ ṽ dt + σ ṽ dβ, which only moves after a gust."""

    kind: Literal["geometric"] = "geometric"
    speed: NonNegative = 12.0
    """The speed to which ṽ is added, in m/s."""
    mu: NonNegative = 17.15
    """μ, the rate at which ṽ decays, in 1/s."""
    sigma: NonNegative = 2.65
    """σ, the strength of the noise, in 1/√s."""

    @property
    def time_constant(self) -> float:
        rate = max(self.mu, self.sigma * self.sigma)
        return 1 / rate if rate else math.inf

    @property
    def longest_interval(self) -> float:
        return self.time_constant / 3  # a gust is twice as sensitive to the interval as lasting noise is

    @property
    def varies_by_itself(self) -> bool:
        return False

    def weakened(self, share: float) -> Self:
        return self


class OrnsteinUhlenbeckWind(RandomProcess, WindBlock):
    """Lasting Gaussian turbulence, which starts at its mean."""

    kind: Literal["ornstein_uhlenbeck"] = "ornstein_uhlenbeck"
    speed: NonNegative = 12.0
    """The mean wind speed, in m/s."""
    std: NonNegative
    """The standard deviation, in m/s."""
    correlation_time: PositiveTime = 10.0
    """The lag at which the autocorrelation is 1/e."""


class WeibullWind(RandomProcess, WindBlock):
    """Wind with a Weibull distribution, which starts at its median."""

    kind: Literal["weibull"] = "weibull"
    shape: Annotated[Positive, Field(ge=0.1)]
    """The shape of the distribution, without a unit."""
    scale: Positive
    """The scale of the distribution, in m/s."""
    correlation_time: PositiveTime = 10.0
    """The correlation time of the Gaussian process from which the wind is made."""

    @property
    def speed(self) -> float:
        """The median wind speed, in m/s."""
        return self.scale * math.pow(math.log(2), 1 / self.shape)

    @property
    def varies_by_itself(self) -> bool:
        return True

    def weakened(self, share: float) -> Self:
        """The median stays, and the logarithm of the speed varies less."""
        shape = self.shape / share
        return self.model_copy(update={"shape": shape, "scale": self.speed / math.log(2) ** (1 / shape)})


class SeriesWind(RandomProcess, Record, WindBlock):
    """A measured record in m/s, interpolated, with optional turbulence on top."""

    kind: Literal["series"] = "series"
    std: NonNegative = 0.0
    """The standard deviation of the turbulence, in m/s."""
    correlation_time: PositiveTime = 10.0
    """The lag at which the autocorrelation of the turbulence is 1/e."""
