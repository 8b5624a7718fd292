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
from olfc_core.kernel import layout, wrapper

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


def build_channel(context: LinkContext) -> object:
    return SimpleNamespace(**{name: effect.build(context) for name, effect in EFFECTS.items()})


def _in_turn(name: str, *later: str) -> Callable[[Any, Transmission, Floats, Floats], None]:
    apply, apply_later = EFFECTS[name].apply, _in_turn(*later) if later else None

    def last(channel: Any, message: Transmission, values: Floats, tables: Floats) -> None:
        apply(channel[name], message, values, tables)

    def first(channel: Any, message: Transmission, values: Floats, tables: Floats) -> None:
        apply(channel[name], message, values, tables)
        apply_later(channel, message, values, tables)  # type: ignore[misc]

    return wrapper(first if later else last, name)


transmit = _in_turn(*EFFECTS)
"""The kernel that applies all effects of a channel to a message."""
