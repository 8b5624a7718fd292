"""A user's controller in one area. It is called once in each period, for a setpoint and a message."""

import math
from collections.abc import Mapping
from typing import Any

from olfc_agents.model.draws import stream
from olfc_agents.model.state import FIRST_CONTROLLER_STATE
from olfc_agents.plugins.input_table import InputReader, InputTable, PlugInMemory
from olfc_agents.plugins.inputs import TelemeteredMeasurements, constants_of
from olfc_agents.plugins.instance import BadReturnError, RunningInstance, as_list, as_number
from olfc_agents.plugins.loader import ClassRole, ControllerFile, LoadedClass, own_copy
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.kernel import columns
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.controllers import PlugIn
from olfc_core.text import shorten

_ADVICE = "Return a setpoint, or a setpoint and a message, as in: return setpoint, [a, b]"


class PlugInController(RunningInstance):
    def __init__(
        self,
        config: AreaConfig,
        sources: Mapping[str, ControllerFile],
        memory: PlugInMemory,
        inputs: InputTable,
        number: int,
    ) -> None:
        handed = [TelemeteredMeasurements] if config.area.has_telemetry else []
        super().__init__(_load(config, sources), config.clock, handed)
        self._period = _block(config).ticks_between_calls(config.clock, config.name)
        self._number, self._inputs = number, InputReader(config, inputs, number)
        areas = columns(memory.model.areas)
        self._states: Any = memory.model.states[number].data
        self._message_ticks, self._outgoing = areas["now"]["message_tick"], memory.outgoing[number]

    def control(self, tick: int) -> None:
        """Get the setpoint for the coming period. A message leaves at the next tick: this tick's are gone."""
        if tick % self._period:
            return
        now, neighbours = self._inputs.read()
        self._states[FIRST_CONTROLLER_STATE], message = self.answer(
            tick, _setpoint_and_message, now, neighbours
        )
        if message:
            self._outgoing[:] = message + [math.nan] * (len(self._outgoing) - len(message))
            self._message_ticks[self._number] = tick + 1


def check(config: AreaConfig, sources: Mapping[str, ControllerFile]) -> None:
    """Refuse a controller that cannot start. This runs its file and its constructor, but no step."""
    if config.controller_digest is not None:
        if "step" in config.clock.model_fields_set:  # a sweep asks before the step is chosen
            _block(config).ticks_between_calls(config.clock, config.name)
        _load(config, sources)


def _block(config: AreaConfig) -> PlugIn:
    if not isinstance(config.area.controller, PlugIn):
        raise InputError(f"{config.name} was sent a controller's digest, but has no python controller.")
    return config.area.controller


def _load(config: AreaConfig, sources: Mapping[str, ControllerFile]) -> LoadedClass:
    name, block = config.name, _block(config)
    role = ClassRole("controller", f"of {name}", "step", "neighbours", ("areas", name, "controller"))
    need = f"{name} is controlled by {shorten(block.file, 300)}"
    source = own_copy(sources, config.controller_digest, role, need)
    constants = constants_of(config, stream(config.seed, "controller", name))
    return LoadedClass(block, source, role, constants._replace(step=block.period or constants.step))


def _setpoint_and_message(answer: Any) -> tuple[float, list[float] | None]:
    """What `step` returned, checked."""
    try:
        setpoint, message = answer if isinstance(answer, tuple) else (answer, None)
    except ValueError:
        raise BadReturnError(f"returned a tuple of {len(answer)}. {_ADVICE}") from None
    if type(setpoint) is not float or not math.isfinite(setpoint):  # the usual case saves the call
        setpoint = as_number(setpoint, "its setpoint", _ADVICE)
    if message is None:
        return setpoint, None
    message = as_list(message)
    if not 1 <= len(message) <= limits.MESSAGE_NUMBERS:
        raise BadReturnError(
            f"returned a message of {len(message):,} numbers. "
            f"Send 1 to {limits.MESSAGE_NUMBERS}, or None to stay silent."
        )
    return setpoint, [as_number(item, "a number of its message", _ADVICE) for item in message]
