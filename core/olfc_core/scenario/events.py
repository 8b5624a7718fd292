"""The events that change the grid during a run."""

from typing import Literal, Self

from pydantic import model_validator

from olfc_core.scenario.areas import Area
from olfc_core.scenario.names import AreaName, UnitName
from olfc_core.scenario.per_unit import Power
from olfc_core.scenario.quantities import Number, Time
from olfc_core.scenario.section import Section


class Event(Section):
    """A change to one area or one line."""

    at: Time
    """The time of the event."""
    area: AreaName | None = None
    """The area to which `load`, `gust` or `generator` applies."""
    load: Power | None = None
    """The new load, in p.u."""
    gust: Number | None = None
    """What is added to the wind speed, in m/s."""
    generator: Literal["trip", "restore"] | None = None
    """Takes the area's generator off the grid, or puts it back. Without `unit`, that is all its units."""
    unit: UnitName | None = None
    """The one of the area's `units` to which `generator` applies."""
    between: tuple[AreaName, AreaName] | None = None
    """The two areas to whose line `line` applies."""
    line: Literal["trip", "restore"] | None = None
    """Takes the line out of service, or puts it back."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        changes_area = any(change is not None for change in (self.load, self.gust, self.generator))
        given = (self.area is not None, changes_area, self.between is not None, self.line is not None)
        if given not in ((True, True, False, False), (False, False, True, True)):
            raise ValueError(
                "an event needs either area with load, gust or generator, "
                "or between: [a, b] with line: trip or line: restore"
            )
        if self.unit is not None and self.generator is None:
            raise ValueError("unit names what trips or returns. Add generator: trip, or remove the unit")
        return self

    def applied_to(self, area: Area, tripped: frozenset[str]) -> frozenset[str]:
        """The tripped units of its area after a trip or a return, from those before."""
        switched = set(area.units) if self.unit is None else {self.unit}
        return tripped | switched if self.generator == "trip" else tripped - switched
