"""The unit in which figures and summaries show a frequency deviation. Logs and metrics keep rad/s."""

from typing import NamedTuple

from olfc_core.scenario import Scenario
from olfc_core.scenario.per_unit import RAD_PER_CYCLE


class FrequencyUnit(NamedTuple):
    name: str
    symbol: str
    """Of a frequency deviation in this unit."""
    size: float
    """One of it, in rad/s."""

    def text(self, omega: float, digits: int = 6) -> str:
        return f"{omega / self.size:.{digits}g} {self.name}"


RAD_PER_SECOND, HERTZ = FrequencyUnit("rad/s", "ω", 1.0), FrequencyUnit("Hz", "Δf", RAD_PER_CYCLE)


def frequency_unit(scenario: Scenario) -> FrequencyUnit:
    return HERTZ if scenario.nominal_frequency else RAD_PER_SECOND
