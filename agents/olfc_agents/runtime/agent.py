"""An agent's side of the protocol: frames in, frames out, and no sockets, files or clocks.

    JOINING --welcome--> READY --start--> RUNNING --stop--> STOPPING --> DONE --bye--> OVER

A `stop` with the status `failed` leads from any state to OVER. A step, a checkpoint and a stop each wait in a
queue until the neighbours' messages that they depend on have arrived.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any, Protocol

import msgpack

from olfc_agents.plugins import ControllerFile
from olfc_agents.runtime.peer_messages import PeerReceiver, PeerSender
from olfc_agents.runtime.recorder import AreaRecorder
from olfc_agents.simulation.area_group import AreaGroup
from olfc_core import limits
from olfc_core.errors import InputError, ProtocolError
from olfc_core.kernel import columns, memory_of
from olfc_core.protocol import features, messages
from olfc_core.protocol.boundary import BOUNDARY_STATE, COUPLING
from olfc_core.runs import BLOCK
from olfc_core.runs.events import EventLog
from olfc_core.runs.status import Outcome
from olfc_core.runs.store import Store


class AgentState(Enum):
    JOINING = auto()
    """It has said hello."""
    READY = auto()
    """It has built its area, and waits for the others."""
    RUNNING = auto()
    STOPPING = auto()
    """It was told to stop, and waits for its neighbours' last messages."""
    DONE = auto()
    """Its logs are complete."""
    OVER = auto()


EXPECTED: dict[AgentState, tuple[type[messages.Message], ...]] = {
    AgentState.JOINING: (messages.Welcome, messages.Refuse),
    AgentState.READY: (messages.Start,),
    AgentState.RUNNING: (messages.Checkpoint,),
    AgentState.DONE: (messages.Bye,),
}
"""The coordinator's messages by state. `wait` and `stop` can come in any, and `step` only while RUNNING."""
SIMULATING = (AgentState.RUNNING, AgentState.STOPPING)
"""The states in which the logs are open."""

Instruction = memoryview | messages.Checkpoint | messages.Stop
"""A memoryview has the coupling for a step."""


class Host(Protocol):
    """What an agent needs of the process around it."""

    def to_coordinator(self, frame: bytes) -> None: ...
    def report_directly(self) -> Callable[[memoryview], None] | None:
        """Called at the start. How to report a boundary state without a frame, if there is a direct clock."""

    def reach(self, neighbour: str, address: str, live: bool) -> Callable[[bytes], None]: ...
    def open_folder(self, name: str, run_id: str) -> tuple[Store, EventLog]: ...
    def rejected(self, sender: str, cause: str) -> None: ...


