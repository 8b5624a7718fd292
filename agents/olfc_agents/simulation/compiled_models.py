"""Which kinds of unit, controller and wind, and which channel effects, are compiled into the kernels.

There are two sets. A study gets the basic one if that has all that it uses, and otherwise every model. So no
kernel is compiled a third time, however many kinds a sweep tries. The results are the same with either set.
"""

import os
from collections.abc import Iterable, Iterator

from olfc_agents.links.channel import EFFECTS, effects_on
from olfc_agents.model import controllers, units, wind
from olfc_core.protocol.area_config import AreaConfig

EVERY_MODEL = frozenset((*units.KINDS.by_name, *controllers.KINDS.by_name, *wind.KINDS.by_name, *EFFECTS))
BASIC_MODELS = frozenset(
    {
        "units.turbine_governor",
        "units.dfig",
        "controllers.consensus",
        "wind.geometric",
        wind.STEADY,
        "loss",
        "delay",
    }
)
"""Those of `paper`. They compile in about two thirds of the time."""

_uses_every_model = False
"""Once it is true, it stays so in this process. A forked agent then finds the kernels of the whole study."""


def compiled_models(configs: Iterable[AreaConfig]) -> frozenset[str]:
    """The names of the models to compile for these areas."""
    is_basic = all(BASIC_MODELS.issuperset(_models_of(config)) for config in configs)
    if not is_basic or os.environ.get("OLFC_MODELS") == "all":
        choose_every_model()
    return EVERY_MODEL if _uses_every_model else BASIC_MODELS


def choose_every_model() -> None:
    """For a process that does not know the whole study."""
    global _uses_every_model
    _uses_every_model = True


def _models_of(config: AreaConfig) -> Iterator[str]:
    area = config.area
    yield controllers.KINDS.name_of(area.controller)
    yield from map(units.KINDS.name_of, area.units.values())
    if area.wind:
        yield wind.KINDS.name_of(area.wind)
    for link in config.inbound:
        yield from effects_on(link)
