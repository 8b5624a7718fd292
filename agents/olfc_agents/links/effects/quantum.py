"""Quantisation: each number is rounded to the nearest multiple of a quantum."""

from dataclasses import dataclass

import numpy as np

from olfc_agents.links.effects import Effect, LinkContext, Transmission
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel


@dataclass
class Quantiser:
    quantum: float


def build(context: LinkContext) -> Quantiser:
    return Quantiser(context.link.channel.quantum)


@kernel
def apply(quantiser: Quantiser, message: Transmission, values: Floats, tables: Floats) -> None:
    for column in range(len(values)):
        multiple = values[column] / quantiser.quantum
        if abs(multiple) < 2.0**53:  # a float beyond this is whole already, or has overflowed
            values[column] = np.rint(multiple) * quantiser.quantum + 0.0  # the sum turns −0 into 0


EFFECT = Effect(Quantiser, build, apply, is_used=lambda link: link.channel.quantum > 0)
