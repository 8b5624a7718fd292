"""The actions of external controllers: checking them, keeping them, and giving them again."""

import math
import reprlib
import struct
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from tempfile import SpooledTemporaryFile
from typing import cast

import numpy as np

from olfc.engines.simulation import SimulationCore
from olfc.loading.plain import plain
from olfc_agents.model.state import FIRST_CONTROLLER_STATE
from olfc_core.errors import InputError, ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.scenario.controllers import External
from olfc_core.scenario.root import external_areas
from olfc_core.study import Study
from olfc_core.text import shorten, suggest

Action = tuple[int, float]
"""The number of an area, and the change of its setpoint from the start in p.u."""
MOST_IN_MEMORY = 2**18
"""In bytes. Further actions go to a temporary file, so that a long run needs no more memory."""
_ENTRY = struct.Struct("<IId")
"""A tick, and an action."""


class ExternalAreas:
    def __init__(self, scenario: Scenario) -> None:
        external = set(external_areas(scenario))
        self._numbers = {name: number for number, name in enumerate(scenario.areas) if name in external}
        self.names, self.numbers = list(self._numbers), list(self._numbers.values())
        periods = {
            name: cast(External, scenario.areas[name].controller).ticks_between_calls(scenario.clock, name)
            for name in self.names
        }
        self.period = next(iter(periods.values()), 0)
        """In ticks."""
        for name in (name for name, period in periods.items() if period != self.period):
            cause = f"one step advances all external controllers, and {self.names[0]} has another period"
            raise ScenarioError(("areas", name, "controller", "period"), f"{cause}. Give them the same")

    def checked(self, actions: Mapping[str, float]) -> list[Action]:
        if not self.names:
            raise InputError(
                "step needs an area with controller: {kind: external}. Give an area that, or call advance."
            )
        if not isinstance(actions, Mapping):
            example = {self.names[0]: 0.02}
            raise InputError(
                f"step takes a number for each area, as in {example}, not {reprlib.repr(actions)}."
            )
        return [(self._number(name), _change(name, value)) for name, value in actions.items()]

    def _number(self, name: str) -> int:
        if name not in self._numbers:
            advice = suggest(str(name), self.names, "areas with one")
            raise InputError(f'"{shorten(str(name))}" is not an area with an external controller. {advice}')
        return self._numbers[name]


def _change(area: str, value: object) -> float:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item() if value.dtype == float else plain(value.reshape(()))
    with suppress(OverflowError):
        if isinstance(value, float | Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    raise InputError(
        f"The action for {area} is {reprlib.repr(value)}. Give one finite number: the change of its setpoint "
        "from the start, in p.u."
    )


def act(core: SimulationCore, number: int, change: float) -> None:
    areas = core.areas
    areas.arrays.model.states[number, FIRST_CONTROLLER_STATE] = areas.configs[number].start.power + change


class ActionLog:
    def __init__(self, earlier: bytes = b"") -> None:
        self._file = SpooledTemporaryFile(MOST_IN_MEMORY)  # noqa: SIM115  (it is closed with this object)
        weakref.finalize(self, self._file.close)
        self._file.write(earlier)

    def add(self, tick: int, actions: Sequence[Action]) -> None:
        self._file.write(b"".join([_ENTRY.pack(tick, *action) for action in actions]))

    def contents(self) -> bytes:
        self._file.seek(0)
        return self._file.read()


class RepeatedActions(SimulationCore):
    """A run that gets the contents of an `ActionLog`, each action at its tick."""

    def __init__(self, actions: bytes, study: Study, block: int) -> None:
        super().__init__(study, block)
        self._entries: Iterator[tuple[int, int, float]] = _ENTRY.iter_unpack(actions)
        self._next = next(self._entries, None)

    def advance(self, steps: int | None = None) -> bool:
        end = self.areas.tick + (steps or self.areas.block)
        while (tick := self.areas.tick) < end:
            while self._next and self._next[0] == tick:
                act(self, *self._next[1:])
                self._next = next(self._entries, None)
            if not super().advance(min(end, self._next[0] if self._next else end) - tick):
                return False
        return True
