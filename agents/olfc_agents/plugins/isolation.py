"""Keeps what is random in a controller apart from other areas, other runs and the caller's own program.

While an area's code runs, the global generators are the area's own. Python imports a module only once, so a
module of the user's that draws when it is imported, or that holds a generator, would carry its numbers from
one run to the next. Each area therefore has its own copy of such modules.
"""

import random
import sys
import sysconfig
import threading
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from olfc_agents.plugins.listed_modules import ListedModules
from olfc_agents.plugins.object_forms import MODULE
from olfc_agents.plugins.randomness import GLOBAL_NUMPY, GLOBAL_STANDARD, CallersRandomness, Randomness
from olfc_agents.plugins.serialization import mutable_objects
from olfc_core.operating_system import after_fork

_OLFC = {"olfc", "olfc_core", "olfc_agents", "olfc_coordinator", MODULE}
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


class UserCodeTurn:
    """Within a `with` block, users' code may run: the caller's generators are kept aside, and threads wait.

    Blocks can be nested. Only the outermost takes time, so put one around many steps.
    """

    lock: ClassVar[threading.RLock] = threading.RLock()

    def __init__(self) -> None:
        self._callers, self._depth = CallersRandomness(), 0

    def __enter__(self) -> None:
        if not self._depth:
            self._held = self.lock
            self._held.acquire()
            self._callers.take_global_state()
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if not self._depth:
            try:
                self._callers.install()
            finally:
                self._held.release()


class Isolation:
    """Within a `with` block, an area's generators and modules are in place.

    Within a `UserCodeTurn`, `begin` and `end` do the same in less time.
    """

    _shared_modules: ClassVar[set[str]] = set()

    def __init__(self, seed: int, listed: ListedModules) -> None:
        self.randomness, self.listed, self._turn = Randomness(seed), listed, UserCodeTurn()
        self._seed, self._has_imported = seed, False
        self._modules: dict[str, ModuleType] = {}
        self._hidden: dict[str, ModuleType] = {}
        with UserCodeTurn.lock:
            Isolation._shared_modules = set(sys.modules)

    def __enter__(self) -> None:
        self._turn.__enter__()
        self.begin()

    def __exit__(self, *_: object) -> None:
        try:
            self.end()
        finally:
            self._turn.__exit__()

    def begin(self) -> None:
        self._module_count = len(sys.modules)
        if self._module_count != len(self._shared_modules):
            Isolation._shared_modules = set(sys.modules)
        if self._modules:
            self._hidden = {name: sys.modules[name] for name in self._modules if name in sys.modules}
            sys.modules.update(self._modules)
            self._module_count = len(sys.modules)
        if self.listed.sources:
            self.listed.install()
        self.randomness.install()

    def end(self) -> None:
        self.randomness.take_global_state()
        if self.listed.sources:
            self.listed.remove()
        if len(sys.modules) != self._module_count:
            self._take_new_modules()
        if self._modules:
            for name in self._modules:
                sys.modules.pop(name, None)
            sys.modules.update(self._hidden)

    def finish_imports(self) -> bool:
        """Call this once the controller is constructed. Returns whether it must be constructed again.

        That is so if an import may have drawn numbers. The generators are then back at their start.
        """
        if self._has_imported and (self.randomness.has_drawn() or self.module_generators()):
            self.randomness = Randomness(self._seed)
            self.listed.imported.clear()
            return True
        with UserCodeTurn.lock:
            while self._modules:  # nothing in them is random, so all can share them
                sys.modules.setdefault(*self._modules.popitem())
        return False

    def module_generators(self) -> list[Any]:
        """The generators that the area's modules hold, in a fixed order."""
        variables = [
            value
            for _, module in sorted(self._modules.items())
            for name, value in vars(module).items()
            if not name.startswith("__")
        ]
        if not variables:
            return []
        kinds = (random.Random, np.random.RandomState, np.random.BitGenerator)
        with UserCodeTurn.lock:
            shared = (GLOBAL_STANDARD, GLOBAL_NUMPY, GLOBAL_NUMPY._bit_generator)
            found = [thing for thing in mutable_objects(variables) if isinstance(thing, kinds)]
        return [generator for generator in found if generator not in shared]

    def _take_new_modules(self) -> None:
        """A package is taken whole or not at all."""
        new = {
            name: module for name, module in sys.modules.copy().items() if name not in self._shared_modules
        }
        self._has_imported |= bool(new.keys() - {MODULE})
        packages = (new.keys() | self._modules.keys()) - _OLFC
        packages -= {_package_of(name) for name, module in new.items() if not _is_users(module)}
        self._modules |= {name: module for name, module in new.items() if _package_of(name) in packages}


def _package_of(name: str) -> str:
    return name.partition(".")[0]


def _is_users(module: ModuleType) -> bool:
    """Whether a module is Python source that is not installed as a library, and is completely imported."""
    spec = getattr(module, "__spec__", None)
    if spec is None or getattr(spec, "_initializing", False):
        return False
    if spec.origin is None:
        paths = [Path(folder) for folder in spec.submodule_search_locations or ()]
    else:
        paths = [Path(spec.origin)] if spec.origin.endswith(".py") else []
    return bool(paths) and not any(
        _LIBRARY_FOLDERS & set(path.parts) or path.is_relative_to(sysconfig.get_path("stdlib"))
        for path in paths
    )


# The thread that holds the lock does not exist in a forked child.
after_fork(lambda: setattr(UserCodeTurn, "lock", threading.RLock()))
