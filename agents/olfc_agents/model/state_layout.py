"""The name of each place in an area's vector of states and in its row of the log.

It follows from what the area's controller and units declare. A row starts with `ROW_COLUMNS`, and goes on
with the controller's states, and then with the power, the states and the outputs of each unit. In an
area with a `telemetry` block it ends with the true control error.
"""

from collections.abc import Iterable

from olfc_agents.model import controllers, units
from olfc_agents.model.state import BusStates
from olfc_core.runs.tables import ACE, ROW_COLUMNS
from olfc_core.scenario.areas import Area


class StateLayout:
    def __init__(self, area: Area) -> None:
        self._area = area
        self._kinds = {name: units.KINDS.of(block) for name, block in area.units.items()}
        self._controller = controllers.KINDS.of(area.controller)
        controller_states = _names("controller", self._controller.states._fields)
        self.states = [*BusStates._fields, *controller_states]
        """Such as `omega`, `controller.delta` or `generator.valve`."""
        self.first_unit_state = len(self.states)
        self.row = [*ROW_COLUMNS, *controller_states]
        self.first_states: list[int] = []
        self.first_columns: list[int] = []
        """For each unit, its first place in the vector and in the row."""
        for name, kind in self._kinds.items():
            self.first_states.append(len(self.states))
            self.first_columns.append(len(self.row))
            self.states += _names(name, kind.states._fields)
            self.row += _names(name, ("power", *kind.states._fields, *kind.output_names))
        if area.telemetry is not None:
            self.row.append(ACE)

    def columns(self) -> dict[str, int]:
        """The columns of `series.csv` after the time, each with its place in the row.

        Each of the `units` has its name before its columns, of which the first is the power that it gives to
        the grid. The columns of a `generator` have their plain names, unless the area has such a column.
        """
        omitted = {"tick", "angle"} if self._area.wind else {"tick", "angle", "wind_speed"}
        names = {name: name for name in ROW_COLUMNS if name not in omitted}
        logged = (
            self._controller.states._fields if self._controller.columns is None else self._controller.columns
        )
        names |= {name: name for name in _names("controller", logged) if name != "controller.delta"}
        for unit, kind in self._kinds.items():
            own = (*kind.states._fields, *kind.output_names) if kind.columns is None else kind.columns
            for column in own if self._area.generator else ("power", *own):
                is_clear = self._area.generator and column not in ("time", *ROW_COLUMNS)
                names[column if is_clear else f"{unit}.{column}"] = f"{unit}.{column}"
        names |= {name: name for name in (ACE, "angle") if name in self.row}
        return {column: self.row.index(name) for column, name in names.items()}


def _names(owner: str, parts: Iterable[str]) -> list[str]:
    return [f"{owner}.{part}" for part in parts]
