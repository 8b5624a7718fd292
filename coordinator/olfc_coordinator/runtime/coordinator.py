"""The coordinator's side of the protocol: frames in, frames out, and no sockets, files or clocks.

    GATHERING --all are ready--> RUNNING --the run ends--> STOPPING --all are done--> OVER

A failure leads from any state to OVER. Each agent has a `MemberState` of its own.
"""

import math
from collections.abc import Callable, Sequence
from enum import Enum, IntEnum, auto
from typing import Any

import msgpack

from olfc_coordinator.grid import lines
from olfc_coordinator.grid.network import Network
from olfc_coordinator.runtime.membership import Member, Membership, MemberState, Send
from olfc_coordinator.runtime.recorder import GridRecorder
from olfc_core.errors import LostError, ProtocolError
from olfc_core.kernel import bound, memory_of, pack, records_in
from olfc_core.protocol import messages
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.protocol.boundary import (
    BOUNDARY_STATE,
    COUPLING,
    FREQUENCY,
    HEALTHY,
    SYMPTOMS,
    BoundaryState,
    Coupling,
)
from olfc_core.runs.checkpoints import last_in_common
from olfc_core.runs.status import Ending
from olfc_core.text import listed
from olfc_core.transport.direct import DirectClock


class CoordinatorState(Enum):
    GATHERING = auto()
    """It waits for every agent to join and get ready."""
    RUNNING = auto()
    STOPPING = auto()
    """It has sent `stop`, and waits for the agents to complete their logs."""
    OVER = auto()


class Request(IntEnum):
    """What is to happen at the next tick. Each includes the one before it."""

    NOTHING = auto()
    CHECKPOINT = auto()
    STOP = auto()


EXPECTED: dict[tuple[CoordinatorState, MemberState], tuple[type[messages.Message], ...]] = {
    (CoordinatorState.GATHERING, MemberState.JOINED): (messages.Ready,),
    (CoordinatorState.STOPPING, MemberState.READY): (messages.Done,),
}
"""A member's messages by state. `interrupt` and `failed` can come in any, and `report` only while RUNNING."""


