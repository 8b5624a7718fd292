"""What the load noise and the random kinds of wind have in common."""

from typing import Self

from olfc_core.scenario.clock import TICK_TOLERANCE
from olfc_core.scenario.quantities import PositiveTime
from olfc_core.scenario.section import Section


class RandomProcess(Section):
    """It is drawn at intervals, and follows straight lines between. The defaults suit Gaussian noise."""

    draw_interval: PositiveTime | None = None
    """The time between two random draws. With it, a seed gives one path at every step. By default it is
    `clock.step` if that is given, and otherwise follows from the process's time constant."""

    @property
    def time_constant(self) -> float:
        """The time in which a deviation fades to 1/e, in seconds."""
        return float(vars(self)["correlation_time"])

    @property
    def longest_interval(self) -> float:
        """The seconds between draws at which the process acts on a grid 1 % too strongly."""
        return self.time_constant / 2

    @property
    def varies_by_itself(self) -> bool:
        """Whether it moves without a gust."""
        return bool(vars(self)["std"])

    def is_resolved_by(self, interval: float) -> bool:
        return interval <= self.longest_interval * (1 + TICK_TOLERANCE)

    def drawn_every(self, interval: float | None) -> Self:
        return self.model_copy(update={"draw_interval": interval})

    def weakened(self, share: float) -> Self:
        """The same process, with this share of its random variation."""
        return self.model_copy(update={"std": share * vars(self)["std"]})
