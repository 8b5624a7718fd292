"""The top level of a scenario."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, ValidationInfo, ValidatorFunctionWrapHandler, field_validator

from olfc_core import limits
from olfc_core.scenario.areas import Area
from olfc_core.scenario.clock import Clock
from olfc_core.scenario.communication import Communication
from olfc_core.scenario.controllers import External, UsersController
from olfc_core.scenario.events import Event
from olfc_core.scenario.lines import Line
from olfc_core.scenario.names import AreaName
from olfc_core.scenario.origin import Origin
from olfc_core.scenario.per_unit import (
    BASE_KEYS,
    BasePower,
    Bases,
    NominalFrequency,
    PositiveFrequencyBand,
    converting_with,
)
from olfc_core.scenario.quantities import WHOLE, PositiveTime
from olfc_core.scenario.random_process import RandomProcess
from olfc_core.scenario.section import FAIL_FAST, Entries, Section


class Scenario(Section):
    """A study: the grid, its controllers, the communication between them, and what happens to them."""

    version: Annotated[Literal[1], WHOLE] = 1
    """The version of this format."""
    name: Annotated[str, Field(coerce_numbers_to_str=True, max_length=200)] = "study"
    """A title for figures and the run folder. By default the name of the file."""
    duration: PositiveTime = 60.0
    """The simulated time."""
    seed: Annotated[int, Field(ge=0, lt=2**63), WHOLE] = 1
    """The number from which every random draw follows."""
    clock: Clock = Clock.model_construct()
    """The lockstep clock."""
    record: PositiveTime | None = None
    """The time between rows of `series.csv` and `lines.csv`. By default one step."""
    record_messages: bool = True
    """Whether `messages.csv` gets a row for every message. The counts in the summary do not depend on it."""
    nominal_frequency: NominalFrequency | None = None
    """f₀, in Hz. With it, figures and summaries show Hz. Without it, units are converted with 60 Hz."""
    base_power: BasePower | None = None
    """The power of 1 p.u., in MW. Only values in MW need it."""
    settling_band: PositiveFrequencyBand = 1e-3
    """The frequency has settled once it stays within this many rad/s of zero."""
    areas: Annotated[dict[AreaName, Area], FAIL_FAST, Field(min_length=1, max_length=limits.AREAS)]
    """The control areas, by name."""
    lines: Entries[Line] = []
    """The lines between them."""
    line_model: Literal["sine", "linear"] = "sine"
    """How a flow follows from the angle across its line. Most benchmarks of two or three areas are linear."""
    communication: Communication = Communication.model_construct()
    """Who talks to whom, and what happens to the messages."""
    events: Entries[Event] = []
    """Changes during the run."""

    _origin: Origin = PrivateAttr(Origin())

    @field_validator("settling_band", "areas", "lines", "events", mode="wrap")
    @classmethod
    def _convert_units(
        cls, value: object, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> object:
        with converting_with(Bases(*map(info.data.get, BASE_KEYS))):
            return validate(value)

    @property
    def origin(self) -> Origin:
        """The file and the overrides that this scenario was loaded from."""
        return self._origin

    def with_origin(self, origin: Origin) -> Self:
        """A copy that remembers where it came from."""
        copy = self.model_copy()
        copy._origin = origin
        return copy

    @property
    def has_linear_lines(self) -> bool:
        return self.line_model == "linear"

    @property
    def ticks(self) -> int:
        """The number of steps in the run."""
        return self.clock.interval(self.duration)


def timeline(scenario: Scenario) -> list[tuple[int, Event]]:
    """The events that fall within the run, each with its tick, in the order in which they apply."""
    events = sorted(scenario.events, key=lambda event: event.at)
    timed, last = [(scenario.clock.ticks(event.at), event) for event in events], scenario.ticks
    return [(tick, event) for tick, event in timed if tick <= last]


def external_areas(scenario: Scenario) -> list[str]:
    return [name for name, area in scenario.areas.items() if isinstance(area.controller, External)]


def has_users_controller(scenario: Scenario) -> bool:
    """Whether an area has a plug-in or an external controller, which the analysis cannot see into."""
    return any(isinstance(area.controller, UsersController) for area in scenario.areas.values())


def units_at_risk(scenario: Scenario) -> dict[str, list[str]]:
    """For each area, those of its several units that may trip, run empty or lose their wind."""
    with_trips = {event.area for event in scenario.events if event.generator == "trip"}
    return {name: area.units_at_risk(has_trips=name in with_trips) for name, area in scenario.areas.items()}


def random_processes(scenario: Scenario) -> Iterator[tuple[str, str, RandomProcess]]:
    """Each load noise and random wind that moves in the run, after the name of its area and its key."""
    gusty = {event.area for _, event in timeline(scenario) if event.gust}
    for name, area in scenario.areas.items():
        if area.load_noise and area.load_noise.varies_by_itself:
            yield name, "load_noise", area.load_noise
        if isinstance(area.wind, RandomProcess) and (area.wind.varies_by_itself or name in gusty):
            yield name, "wind", area.wind