class Coordinator:
    """Gathers the agents, and steps them to the end of the run."""

    def __init__(
        self,
        configs: Sequence[AreaConfig],
        network: Network,
        recorder: GridRecorder,
        send: Send,
        folder: str,
        pace: Callable[[int], None] | None = None,
        direct: DirectClock | None = None,
    ) -> None:
        self.membership = Membership(configs, send, recorder.log.notice)
        self.state, self.pending = CoordinatorState.GATHERING, Request.NOTHING
        self.tick = 0
        """The tick whose reports are awaited."""
        self.last_rejection = ""
        """Why a member's message was rejected since the last step. It may be why the run stands still."""
        self._network, self._recorder = network, recorder
        self._send, self._folder, self._pace, self._direct = send, folder, pace, direct
        self._boundaries = pack(BoundaryState, [BoundaryState()] * len(configs))
        couplings = pack(Coupling, [Coupling()] * len(configs))
        if direct is not None:
            self._boundaries = records_in(BoundaryState, direct.boundaries)
            couplings = records_in(Coupling, direct.couplings)
        self._couple = bound(lines.couple, network.arrays, self._boundaries, couplings)
        self._reported, self._couplings = memory_of(self._boundaries), memory_of(couplings)
        self._pack = msgpack.Packer().pack
        self._missing_reports = len(configs)
        self._ending = Ending("finished")

    def request(self, request: Request) -> None:
        self.pending = max(self.pending, request)

    def receive(self, connection: bytes, frame: bytes, key_owner: str | None = None) -> None:
        member = self.membership.members.get(connection)
        try:
            message = messages.unpack(frame)
            if member is None:
                self._greet(connection, message, key_owner)
            elif message[0] == messages.REPORT:
                self._take_report(member, message)
            else:
                self._take(member, message)
        except ProtocolError as error:
            self._recorder.log.rejected(self.name_of(connection), str(error))
            if member is not None:
                self.last_rejection = f"{member.name}: {error}"

    def count_report(self, member: Member) -> None:
        """An awaited member's boundary state is in its place. The last one begins the step."""
        member.reported = self.tick
        self._missing_reports -= 1
        if not self._missing_reports:
            self._missing_reports, self.last_rejection = len(self._boundaries), ""
            self._step(self.tick)

    def name_of(self, connection: bytes) -> str:
        member = self.membership.members.get(connection)
        return member.name if member else f"unknown connection {connection.hex()[:20]}"

    def awaited(self) -> str:
        """The names of the areas that it is waiting for."""
        members = self.membership.members.values()
        if self.state is CoordinatorState.GATHERING:
            return listed(self.membership.missing())
        if self.state is CoordinatorState.RUNNING:
            return listed([member.name for member in members if member.reported < self.tick])
        return listed([member.name for member in members if member.state is not MemberState.DONE])

    def look_for_losses(self) -> None:
        """Raises LostError if an agent is gone. Before the start, its place is simply free again."""
        for member in self.membership.gone():
            if self.state is not CoordinatorState.GATHERING:
                raise LostError(f"{member.name} stopped answering", member.name)
            del self.membership.members[member.connection]
            self._recorder.log.notice(f"{member.name} left before the start.")

    def abandon(self, ending: Ending) -> None:
        """End at once. Agents are told `failed` whatever the cause, which makes them wait for nobody."""
        self.state = CoordinatorState.OVER
        self.membership.tell_all(
            messages.Stop(status="failed", reason=ending.reason[: messages.LONGEST_TEXT])
        )
        self._recorder.stopped(ending)

    def _greet(self, connection: bytes, message: list[Any], key_owner: str | None) -> None:
        if message[0] != "hello":
            raise ProtocolError(f"{message[0][:40]!r} before hello")
        running = self.state is not CoordinatorState.GATHERING
        member = self.membership.join(connection, message, key_owner, running)
        joined = f"{member.name} has joined, and listens on {member.address}."
        self._recorder.log.write("joined", joined, area=member.name, address=member.address)
        config, live = self.membership.configs[member.name], self._pace is not None
        welcome = messages.Welcome(
            run=self._recorder.status.id, folder=self._folder, live=live, config=config
        )
        self._send(connection, welcome.encode())

    def _take(self, member: Member, message: list[Any]) -> None:
        expected = EXPECTED.get((self.state, member.state), ())
        match messages.parse(message, messages.Interrupt, messages.Failed, *expected):
            case messages.Ready(checkpoints=checkpoints):
                member.state, member.checkpoints = MemberState.READY, checkpoints
                if not self.membership.missing():
                    self._start()
            case messages.Done():
                member.state = MemberState.DONE
                if all(other.state is MemberState.DONE for other in self.membership.members.values()):
                    self._finish(self._ending)
            case messages.Interrupt():
                self.request(Request.STOP)
            case messages.Failed(reason=reason):
                named = reason if member.name in reason else f"{member.name}: {reason}"
                self.abandon(Ending("failed", named, member.name))

    def _start(self) -> None:
        theirs = (member.checkpoints for member in self.membership.members.values())
        self.tick = last_in_common([self._recorder.usable(), *theirs])
        self.state = CoordinatorState.RUNNING
        self._recorder.rewind(self.tick)
        self.membership.introduce(self.tick)

    def _take_report(self, member: Member, message: list[Any]) -> None:
        if len(message) != 7 or type(message[6]) is not int or not HEALTHY <= message[6] <= len(SYMPTOMS):
            raise ProtocolError("a malformed report")
        _, tick, angle, voltage, omega, power, symptom = message
        in_turn = type(tick) is int and tick == self.tick and member.reported < tick
        if self.state is not CoordinatorState.RUNNING or not in_turn:
            raise ProtocolError(f"a report for tick {tick!r:.20} is repeated or out of turn")
        try:
            if not math.isfinite(angle + voltage + omega + power):
                symptom = symptom or FREQUENCY
        except TypeError:
            raise ProtocolError("a report with something that is not a number") from None
        BOUNDARY_STATE.pack_into(
            self._reported, member.number * BOUNDARY_STATE.size, angle, voltage, omega, power, symptom
        )
        self.count_report(member)

    def _step(self, tick: int) -> None:
        if self.pending is not Request.NOTHING and tick > 0:
            if self.pending is Request.CHECKPOINT:
                self.pending = Request.NOTHING
            self.membership.tell_all(messages.Checkpoint(tick=tick))
            self._recorder.checkpoint()
        elif tick % self._network.block == 0:
            self._recorder.write()
        if not self._couple():
            self._stop(self._network.ending(self._boundaries))
        elif self.pending is Request.STOP:
            self._stop(self._network.interruption())
        else:
            if self._pace is not None:
                self._pace(tick)
            self.tick = tick + 1
            self._send_steps(tick)

    def _send_steps(self, tick: int) -> None:
        if self._direct is not None:
            self._direct.send_steps()
            return
        couplings = list(COUPLING.iter_unpack(self._couplings))
        for connection, member in self.membership.members.items():
            self._send(connection, self._pack((messages.STEP, tick, *couplings[member.number])))

    def _stop(self, ending: Ending) -> None:
        self.state, self._ending = CoordinatorState.STOPPING, ending
        self.membership.tell_all(messages.Stop(status=ending.status, reason=ending.reason))

    def _finish(self, ending: Ending) -> None:
        self._recorder.stopped(ending)
        self.membership.tell_all(messages.Bye())
        self.state = CoordinatorState.OVER
