"""A constant delay with random jitter and a wave, both of which can reorder messages."""

import math
from dataclasses import dataclass

from olfc_agents.links.effects import Effect, LinkContext, Transmission
from olfc_agents.model.draws import normal, uniform
from olfc_core.arrays import Floats
from olfc_core.kernel import kernel
from olfc_core.scenario.channel import PARETO_MEAN, PARETO_SHAPE, PARETO_STD, SPREAD

UNIFORM, NORMAL, PARETO = range(len(SPREAD))


@dataclass
class RandomDelay:
    mean: float
    jitter: float
    """Both are in seconds."""
    distribution: int
    least_spread: float
    most_spread: float
    stream: int
    hold: int
    """The ticks for which one draw serves. It is at least the period."""
    wave_amplitude: float
    """In seconds."""
    wave_rate: float
    """In rad per tick."""


def build(context: LinkContext) -> RandomDelay:
    channel, clock, wave = context.link.channel, context.receiver.clock, context.link.channel.wave
    return RandomDelay(
        channel.delay,
        channel.jitter,
        list(SPREAD).index(channel.distribution),
        *SPREAD[channel.distribution],
        stream=context.stream("delay"),
        hold=max(clock.ticks(channel.jitter_hold), context.link.period),
        wave_amplitude=wave.amplitude if wave else 0.0,
        wave_rate=2 * math.pi * math.fmod(clock.step, wave.period) / wave.period if wave else 0.0,
    )


@kernel
def spread(delay: RandomDelay, number: int) -> float:
    """A draw with zero mean, in units of the jitter."""
    if delay.distribution == NORMAL:
        draw = normal(delay.stream, number)
    elif delay.distribution == PARETO:
        draw = (math.pow(uniform(delay.stream, number), -1 / PARETO_SHAPE) - PARETO_MEAN) / PARETO_STD
    else:
        draw = 2 * uniform(delay.stream, number) - 1
    return min(max(draw, delay.least_spread), delay.most_spread)


@kernel
def apply(delay: RandomDelay, message: Transmission, values: Floats, tables: Floats) -> None:
    jitter = delay.jitter * spread(delay, message.sent // delay.hold) if delay.jitter > 0 else 0.0
    wave = (
        delay.wave_amplitude * math.sin(delay.wave_rate * message.sent) if delay.wave_amplitude > 0 else 0.0
    )
    message.delay += max(0.0, delay.mean + jitter + wave)


EFFECT = Effect(RandomDelay, build, apply)
