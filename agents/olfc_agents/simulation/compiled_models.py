"""Which kinds of unit, controller and wind, and which channel effects, are compiled into the kernels.

The first study after an install compiles only those that it uses. A later study that needs another compiles
them all. So nothing is compiled a third time, however many kinds a sweep tries. The results are the same.
"""

import os
from collections.abc import Iterable, Iterator

from olfc_agents.links.channel import EFFECTS, effects_on
from olfc_agents.model import controllers, units, wind
from olfc_core.kernel_cache import CacheEntry
from olfc_core.protocol.area_config import AreaConfig

EVERY_MODEL = frozenset((*units.KINDS.by_name, *controllers.KINDS.by_name, *wind.KINDS.by_name, *EFFECTS))
CHOICE = "OLFC_MODELS"
"""The variable of the environment that has this process's choice, so that its children make the same.

It has the names of the models, or `all`.
"""


def compiled_models(configs: Iterable[AreaConfig]) -> frozenset[str]:
    """The names of the models to compile for these areas."""
    return _including(frozenset(name for config in configs for name in _models_of(config)))


def choose_every_model() -> None:
    """For a process that compiles before it knows its study."""
    _including(EVERY_MODEL)


def _models_of(config: AreaConfig) -> Iterator[str]:
    area = config.area
    yield controllers.KINDS.name_of(area.controller)
    yield from map(units.KINDS.name_of, area.units.values())
    yield wind.STEADY  # the analysis puts it in the place of any other
    yield "delay"  # numba cannot read a record of flags that is empty
    if area.wind:
        yield wind.KINDS.name_of(area.wind)
    for link in config.inbound:
        yield from effects_on(link)


def _including(needed: frozenset[str]) -> frozenset[str]:
    chosen = _parse(os.environ.get(CHOICE, ""))
    if needed <= chosen:
        return chosen
    first_choice = CacheEntry(compiled_models)
    if (stored := first_choice.read()) is None and not chosen:
        first_choice.write(stored := " ".join(sorted(needed)).encode())
    first = _parse((stored or b"").decode())
    chosen = first if needed <= first else EVERY_MODEL
    os.environ[CHOICE] = " ".join(sorted(chosen))
    return chosen


def _parse(names: str) -> frozenset[str]:
    return EVERY_MODEL if names == "all" else EVERY_MODEL.intersection(names.split())
