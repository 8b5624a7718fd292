"""An imported grid as YAML that is meant to be read and edited."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from olfc.importers.areas import ReducedGrid
from olfc.importers.controllers import SecondaryControl
from olfc.importers.dispatch import DECIMALS
from olfc.importers.grid_case import GridCase
from olfc.importers.load_step import STEP_TIME
from olfc.importers.machines import Machine
from olfc.importers.notes import numbered
from olfc.importers.timing import ScenarioTimes
from olfc.loading.document import with_point
from olfc_core.arrays import Floats
from olfc_core.text import one_line

_NO_DROOP = 1e9  # every unit has a droop, and this one adds nothing to its area's


@dataclass(frozen=True)
class ScenarioWriter:
    """Writes the scenario. Data from the case keep ten digits, and typical values four."""

    case: GridCase
    grid: ReducedGrid
    control: SecondaryControl

    def text(self, header: str, times: ScenarioTimes, change: Floats) -> str:
        """The whole file. `change` is the step of each area's load."""
        case, names = self.case, self.grid.names
        name = "".join(letter if letter.isprintable() else "?" for letter in case.path.stem[:100])
        lines = [f"# {line}".rstrip() for line in header.split("\n")]
        lines += [
            "version: 1",
            f"name: {json.dumps(name, ensure_ascii=False)}",
            f"duration: {_number(times.duration)}",
            f"clock: {{step: {_number(times.step)}}}",
            f"record: {_number(times.record)}",
        ]
        if case.has_dynamics:
            lines += [
                f"nominal_frequency: {_number(case.frequency)}",
                f"base_power: {_number(case.base_mva)}",
            ]
        # Behind the machines' reactance the angles can be too wide for the sine of an equivalent line.
        if case.has_dynamics or any(machine.reactance for machine in case.machines):
            lines += ["line_model: linear"]
        lines += ["", "areas:", *(line for area in range(len(names)) for line in self._area(area))]
        if len(names) > 1:
            lines += ["", "lines:", *(f"  - {_flow(line)}" for line in self._lines(times.damping))]
        if keys := self.control.communication:
            lines += ["", "communication:", *(f"  {key}: {_flow(value)}" for key, value in keys.items())]
        if links := self.control.links:
            lines += ["  links:", *(f"    - {_flow({'between': [names[a], names[b]]})}" for a, b in links)]
        if change.any():
            lines += ["", "events:", *(f"  - {event}" for event in self.events(change))]
        return "\n".join(lines) + "\n"

    def events(self, change: Floats) -> Iterator[str]:
        """The entries of `events` for a step."""
        for area in np.flatnonzero(change):
            load = self.grid.load[area] + change[area]
            yield _flow({"at": STEP_TIME, "area": self.grid.names[area], "load": load})

    def _lines(self, damping_time: float) -> Iterator[dict[str, Any]]:
        names, susceptance = self.grid.names, self.grid.susceptance
        damping = {"damping_time": damping_time} if damping_time else {}
        for a, b in np.argwhere(np.triu(susceptance)):
            yield {"between": [names[a], names[b]], "susceptance": _number(susceptance[a, b], 6)} | damping

    def _area(self, area: int) -> Iterator[str]:
        name, units = self.grid.names[area], self.grid.units[area]
        buses = "" if name.startswith("bus") else f"generators at bus {numbered(self.grid.buses[area])}"
        yield f"  {name}:{_comment(buses)}"
        yield f"    inertia: {self._dynamic(2 * sum(unit.inertia for unit in units) / self._speed)}"
        yield f"    damping: {self._dynamic(sum(unit.damping for unit in units) / self._speed)}"
        yield f"    load: {self._power(round(self.grid.load[area], 13))}"
        if area not in self.control.costs:
            yield f"    power: {self._power(sum(unit.power for unit in units))}"
        if len(units) == 1:
            yield f"    generator: {_flow(self._unit(units[0]))}{_comment(units[0].models)}"
        else:
            yield "    units:"
            for unit in units:
                share = unit.rating if unit.governor or not self.grid.governed[area] else 0
                keys = self._unit(unit) | {"power": self._power(unit.power), "participation": share}
                yield f"      {unit.name}: {_flow(keys)}{_comment(unit.models)}"
        if _is_wind_farm(units[0]):
            yield "    wind: {kind: constant, speed: 12}"
        yield f"    controller: {_flow(self.control.blocks[area])}"
        if area in self.control.costs:
            q, z, c = self.control.costs[area]
            # Rounded, because a term that should be zero comes out of the sums as a tiny rounding error.
            yield f"    cost: {_flow({'q': q, 'z': round(z, 9), 'c': round(c, 9)})}"

    def _unit(self, unit: Machine) -> dict[str, Any]:
        keys = unit.governor.keys if unit.governor else {}
        keys = keys | {"droop": self._dynamic(self._speed / unit.gain if unit.gain else _NO_DROOP)}
        if _is_wind_farm(unit):
            return keys | {"rating": self._power(keys["rating"])}
        bounds = zip(("min_power", "max_power"), unit.limits, strict=True)
        return keys | {key: self._power(bound) for key, bound in bounds if np.isfinite(bound)}

    @property
    def _speed(self) -> float:
        """ωs, in rad/s."""
        return 2 * math.pi * self.case.frequency

    def _dynamic(self, value: float) -> str:
        return _number(value, 10 if self.case.has_dynamics else 4)

    def _power(self, value: float) -> str:
        """Scheduled powers keep every decimal, because they must add up to the load."""
        is_scheduled = self.case.has_dynamics or not self.control.costs
        return _number(round(value, DECIMALS), 15) if is_scheduled else _number(value)


def _is_wind_farm(unit: Machine) -> bool:
    return unit.governor is not None and unit.governor.keys.get("kind") == "wind_farm"


def _comment(text: str) -> str:
    return f"  # {one_line(text)}" if text else ""


def _flow(value: object) -> str:
    """A value on one line. Text is written as it is."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_flow(entry)}' for key, entry in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return _number(value) if isinstance(value, int | float) else str(value)


def _number(value: float, digits: int = 10) -> str:
    return with_point(f"{float(f'{value + 0.0:.{digits}g}'):.15g}")
