"""The unit in which figures and texts show a frequency. Logs, metrics and JSON keep rad/s."""

from typing import NamedTuple, Protocol

from olfc_core.scenario.per_unit import RAD_PER_CYCLE


class FrequencyUnit(NamedTuple):
    name: str
    symbol: str
    """The symbol of a frequency deviation in this unit."""
    size: float
    """The size of the unit, in rad/s."""

    def text(self, omega: float, digits: int = 6) -> str:
        return f"{omega / self.size:.{digits}g} {self.name}"


RAD_PER_SECOND, HERTZ = FrequencyUnit("rad/s", "ω", 1.0), FrequencyUnit("Hz", "Δf", RAD_PER_CYCLE)


class _HasNominalFrequency(Protocol):
    @property
    def nominal_frequency(self) -> float | None: ...


def frequency_unit(source: _HasNominalFrequency) -> FrequencyUnit:
    """The unit for a scenario, or for its check or its margin."""
    return HERTZ if source.nominal_frequency else RAD_PER_SECOND
