"""A user's controller or filter in a run: calling it, checking what it returns, and saving it."""

import math
import reprlib
from collections import deque
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from olfc_agents.plugins.loader import HOOKS, LoadedClass
from olfc_agents.plugins.object_forms import FORMS, CannotSaveError, Globals
from olfc_agents.plugins.serialization import Snapshots
from olfc_agents.plugins.source_facts import own_globals
from olfc_core.errors import RunError
from olfc_core.scenario.clock import Clock

T = TypeVar("T")


class BadReturnError(Exception):
    """Its text completes "its step …"."""


class RunningInstance:
    def __init__(
        self, loaded: LoadedClass, clock: Clock, handed: Sequence[type], noticing: Sequence[type] = ()
    ) -> None:
        """`handed` and `noticing` are classes of its inputs, beyond those that every snapshot can hold."""
        self._loaded, self._role, self._clock, self._tick = loaded, loaded.role, clock, 0
        self._instance, self._method = loaded.instance, loaded.role.method
        self._may_draw = loaded.source.may_draw
        self._has_hooks = hasattr(type(loaded.instance), HOOKS[0])
        listed = loaded.isolation.listed
        self._state = (
            loaded.instance,
            Globals(loaded.module, list(own_globals(loaded.source.text, loaded.source.path))),
            *(
                Globals(module, list(own_globals(source.text, source.path)))
                for name, module in listed.imported.items()
                if (source := listed.sources[name])
            ),
        )
        self._imported = set(listed.imported)
        self._generators = loaded.isolation.module_generators()
        with loaded.isolation:
            area, rng = loaded.constants, loaded.constants.rng
            given = [area, rng, rng.bit_generator, rng.bit_generator.seed_seq, *noticing]
            text = loaded.source.text + loaded.source.files.digest
            self._snapshots = Snapshots((self._state, *handed), text, given)

    def answer(self, tick: int, checked: Callable[[Any], T], now: Any, received: Any) -> T:
        """Call its method, within a `UserCodeTurn`. `checked` converts the answer, or refuses it."""
        self._tick = tick
        if self._may_draw:
            self._loaded.isolation.begin()
        try:
            returned = getattr(self._instance, self._method)(now, received)
        except BaseException as error:
            raise self._raised(error) from None
        finally:
            if self._may_draw:
                self._loaded.isolation.end()
        try:
            return checked(returned)
        except BadReturnError as error:
            raise self._failure(f" its {self._role.method} {error}") from None

    def save(self) -> bytes:
        loaded, noun = self._loaded, self._role.noun
        state = self._call(loaded.instance.save_state) if self._has_hooks else self._state
        if not self._has_hooks and loaded.isolation.module_generators() != self._generators:
            raise CannotSaveError(
                f"a module of its {noun} made a random generator during a step. "
                "Import the module at the top of the file, and make the generator before the first step."
            )
        if not self._has_hooks and (late := loaded.isolation.listed.imported.keys() - self._imported):
            raise CannotSaveError(
                f"its {noun} imported {min(late)} during a step. Import it at the top of the file."
            )
        randomness = loaded.isolation.randomness
        in_modules = [list(FORMS[type(generator)].contents(generator)) for generator in self._generators]
        generators = randomness.numpy, randomness.standard.getstate(), *in_modules
        try:
            with loaded.isolation:
                return self._snapshots.save((generators, state, loaded.constants.rng))
        except CannotSaveError as error:
            name = type(loaded.instance).__name__
            way_out = f"Give {name} the methods save_state(self) and restore_state(self, state)"
            if self._has_hooks:
                way_out = f"Leave it out of what {name}.save_state returns"
            raise CannotSaveError(f"its {noun} holds {error}. {way_out}.") from None

    def restore(self, saved: bytes) -> None:
        loaded = self._loaded
        if not self._snapshots.fits(saved):
            raise RunError(
                f"The checkpoint of {loaded.area} was made by another {self._role.noun} than the one now in "
                f"{loaded.source.path}. Put the file back as it was, or start the run again."
            )
        with loaded.isolation:
            # `area.rng` may follow, and is filled in place.
            (numpy, standard, *in_modules), state, *_ = self._snapshots.restore(saved)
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
        except BaseException as error:
            raise self._raised(error) from None

    def _raised(self, error: BaseException) -> BaseException:
        """What to raise for an exception of the user's code."""
        if isinstance(error, KeyboardInterrupt):
            return error
        return self._failure(f"\n{self._loaded.explain(error)}")

    def _failure(self, cause: str) -> RunError:
        role, time = self._role, self._clock.seconds(self._tick)
        return RunError(f"The {role.noun} {role.owner} failed at t = {time:.10g} s:{cause}")


def as_list(message: Any) -> Sequence[Any]:
    """The items of a message that was returned as a list, an array or a single number."""
    if isinstance(message, np.ndarray):
        return list(np.asarray(message).ravel().tolist())
    return message if isinstance(message, list | tuple | deque) else [message]


def as_number(value: Any, purpose: str, advice: str) -> float:
    """A finite float. `advice` is for a value that is no number at all."""
    number = value if type(value) is float else _converted(value, purpose, advice)
    if not math.isfinite(number):
        raise BadReturnError(
            f"returned {number} as {purpose}. "
            "Look for a division by zero, an overflow or a value not yet set."
        )
    return number


def _converted(value: Any, purpose: str, advice: str) -> float:
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:  # as from a gain matrix times a state
        value = value.item()
    if not isinstance(value, Real):
        raise BadReturnError(f"returned {reprlib.repr(value)} as {purpose}. {advice}")
    try:
        return float(value)
    except OverflowError:
        return math.inf
