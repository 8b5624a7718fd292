"""From a user's file to an instance of its class with its own random generators, or to a refusal."""

import copy
import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from olfc_agents.plugins.inputs import Constants
from olfc_agents.plugins.isolation import Isolation
from olfc_agents.plugins.listed_modules import ListedModules
from olfc_agents.plugins.object_forms import MODULE
from olfc_agents.plugins.source_facts import compiled
from olfc_agents.plugins.source_files import TRACEBACK_LENGTH, ControllerFile
from olfc_core.errors import Key, ScenarioError
from olfc_core.scenario.files import PythonClass
from olfc_core.text import shorten, suggest

T = TypeVar("T")

HOOKS = ("save_state", "restore_state")


class ClassRole(NamedTuple):
    """What a user's class is for, in the words of the errors."""

    noun: str
    owner: str
    """As in "the controller of area1", where it is "of area1"."""
    method: str
    argument: str
    """The method that is called in a run, and its argument after `now`."""
    key: Key
    """The place of its block in the scenario."""

    @property
    def signature(self) -> str:
        return f"{self.method}(self, now, {self.argument})"


class LoadedClass:
    """An instance in its own copy of the module, so that the instances in one process share nothing."""

    def __init__(
        self, block: PythonClass, source: ControllerFile, role: ClassRole, constants: Constants
    ) -> None:
        self.source, self.role, self.area = source, role, constants.name
        self.isolation = Isolation(
            constants.seed, ListedModules(Path(source.path).parent, source.files.contents)
        )
        self._construct(block, constants)
        if self.isolation.finish_imports():
            self._construct(block, constants)

    def _construct(self, block: PythonClass, constants: Constants) -> None:
        self.constants = constants = constants._replace()  # a copy, whose `rng` has not drawn
        self.module = self._import()
        cls = self._class(block.class_name)
        self._check_parameters(cls, block.parameters)
        parameters = copy.deepcopy(block.parameters)
        self.instance = self._run(lambda: cls(constants, **parameters), f"{cls.__name__} failed to start")
        self._check_methods(cls.__name__)

    def explain(self, error: BaseException) -> str:
        """The traceback of an exception in the user's code, with advice if that lacks a file."""
        text = self.source.traceback(error)
        if isinstance(error, ModuleNotFoundError):
            text += (
                f"\nWhat a {self.role.noun} imports must be listed in its files, installed, or on PYTHONPATH."
            )
        elif isinstance(error, FileNotFoundError):
            text += f"\nList the data of a {self.role.noun} in its files, and open it beside __file__."
        return text

    def _refusal(self, cause: str, *key: str) -> ScenarioError:
        return ScenarioError((*self.role.key, *key), cause)

    def _run(self, action: Callable[[], T], failure: str, *key: str) -> T:
        try:
            with self.isolation:
                return action()
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            raise self._refusal(f"{failure}.\n{self.explain(error)}", *key) from None

    def _import(self) -> ModuleType:
        path, module = self.source.path, ModuleType(MODULE)
        module.__file__ = path
        try:
            code = compiled(self.source.text, path)
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            shown = "".join(traceback.format_exception_only(error)).rstrip()[:TRACEBACK_LENGTH]
            raise self._refusal(f"{path} is not valid Python.\n{shown}", "file") from None

        def execute() -> None:
            sys.modules[MODULE] = module  # dataclasses look for it there
            exec(code, vars(module))

        self._run(execute, f"{path} failed to load", "file")
        return module

    def _class(self, name: str) -> type:
        """The name may have come over the wire, so it reaches nothing but the file's own classes."""
        role = self.role
        own = {k: v for k, v in vars(self.module).items() if isinstance(v, type) and v.__module__ == MODULE}
        fitting = {key: cls for key, cls in own.items() if callable(getattr(cls, role.method, None))}
        if name in fitting:
            return fitting[name]
        if name in own:
            raise self._refusal(f"{name} has no method {role.signature}. Add it", "class")
        advice = f"Write one with a method {role.signature}"
        if fitting:
            advice = suggest(name, fitting, f"{role.noun}s in it")
        raise self._refusal(f'{self.source.path} defines no class "{shorten(name)}". {advice}', "class")

    def _check_parameters(self, cls: type, given: Mapping[str, Any]) -> None:
        form = f"{cls.__name__} must take the area first, as in __init__(self, area, gain=1.0)"
        try:
            signature = inspect.signature(cls)
            signature.bind_partial(None)
        except (TypeError, ValueError):
            raise self._refusal(form, "class") from None
        rest = list(signature.parameters.values())[1:]
        named = {p.name: p for p in rest if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
        for name in given:
            if name not in named and not any(p.kind == p.VAR_KEYWORD for p in signature.parameters.values()):
                advice = suggest(name, named, "parameters") if named else "It takes none"
                cause = f'{cls.__name__} has no parameter "{shorten(name)}". {advice}'
                raise self._refusal(cause, "parameters", name)
        if missing := [name for name, p in named.items() if p.default is p.empty and name not in given]:
            raise self._refusal(f"{cls.__name__} needs a value for {', '.join(missing)}", "parameters")

    def _check_methods(self, name: str) -> None:
        role = self.role
        try:
            inspect.signature(getattr(self.instance, role.method)).bind(None, None)
        except (TypeError, ValueError):
            cause = f"{name}.{role.method} must be a method {role.signature}, which no attribute replaces"
            raise self._refusal(cause, "class") from None
        if sum(hasattr(type(self.instance), hook) for hook in HOOKS) == 1:
            raise self._refusal(f"{name} must have both {' and '.join(HOOKS)}, or neither", "class")
