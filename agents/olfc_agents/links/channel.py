"""The channel of one directed link: the effects on each message's fate, delay and value, one after another.

A new effect is a module in `effects`, its keys in `olfc_core.scenario.channel`, and a line here. One that
changes the delay must widen `Channel.delay_bounds`, because a link's buffer is sized by those bounds.
"""

from collections.abc import Callable
from importlib import import_module  # noqa: TID251  (only for the modules in `effects`)
from types import SimpleNamespace
from typing import Any

import numpy as np

from olfc_agents.links import effects
from olfc_agents.links.effects import Effect, LinkContext, Transmission
from olfc_core.arrays import Floats
from olfc_core.kernel import inner_kernel, layout
from olfc_core.kernel_switch import in_turn
from olfc_core.protocol.area_config import InboundLink

EFFECTS: dict[str, Effect[Any]] = {
    name: import_module(f"{effects.__name__}.{name}").EFFECT
    for name in (  # in the order in which they apply
        "loss",
        "outages",
        "delay",
        "trace",
        "quantum",
        "trigger",
        "attacks",
        "keep_order",
    )
}

CHANNEL = np.dtype([(name, layout(effect.record)) for name, effect in EFFECTS.items()], align=True)
"""The record of a channel, with a field for each effect."""


def effects_on(link: InboundLink) -> list[str]:
    return [name for name, effect in EFFECTS.items() if effect.is_used(link)]


def build_channel(context: LinkContext) -> object:
    """The record of an effect that the link does not use stays zero."""
    return SimpleNamespace(**{name: EFFECTS[name].build(context) for name in effects_on(context.link)})


def _on_channel(name: str) -> Callable[[Any, Transmission, Floats, Floats], None]:
    apply = EFFECTS[name].apply

    def apply_to_channel(channel: Any, message: Transmission, values: Floats, tables: Floats) -> None:
        apply(channel[name], message, values, tables)

    return inner_kernel(apply_to_channel)


transmit = in_turn({name: _on_channel(name) for name in EFFECTS})
"""The kernel that applies a link's effects to a message."""
