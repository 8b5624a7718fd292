"""The kinds of unit, controller or wind that there are, and which of them a block of the scenario names."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module  # noqa: TID251  (only for the modules of the package that asks)
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

from olfc_core.kernel import KernelFlags
from olfc_core.kernel_switch import switch
from olfc_core.scenario.section import KindBlock


@dataclass(frozen=True, kw_only=True)
class ModelKind:
    block: type[KindBlock]
    """Its block of the scenario."""
    applies: Callable[[Any], bool] = lambda block: True
    """Where one block has several sets of equations, whether these are the ones that it asks for."""


K = TypeVar("K", bound=ModelKind)
P = ParamSpec("P")
R = TypeVar("R")


class Registry(Generic[K]):
    """The `KIND` of each of some modules. A kind is named after its module, as in `units.dfig`."""

    def __init__(self, base: type[KindBlock], package: str, modules: list[str]) -> None:
        family = package.rpartition(".")[2]
        self.by_name: dict[str, K] = {
            f"{family}.{module}": import_module(f"{package}.{module}").KIND for module in modules
        }
        if missing := [kind for kind, block in base.kinds().items() if block not in [k.block for k in self]]:
            raise TypeError(f"The kind {missing[0]} has no equations. Name its module in {package}.KINDS")

    def __iter__(self) -> Iterator[K]:
        return iter(self.by_name.values())

    def name_of(self, block: KindBlock) -> str:
        return next(name for name, k in self.by_name.items() if type(block) is k.block and k.applies(block))

    def of(self, block: KindBlock) -> K:
        return self.by_name[self.name_of(block)]

    def switch(self, kernel_of: Callable[[K], Callable[P, R]]) -> Callable[Concatenate[KernelFlags, P], R]:
        """A kernel that takes a record's kind, and passes its other arguments to that kind's kernel."""
        return switch({name: kernel_of(kind) for name, kind in self.by_name.items()})


@dataclass(frozen=True)
class NoLinearisation:
    """Why `olfc check` and `olfc margin` cannot linearise a kind."""

    cause: str
    """With the way out."""
    key: tuple[str, ...] = ()
    """The key at fault, within the kind's block."""
