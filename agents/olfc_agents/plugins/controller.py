"""A user's controller in one area: calling it at each step, checking what it returns, and saving it."""

import math
import reprlib
from collections import deque
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from olfc_agents.model.state import FIRST_CONTROLLER_STATE
from olfc_agents.plugins.inputs import InputReader, PlugInMemory
from olfc_agents.plugins.loader import HOOKS, ControllerFile, LoadedController
from olfc_agents.plugins.object_forms import FORMS, CannotSaveError, Globals
from olfc_agents.plugins.serialization import Snapshots
from olfc_core import limits
from olfc_core.errors import RunError
from olfc_core.kernel import columns
from olfc_core.protocol.area_config import AreaConfig


class PlugInController:
    def __init__(
        self, config: AreaConfig, sources: Mapping[str, ControllerFile], memory: PlugInMemory, number: int
    ) -> None:
        self._config, self._number, self._tick = config, number, 0
        self._loaded = loaded = LoadedController(config, sources)
        self._inputs = InputReader(config, memory, number)
        areas = columns(memory.model.areas)
        self._setpoints = memory.model.states[:, FIRST_CONTROLLER_STATE]
        self._message_ticks, self._outgoing = areas["now"]["message_tick"], memory.outgoing[number]
        self._has_hooks = hasattr(type(loaded.instance), HOOKS[0])
        self._state = loaded.instance, Globals(loaded.module, loaded.own_globals())
        self._generators = loaded.isolation.module_generators()
        with loaded.isolation:
            self._snapshots = Snapshots(self._state, loaded.source.text)

    def control(self, tick: int) -> None:
        """Get the setpoint for the coming step. A message leaves at the next tick: this tick's are gone."""
        self._tick = tick
        answer = self._call(self._loaded.instance.step, *self._inputs.read(tick))
        try:
            self._setpoints[self._number], message = _setpoint_and_message(answer)
        except _BadReturnError as error:
            raise self._failure(f" its step {error}") from None
        if message:
            self._outgoing[:] = message + [math.nan] * (len(self._outgoing) - len(message))
            self._message_ticks[self._number] = tick + 1

    def save(self) -> bytes:
        loaded = self._loaded
        state = self._call(loaded.instance.save_state) if self._has_hooks else self._state
        if not self._has_hooks and loaded.isolation.module_generators() != self._generators:
            raise CannotSaveError(
                "a module of its controller made a random generator during a step. "
                "Import the module at the top of the file, and make the generator before the first step."
            )
        randomness = loaded.isolation.randomness
        in_modules = [list(FORMS[type(generator)].contents(generator)) for generator in self._generators]
        generators = randomness.numpy, randomness.standard.getstate(), *in_modules
        try:
            with loaded.isolation:
                return self._snapshots.save((generators, state))
        except CannotSaveError as error:
            name = type(loaded.instance).__name__
            way_out = f"Give {name} the methods save_state(self) and restore_state(self, state)"
            if self._has_hooks:
                way_out = f"Leave it out of what {name}.save_state returns"
            raise CannotSaveError(f"its controller holds {error}. {way_out}.") from None

    def restore(self, saved: bytes) -> None:
        loaded = self._loaded
        if not self._snapshots.fits(saved):
            raise RunError(
                f"The checkpoint of {self._config.name} was made by another controller than the one now in "
                f"{loaded.source.path}. Put the file back as it was, or start the run again."
            )
        with loaded.isolation:
            (numpy, standard, *in_modules), state = self._snapshots.restore(saved)
        loaded.isolation.randomness.numpy = numpy
        if standard is not None:  # earlier releases saved it only for a file that imports `random`
            loaded.isolation.randomness.standard.setstate(standard)
        for generator, contents in zip(self._generators, in_modules, strict=False):
            if fill := FORMS[type(generator)].fill:
                fill(generator, contents)
        if self._has_hooks:
            self._call(loaded.instance.restore_state, state)

    def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            with self._loaded.isolation:
                return method(*arguments)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            raise self._failure(f"\n{self._loaded.source.traceback(error)}") from None

    def _failure(self, cause: str) -> RunError:
        name, time = self._config.name, self._config.clock.seconds(self._tick)
        return RunError(f"The controller of {name} failed at t = {time:.10g} s:{cause}")


_ADVICE = "Return a setpoint, or a setpoint and a message, as in: return setpoint, [a, b]"


class _BadReturnError(Exception):
    """Its text completes "the controller ..."."""


def _setpoint_and_message(answer: Any) -> tuple[float, list[float]]:
    """What `step` returned, checked. No message is an empty list."""
    if not isinstance(answer, tuple):
        return _number(answer, "its setpoint"), []
    if len(answer) != 2:
        raise _BadReturnError(f"returned a tuple of {len(answer)}. {_ADVICE}")
    setpoint, message = _number(answer[0], "its setpoint"), answer[1]
    if message is None:
        return setpoint, []
    if isinstance(message, np.ndarray):
        message = np.asarray(message).ravel().tolist()
    elif not isinstance(message, list | tuple | deque):
        message = [message]
    if not 1 <= len(message) <= limits.MESSAGE_NUMBERS:
        raise _BadReturnError(
            f"returned a message of {len(message):,} numbers. "
            f"Send 1 to {limits.MESSAGE_NUMBERS}, or None to stay silent."
        )
    return setpoint, [_number(item, "a number of its message") for item in message]


def _number(value: Any, role: str) -> float:
    number = value if type(value) is float else _converted(value, role)
    if not math.isfinite(number):
        raise _BadReturnError(
            f"returned {number} as {role}. Look for a division by zero, an overflow or a value not yet set."
        )
    return number


def _converted(value: Any, role: str) -> float:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:  # as from a gain matrix times a state
        value = value.item()
    if not isinstance(value, Real):
        raise _BadReturnError(f"returned {reprlib.repr(value)} as {role}. {_ADVICE}")
    try:
        return float(value)
    except OverflowError:
        return math.inf
