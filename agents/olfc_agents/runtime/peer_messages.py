"""The values that pass between an agent and its neighbours, as frames."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import msgpack
import numpy as np

from olfc_agents.simulation.area_group import AreaGroup
from olfc_agents.simulation.step import is_unsent
from olfc_core.errors import ProtocolError
from olfc_core.kernel import columns
from olfc_core.protocol import messages
from olfc_core.scenario.controllers import Sends

LONGEST_BATCH = 256
"""The most ticks for which a message is kept back. A longer wait would save nothing more."""

PeerValue = float | list[float] | None


@dataclass
class _Sending:
    send: Callable[[bytes], None]
    token: bytes
    period: int
    lookahead: int
    first: int
    batch: list[PeerValue] = field(default_factory=list)


@dataclass
class _Receiving:
    sender: str
    number: int
    period: int
    lookahead: int
    ring_start: int
    ring_size: int
    received: int


class PeerSender:
    """Sends the area's messages. They can wait for a link's shortest delay, and then travel together."""

    def __init__(
        self, areas: AreaGroup, start: messages.Start, senders: dict[str, Callable[[bytes], None]]
    ) -> None:
        self._outgoing: Any = areas.arrays.outgoing[0].data
        self._sends_lists = areas.configs[0].area.controller.sends is Sends.OWN_MESSAGES
        self._message_tick = columns(areas.arrays.model.areas)["now"]["message_tick"]
        self._pack = msgpack.Packer().pack
        self._links = [
            _Sending(
                senders[link.receiver],
                start.receivers[link.receiver].token,
                link.period,
                min(link.lookahead, LONGEST_BATCH),
                first=-(-start.tick // link.period),
            )
            for link in areas.configs[0].outbound
        ]
        self._is_undelayed = not self._sends_lists and all(
            link.period == 1 and link.lookahead == 0 for link in self._links
        )

    def send(self, tick: int) -> None:
        value = self._outgoing[0]
        if self._is_undelayed:  # then all links carry the same, and nothing is kept back
            values = self._pack((messages.VALUES, tick, (value,)))
            for link in self._links:
                link.send(link.token + values)
            return
        for link in self._links:
            if tick % link.period == 0:
                link.batch.append(self._message(tick, link.period) if self._sends_lists else value)
            if link.first * link.period + link.lookahead <= tick:
                self._send_batch(link)

    def flush(self) -> None:
        for link in self._links:
            if link.batch:
                self._send_batch(link)

    def _message(self, tick: int, period: int) -> PeerValue:
        if not is_unsent(self._message_tick.item(0), tick, period):
            return None
        numbers: list[float] = [number for number in self._outgoing if not math.isnan(number)]
        return numbers if len(numbers) > 1 else numbers[0]

    def _send_batch(self, link: _Sending) -> None:
        link.send(link.token + self._pack((messages.VALUES, link.first, link.batch)))
        link.first += len(link.batch)
        link.batch.clear()


class PeerReceiver:
    """Checks what arrives, and puts it in the links' slots, where the channel will find it."""

    def __init__(self, areas: AreaGroup, start: messages.Start, live: bool) -> None:
        config, buffers = areas.configs[0], areas.arrays.buffers
        links = columns(buffers.links)
        self._live, self._values, self._missed = live, buffers.values, columns(buffers.slots)["missed"]
        self._received = links["now"]["received"].data
        self._plain = not live and config.width == 1
        """Whether each message is one number, and none is ever missed."""
        self._numbers: Any = buffers.values[:, 0].data
        """The first column. Python writes to it faster than to an array."""
        self._links: dict[bytes, _Receiving] = {}
        for number, link in enumerate(config.inbound):
            if link.sender != config.name:
                first, last = links["slots"].item(number)
                self._links[start.senders[link.sender]] = _Receiving(
                    link.sender,
                    number,
                    link.period,
                    link.lookahead,
                    first,
                    last - first,
                    self._received[number],
                )

        self._awaited_links = [] if live else list(self._links.values())

    def sender_of(self, frame: bytes) -> str:
        link = self._links.get(frame[: messages.TOKEN_BYTES])
        return link.sender if link else "an unknown sender"

    def missing(self, tick: int, everything: bool) -> str | None:
        """A neighbour whose message could arrive by this tick, or with `everything` was sent before it."""
        for link in self._awaited_links:
            if link.received * link.period + (1 if everything else link.lookahead) <= tick:
                return link.sender
        return None

    def receive(self, frame: bytes, tick: int) -> None:
        """Take all of a frame, or none of it and raise ProtocolError."""
        link = self._links.get(frame[: messages.TOKEN_BYTES])
        if link is None:
            raise ProtocolError("it does not start with the token of a link")
        message = messages.unpack(frame[messages.TOKEN_BYTES :])
        if len(message) != 3 or message[0] != messages.VALUES:
            raise ProtocolError(f"{message[0][:40]!r} is malformed, unknown or out of turn")
        _, first, batch = message
        if type(first) is not int or type(batch) is not list or not batch:
            raise ProtocolError("malformed values")
        # Without a delay, nearly every frame is the one number that is next, and takes this short way.
        if self._plain and len(batch) == 1 and first == link.received and first * link.period <= tick + 1:
            (value,) = batch
            if type(value) is float and math.isfinite(value):
                self._numbers[link.ring_start + first % link.ring_size] = value
                link.received = self._received[link.number] = first + 1
                return
        end = first + len(batch)
        in_turn = first == link.received or (self._live and first > link.received)
        if not in_turn or (end - 1) * link.period > tick + 1:
            raise ProtocolError(f"sequence {first} is repeated or out of turn: the next is {link.received}")
        if self._plain and set(map(type, batch)) == {float} and math.isfinite(sum(batch)):
            start = first % link.ring_size
            ring = self._values[link.ring_start : link.ring_start + link.ring_size]
            ring.put(np.arange(start, start + len(batch)), batch, mode="wrap")
            link.received = self._received[link.number] = end
            return
        rows = [self._row(value) for value in batch]
        # In a live run the network may have dropped some, and the channel may have given some up for lost.
        known = self._received[link.number]
        for sequence in range(known, end):
            slot = link.ring_start + sequence % link.ring_size
            if sequence < first:
                self._missed[slot] = True
            else:
                self._values[slot] = rows[sequence - first]
        link.received, self._received[link.number] = end, max(known, end)

    def _row(self, value: Any) -> list[float]:
        width = self._values.shape[1]
        numbers = [] if value is None else value if type(value) is list else [value]
        if len(numbers) > width or not all(type(n) in (int, float) and math.isfinite(n) for n in numbers):
            raise ProtocolError(f"a value that is not nil, a finite number or at most {width} of them")
        return numbers + [math.nan] * (width - len(numbers))
