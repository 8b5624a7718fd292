"""An agent's side of the protocol: frames in, frames out, and no sockets, files or clocks."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import msgpack

from olfc_agents.areas import Areas
from olfc_agents.mail import Inbox, Outbox
from olfc_agents.plug_ins import Source
from olfc_agents.recorder import Recorder
from olfc_core import limits, wire
from olfc_core.errors import InputError, ProtocolError
from olfc_core.exchange import COUPLING, TERMINAL
from olfc_core.kernel import memory_of
from olfc_core.runs import BLOCK
from olfc_core.runs.events import EventLog
from olfc_core.runs.store import Store

Order = tuple[float, ...] | wire.Checkpoint | wire.Stop
"""A tuple is the coupling for a step."""


class Host(Protocol):
    """What an agent needs of the process around it."""

    def to_coordinator(self, frame: bytes) -> None: ...
    def reach(self, neighbour: str, address: str, live: bool) -> Callable[[bytes], None]: ...
    def open_folder(self, name: str, run_id: str) -> tuple[Store, EventLog]: ...
    def rejected(self, sender: str, cause: str) -> None: ...


class Agent:
    """Says hello at once. Give it neighbours' frames only once it has `started`, until it is `over`."""

    def __init__(self, name: str, address: str, host: Host, sources: Mapping[str, Source]) -> None:
        self.name, self.tick = name, 0
        self.welcome: wire.Welcome | None = None
        self.live = self.started = self.over = False
        self.stop: wire.Stop | None = None
        self.awaited: str | None = None
        """The neighbour without whose message it cannot go on."""
        self._host, self._sources = host, sources
        self._orders = deque[Order]()
        self._next_step = 0
        self._pack = msgpack.Packer().pack
        self._closed = False
        host.to_coordinator(wire.Hello(name=name, address=address).encode())

    def from_coordinator(self, frame: bytes) -> None:
        try:
            message = wire.unpack(frame, limits.PEER_MESSAGE_BYTES if self.started else limits.BRIEF_BYTES)
            if message[0] == wire.STEP:
                self._take_step(message)
            else:
                self._take(message)
        except ProtocolError as error:
            self._host.rejected("the coordinator", str(error))
        self._proceed()

    def from_neighbour(self, frame: bytes) -> None:
        try:
            self._inbox.receive(frame, self.tick)
        except ProtocolError as error:
            self._host.rejected(self._inbox.sender_of(frame), str(error))
        self._proceed()

    def close(self, status: str, reason: str) -> None:
        """Complete the logs as they stand."""
        if self.started and not self._closed:
            self._closed = True
            self._write()
            for _ in self._areas.retire_remaining():
                self._write()
            self._recorder.stopped(status, reason)

    def _take_step(self, message: list[Any]) -> None:
        if not self.started or self.stop or message[1:2] != [self._next_step] or self._next_step > self.tick:
            raise ProtocolError("a step that is repeated or out of turn")
        coupling = tuple(message[2:])
        try:
            if len(coupling) != 6 or not math.isfinite(sum(coupling)) or self.tick == self._last_tick:
                raise TypeError
        except TypeError:
            raise ProtocolError("a malformed step") from None
        self._next_step += 1
        self._orders.append(coupling)

    def _take(self, message: list[Any]) -> None:
        kinds = (wire.Wait, wire.Checkpoint, wire.Welcome, wire.Refuse, wire.Start, wire.Stop, wire.Bye)
        match parsed := wire.parse(message, *kinds):
            case wire.Wait():
                pass
            case wire.Refuse() if self.welcome is None:
                raise InputError(f"The coordinator refused {self.name}: {parsed.reason}")
            case wire.Welcome() if self.welcome is None and parsed.brief.name == self.name:
                self._prepare(parsed)
            case wire.Start() if self.welcome and not self.started:
                self._start(self.welcome, parsed)
            case wire.Checkpoint() if self.started and not self.stop and parsed.tick == self._next_step:
                self._outbox.flush()
                self._orders.append(parsed)
            case wire.Stop(status="failed"):
                self.stop, self.over = parsed, True
                self._orders.clear()
                self.close(parsed.status, parsed.reason)
            case wire.Stop() if self.started and not self.stop:
                self.stop = parsed
                self._outbox.flush()
                self._orders.append(parsed)
            case wire.Bye() if self.stop and self._closed:
                if self.stop.status != "interrupted":
                    self._recorder.clear()
                self.over = True
            case _:
                raise ProtocolError(f"{message[0]!r} is repeated or out of turn")

    def _prepare(self, welcome: wire.Welcome) -> None:
        self.welcome, self.live, self._last_tick = welcome, welcome.live, welcome.brief.ticks
        self._areas = Areas([welcome.brief], BLOCK, self._sources)
        self._terminal = memory_of(self._areas.arrays.terminals)
        self._coupling = memory_of(self._areas.arrays.couplings)
        store, log = self._host.open_folder(welcome.folder, welcome.run)
        self._recorder = Recorder(store, log, welcome.run, self._areas)
        self._usable = self._recorder.usable()
        self._host.to_coordinator(wire.Ready(checkpoints=self._usable).encode())

    def _start(self, welcome: wire.Welcome, start: wire.Start) -> None:
        brief = welcome.brief
        receivers = {link.receiver for link in brief.outbound}
        senders = {link.sender for link in brief.inbound}
        if start.tick not in (0, *self._usable) or receivers != set(start.receivers):
            raise ProtocolError("a start that does not fit the brief or the checkpoints")
        if senders - {self.name} != set(start.senders):
            raise ProtocolError("a start without a token for every sender")
        if state := self._recorder.rewind(start.tick):
            self._areas.restore(start.tick, [state])
        send = {
            name: self._host.reach(name, to.address, welcome.live) for name, to in start.receivers.items()
        }
        self._outbox, self._inbox = Outbox(self._areas, start, send), Inbox(self._areas, start, welcome.live)
        self.started, self.tick, self._next_step = True, start.tick, start.tick
        self._announce()

    def _proceed(self) -> None:
        """Carry out the coordinator's orders, as far as the neighbours' messages allow."""
        while self._orders:
            order = self._orders[0]
            self.awaited = self._inbox.missing(self.tick, type(order) is not tuple)
            if self.awaited is not None:
                return
            self._orders.popleft()
            if isinstance(order, tuple):
                self._step(order)
            elif isinstance(order, wire.Checkpoint):
                self._write()
                self._recorder.checkpoint()
            else:
                self.close(order.status, order.reason)
                self._host.to_coordinator(wire.Done().encode())

    def _step(self, coupling: tuple[float, ...]) -> None:
        COUPLING.pack_into(self._coupling, 0, *coupling)
        self._areas.step()
        self.tick += 1
        self._announce()
        if self.tick % BLOCK == 0:
            self._write()

    def _announce(self) -> None:
        """The neighbours come first, so that their values are there when the next step begins."""
        terminal = TERMINAL.unpack(self._terminal)
        if self.tick < self._last_tick and not terminal[-1]:
            self._outbox.post(self.tick)
        self._host.to_coordinator(self._pack((wire.REPORT, self.tick, *terminal)))

    def _write(self) -> None:
        self._recorder.write(self._areas.take_rows()[0])
