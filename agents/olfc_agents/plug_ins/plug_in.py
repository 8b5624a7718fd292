"""A user's controller, wired to one area."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from olfc_agents.plug_ins.answers import BadAnswerError, order_and_message
from olfc_agents.plug_ins.forms import CannotSaveError, Globals
from olfc_agents.plug_ins.gauges import Gauges
from olfc_agents.plug_ins.loading import HOOKS, Loaded, Source
from olfc_agents.plug_ins.snapshots import Snapshots
from olfc_agents.stepping import Arrays
from olfc_core.brief import Brief
from olfc_core.errors import RunError
from olfc_core.kernel import columns


class PlugIn:
    def __init__(self, brief: Brief, sources: Mapping[str, Source], arrays: Arrays, number: int) -> None:
        self._brief, self._number, self._tick = brief, number, 0
        self._loaded = loaded = Loaded(brief, sources)
        self._gauges = Gauges(brief, arrays, number)
        now = columns(arrays.areas)["now"]
        self._orders, self._message_ticks = now["delta"], now["message_tick"]
        self._outgoing = arrays.outgoing[number]
        self._has_hooks = hasattr(type(loaded.instance), HOOKS[0])
        self._state = loaded.instance, Globals(loaded.module, loaded.own_globals())
        with loaded.randomness:
            self._snapshots = Snapshots(self._state, loaded.source.text)

    def control(self, tick: int) -> None:
        """Set the order for the coming step. A message leaves at the next tick, as this one's have left."""
        self._tick = tick
        answer = self._call(self._loaded.instance.step, *self._gauges.read(tick))
        try:
            self._orders[self._number], message = order_and_message(answer)
        except BadAnswerError as error:
            raise self._failure(f" its step {error}") from None
        if message:
            self._outgoing[:] = message + [math.nan] * (len(self._outgoing) - len(message))
            self._message_ticks[self._number] = tick + 1

    def save(self) -> bytes:
        loaded = self._loaded
        state = self._call(loaded.instance.save_state) if self._has_hooks else self._state
        generators = loaded.randomness.numpy, loaded.randomness.standard
        try:
            with loaded.randomness:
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
                f"The checkpoint of {self._brief.name} was made by another controller than the one now in "
                f"{loaded.source.path}. Put the file back as it was, or start the run again."
            )
        with loaded.randomness:
            generators, state = self._snapshots.restore(saved)
        loaded.randomness.numpy, loaded.randomness.standard = generators
        if self._has_hooks:
            self._call(loaded.instance.restore_state, state)

    def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        try:
            with self._loaded.randomness:
                return method(*arguments)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            raise self._failure(f"\n{self._loaded.source.traceback(error)}") from None

    def _failure(self, cause: str) -> RunError:
        name, time = self._brief.name, self._brief.clock.seconds(self._tick)
        return RunError(f"The controller of {name} failed at t = {time:.10g} s:{cause}")