class Agent:
    """Says hello at once. Give it its neighbours' frames only while it `has_links`."""

    def __init__(self, name: str, address: str, host: Host, sources: Mapping[str, ControllerFile]) -> None:
        self.name, self.state, self.tick = name, AgentState.JOINING, 0
        self.welcome: messages.Welcome | None = None
        self.stop: messages.Stop | None = None
        """How the run ends, once that is known."""
        self.is_live = False
        self.awaited: str | None = None
        """The neighbour without whose message it cannot go on."""
        self._host, self._sources = host, sources
        self._instructions = deque[Instruction]()
        self._next_step = 0
        self._pack = msgpack.Packer().pack
        host.to_coordinator(
            messages.Hello(name=name, address=address, features=features.supported()).encode()
        )

    @property
    def has_links(self) -> bool:
        return self.state in (*SIMULATING, AgentState.DONE)

    def from_coordinator(self, frame: bytes) -> None:
        limit = limits.AREA_CONFIG_BYTES if self.state is AgentState.JOINING else limits.PEER_MESSAGE_BYTES
        try:
            message = messages.unpack(frame, limit)
            if message[0] == messages.STEP:
                self._take_step(message)
            else:
                self._take(message)
        except ProtocolError as error:
            self._host.rejected("the coordinator", str(error))
        self._proceed()

    def from_direct_clock(self, coupling: memoryview) -> None:
        """A `step` without a frame."""
        self._next_step += 1
        self._instructions.append(coupling)
        self._proceed()

    def from_neighbour(self, frame: bytes) -> None:
        try:
            self._receiver.receive(frame, self.tick)
        except ProtocolError as error:
            self._host.rejected(self._receiver.sender_of(frame), str(error))
        self._proceed()

    def leave(self, status: Outcome, reason: str) -> None:
        """End at once, with the logs as they stand."""
        self.stop = messages.Stop.model_construct(status=status, reason=reason)
        self._instructions.clear()
        self._close_logs(AgentState.OVER, status, reason)

    def _close_logs(self, next_state: AgentState, status: Outcome, reason: str) -> None:
        state, self.state = self.state, next_state  # first, so that a write that fails is not tried again
        if state in SIMULATING:
            self._write()
            for _ in self._areas.retire_remaining():
                self._write()
            self._recorder.stopped(status, reason)

    def _take_step(self, message: list[Any]) -> None:
        in_turn = message[1:2] == [self._next_step] and self._next_step <= self.tick
        if self.state is not AgentState.RUNNING or not in_turn:
            raise ProtocolError("a step that is repeated or out of turn")
        coupling = message[2:]
        try:
            if len(coupling) != 6 or not math.isfinite(sum(coupling)) or self.tick == self._last_tick:
                raise TypeError
        except TypeError:
            raise ProtocolError("a malformed step") from None
        self._next_step += 1
        self._instructions.append(memoryview(COUPLING.pack(*coupling)))

    def _take(self, message: list[Any]) -> None:
        match parsed := messages.parse(message, messages.Wait, messages.Stop, *EXPECTED.get(self.state, ())):
            case messages.Wait():
                pass
            case messages.Refuse():
                raise InputError(f"The coordinator refused {self.name}: {parsed.reason}")
            case messages.Welcome() if parsed.config.name == self.name:
                self._prepare(parsed)
            case messages.Start():
                self._start(parsed)
            case messages.Checkpoint() if parsed.tick == self._next_step:
                self._sender.flush()
                self._instructions.append(parsed)
            case messages.Stop(status="failed"):
                self.leave(parsed.status, parsed.reason)
            case messages.Stop() if self.state is AgentState.RUNNING:
                self.state, self.stop = AgentState.STOPPING, parsed
                self._sender.flush()
                self._instructions.append(parsed)
            case messages.Bye():
                if self.stop and self.stop.status != "interrupted":
                    self._recorder.clear()
                self.state = AgentState.OVER
            case _:
                raise ProtocolError(f"{message[0]!r} is repeated or out of turn")

    def _prepare(self, welcome: messages.Welcome) -> None:
        self.welcome, self.is_live, self._last_tick = welcome, welcome.live, welcome.config.ticks
        self._areas = AreaGroup([welcome.config], BLOCK, self._sources)
        self._boundary = memory_of(self._areas.arrays.boundaries)
        self._symptom: Any = columns(self._areas.arrays.boundaries)["symptom"].data
        self._coupling = memory_of(self._areas.arrays.couplings)
        store, log = self._host.open_folder(welcome.folder, welcome.run)
        self._recorder = AreaRecorder(store, log, welcome.run, self._areas)
        self._usable = self._recorder.usable()
        self.state = AgentState.READY
        self._host.to_coordinator(messages.Ready(checkpoints=self._usable).encode())

    def _start(self, start: messages.Start) -> None:
        config = self._areas.configs[0]
        receivers = {link.receiver for link in config.outbound}
        senders = {link.sender for link in config.inbound}
        if start.tick not in (0, *self._usable) or receivers != set(start.receivers):
            raise ProtocolError("a start that does not fit the area config or the checkpoints")
        if senders - {self.name} != set(start.senders):
            raise ProtocolError("a start without a token for every sender")
        if state := self._recorder.rewind(start.tick):
            self._areas.restore(start.tick, [state])
        send = {
            name: self._host.reach(name, to.address, self.is_live) for name, to in start.receivers.items()
        }
        self._sender, self._receiver = (
            PeerSender(self._areas, start, send),
            PeerReceiver(self._areas, start, self.is_live),
        )
        self.state, self.tick, self._next_step = AgentState.RUNNING, start.tick, start.tick
        self._report_directly = self._host.report_directly()
        self._announce()

    def _proceed(self) -> None:
        """Carry out the coordinator's instructions, as far as the neighbours' messages allow."""
        while self._instructions:
            instruction = self._instructions[0]
            self.awaited = self._receiver.missing(self.tick, type(instruction) is not memoryview)
            if self.awaited is not None:
                return
            self._instructions.popleft()
            if isinstance(instruction, memoryview):
                self._step(instruction)
            elif isinstance(instruction, messages.Checkpoint):
                self._write()
                self._recorder.checkpoint()
            else:
                self._close_logs(AgentState.DONE, instruction.status, instruction.reason)
                self._host.to_coordinator(messages.Done().encode())

    def _step(self, coupling: memoryview) -> None:
        self._coupling[:] = coupling
        self._areas.step()
        self.tick += 1
        self._announce()
        if self.tick % BLOCK == 0:
            self._write()

    def _announce(self) -> None:
        """The neighbours come first, so that their values are there when the next step begins."""
        if self.tick < self._last_tick and not self._symptom[0]:
            self._sender.send(self.tick)
        if self._report_directly:
            self._report_directly(self._boundary)
        else:
            boundary = BOUNDARY_STATE.unpack(self._boundary)
            self._host.to_coordinator(self._pack((messages.REPORT, self.tick, *boundary)))

    def _write(self) -> None:
        self._recorder.write(self._areas.take_whole_rows()[0])
