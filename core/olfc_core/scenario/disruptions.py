"""Outages and attacks: when they happen, and what they do. `communication` adds the links that they hit."""

import math
from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from olfc_core.arrays import Floats
from olfc_core.scenario.clock import TICK_TOLERANCE, Clock
from olfc_core.scenario.quantities import NonNegative, Number, PositiveTime, Time
from olfc_core.scenario.section import Section

Spans = NDArray[np.int64]
"""A row for each span of time: its first tick, and the first tick after it."""

ATTACK_KEYS = {"bias": "value", "ramp": "rate", "scale": "factor", "noise": "std", "freeze": None}
ATTACK_KEYS |= {"replay": "age"}
"""The key that gives the size of each kind of attack."""


class Disruption(Section):
    """The keys that say when an outage or an attack happens, by the time at which a message is sent."""

    start: Time = Field(0.0, alias="from")
    """The first time at which a message is hit."""
    until: Time | None = None
    """The first time at which messages pass again. By default they never do."""
    lasting: Time | None = None
    """The length, in place of `until`."""

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if self.until is not None and self.until < self.start:
            raise ValueError(f"until ({self.until:g} s) is before from ({self.start:g} s). Swap them")
        if self.until is not None and self.lasting is not None and not self.repeats:
            raise ValueError("until and lasting both give the end. Remove one")
        return self

    @property
    def repeats(self) -> bool:
        """Whether it comes and goes between its start and its end."""
        return False

    def window(self, clock: Clock, ticks: int) -> tuple[int, int]:
        """Its first tick, and the first tick after it. Without an end, it lasts for the run's `ticks`."""
        end = self.until if self.lasting is None or self.repeats else self.start + self.lasting
        return clock.ticks(self.start), ticks if end is None else clock.ticks(end)

    def scheduled_spans(self, clock: Clock, ticks: int) -> Spans:
        """The times within a run in which it hits the messages."""
        return np.minimum([self.window(clock, ticks)], ticks)


class LinkOutage(Disruption):
    """A time in which every message that is sent is lost."""

    every: PositiveTime | None = None
    """Periodic jamming: an outage of the length `lasting` begins this often, from `from` to `until`."""
    mean_lasting: PositiveTime | None = None
    """Random jamming, from `from` to `until`: the mean length of an outage. The lengths are exponential."""
    mean_gap: PositiveTime | None = None
    """The mean time from the end of one random outage to the start of the next."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.mean_lasting is None) != (self.mean_gap is None):
            raise ValueError("random jamming needs both mean_lasting and mean_gap. Add the other")
        if self.is_random and (self.every is not None or self.lasting is not None):
            raise ValueError("random jamming takes neither every nor lasting. Give its end with until")
        if self.every is not None:
            if self.lasting is None:
                raise ValueError("periodic jamming needs the length of each outage. Add lasting")
            if self.lasting > self.every:
                raise ValueError(
                    f"lasting ({self.lasting:g} s) is longer than every ({self.every:g} s), so the outages "
                    "overlap. Shorten lasting"
                )
        return self

    @property
    def is_random(self) -> bool:
        return self.mean_gap is not None

    @property
    def repeats(self) -> bool:
        return self.every is not None or self.is_random

    def cycles(self, clock: Clock, ticks: int) -> int:
        """How often jamming begins in a run. For random jamming this is the expected number."""
        cycle = self.every or (self.mean_lasting or 0.0) + (self.mean_gap or 0.0)
        length = min(self.window(clock, ticks)[1], ticks) * clock.step - self.start
        return math.ceil(min(max(0.0, length) / cycle, 1e18)) if cycle else 1

    def scheduled_spans(self, clock: Clock, ticks: int) -> Spans:
        """For random jamming, this is the one span in which its outages can fall."""
        if self.every is None:
            return super().scheduled_spans(clock, ticks)
        begins = self.start + self.every * np.arange(self.cycles(clock, ticks))
        return self.as_spans(np.column_stack([begins, begins + (self.lasting or 0.0)]), clock, ticks)

    def as_spans(self, times: Floats, clock: Clock, ticks: int) -> Spans:
        """Rows of two times in seconds, rounded up to ticks and cut off at its end."""
        end = min(self.window(clock, ticks)[1], ticks)
        return np.minimum(np.ceil(times / clock.step - TICK_TOLERANCE), end).astype(np.int64)


class Jamming(LinkOutage):
    """An outage that repeats, as a link gets it."""

    name: str
    """Its random draws follow from this and the seed, so they are the same on all links that it hits."""


class LinkAttack(Disruption):
    """False data: a time in which the values that arrive differ from those that were sent."""

    kind: Literal["bias", "ramp", "scale", "noise", "freeze", "replay"]
    """What happens to a value. `freeze` repeats the one that was sent at `from`. Each other has one key."""
    value: Number | None = None
    """What a `bias` adds, in the unit of the message: p.u., or units of cost per p.u."""
    rate: Number | None = None
    """A `ramp` adds this times the seconds since `from`."""
    factor: Number | None = None
    """What `scale` multiplies by, without a unit."""
    std: NonNegative | None = None
    """The standard deviation of Gaussian `noise`, in p.u. or in units of cost per p.u."""
    age: Time | None = None
    """A `replay` gives the value that was sent this long ago."""

    @model_validator(mode="after")
    def _has_the_key_of_its_kind(self) -> Self:
        own = ATTACK_KEYS[self.kind]
        for kind, key in ATTACK_KEYS.items():
            if key and key != own and getattr(self, key) is not None:
                advice = f"Write {own} in its place" if own else "Remove it"
                raise ValueError(f"{key} is not a key of kind {self.kind}. {advice}, or use kind {kind}")
        if own and getattr(self, own) is None:
            raise ValueError(f"an attack of kind {self.kind} needs the key {own}. Add it")
        return self

    @property
    def size(self) -> float:
        """The value of the key that its kind has."""
        key = ATTACK_KEYS[self.kind]
        return float(getattr(self, key)) if key else 0.0

    @property
    def changes_nothing(self) -> bool:
        return self.kind != "freeze" and self.size == (1 if self.kind == "scale" else 0)


def hits_a_message(spans: Spans, periods: Iterable[int]) -> bool:
    """Whether a link with one of these periods sends a message within one of the spans."""
    begins, ends = spans.T
    return any((begins + -begins % period < ends).any() for period in periods)


def merged(spans: Spans) -> Spans:
    """In the order of time, without the empty ones. Those that touch or overlap become one."""
    spans = spans[spans[:, 0] < spans[:, 1]]
    if not len(spans):
        return spans
    begins, ends = spans[spans[:, 0].argsort()].T
    ends = np.maximum.accumulate(ends)
    apart = begins[1:] > ends[:-1]
    return np.column_stack([begins[np.r_[True, apart]], ends[np.r_[apart, True]]])
