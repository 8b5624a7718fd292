"""The coordinator's side of the protocol: frames in, frames out, and no sockets, files or clocks."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import msgpack

from olfc_coordinator import lines
from olfc_coordinator.network import Network
from olfc_coordinator.recorder import Recorder
from olfc_coordinator.roster import Member, Roster, Send
from olfc_core import wire
from olfc_core.brief import Brief
from olfc_core.errors import LostError, ProtocolError
from olfc_core.exchange import COUPLING, FREQUENCY, HEALTHY, SYMPTOMS, TERMINAL, Coupling, Terminal
from olfc_core.kernel import bound, memory_of, pack
from olfc_core.runs.checkpoints import last_in_common
from olfc_core.runs.status import Ending
from olfc_core.wording import listed


class Coordinator:
    """Gathers the agents, steps them to the end, and is `over` once their logs are complete."""

    def __init__(
        self,
        briefs: Sequence[Brief],
        network: Network,
        recorder: Recorder,
        send: Send,
        folder: str,
        pace: Callable[[int], None] | None = None,
    ) -> None:
        self.roster = Roster(briefs, send)
        self.tick: int | None = None
        """The one whose reports are awaited. None until every agent is ready."""
        self.over = False
        self.last_rejection = ""
        """Of a member's message, since the last step. It may be why the run stands still."""
        self.wants_checkpoint = self.wants_to_stop = False
        """Set these at any time. They take effect at the next tick."""
        self._network, self._recorder = network, recorder
        self._send, self._folder, self._pace = send, folder, pace
        self._terminals = pack(Terminal, [Terminal()] * len(briefs))
        couplings = pack(Coupling, [Coupling()] * len(briefs))
        self._couple = bound(lines.couple, network.arrays, self._terminals, couplings)
        self._reported, self._couplings = memory_of(self._terminals), memory_of(couplings)
        self._pack = msgpack.Packer().pack
        self._reports = 0
        self._ending: Ending | None = None

    def receive(self, connection: bytes, frame: bytes, key_owner: str | None = None) -> None:
        member = self.roster.members.get(connection)
        try:
            message = wire.unpack(frame)
            if member is None:
                self._greet(connection, message, key_owner)
            elif message[0] == wire.REPORT:
                self._take_report(member, message)
            else:
                self._take(member, message)
        except ProtocolError as error:
            self._recorder.log.rejected(self.name_of(connection), str(error))
            if member is not None:
                self.last_rejection = f"{member.name}: {error}"

    def name_of(self, connection: bytes) -> str:
        member = self.roster.members.get(connection)
        return member.name if member else f"unknown connection {connection.hex()[:20]}"

    def awaited(self) -> str:
        if self.tick is None:
            return listed(self.roster.missing())
        members = self.roster.members.values()
        return listed([m.name for m in members if (not m.done if self._ending else m.reported < self.tick)])

    def look_for_losses(self) -> None:
        """Raises LostError if an agent is gone. Before the start, its place is simply free again."""
        for member in self.roster.gone():
            if self.tick is not None:
                raise LostError(f"{member.name} stopped answering", member.name)
            del self.roster.members[member.connection]
            self._recorder.log.notice(f"{member.name} left before the start.")

    def abandon(self, ending: Ending) -> None:
        """End at once. Agents are told `failed` whatever the cause, which makes them wait for nobody."""
        self.over = True
        self.roster.tell_all(wire.Stop(status="failed", reason=ending.reason[: wire.LONGEST_TEXT]))
        self._recorder.stopped(ending)

    def _greet(self, connection: bytes, message: list[Any], key_owner: str | None) -> None:
        if message[0] != "hello":
            raise ProtocolError(f"{message[0][:40]!r} before hello")
        member = self.roster.join(connection, message, key_owner, running=self.tick is not None)
        self._recorder.log.write("joined", area=member.name, address=member.address)
        brief, live = self.roster.briefs[member.name], self._pace is not None
        welcome = wire.Welcome(run=self._recorder.status.id, folder=self._folder, live=live, brief=brief)
        self._send(connection, welcome.encode())

    def _take(self, member: Member, message: list[Any]) -> None:
        match wire.parse(message, wire.Ready, wire.Done, wire.Interrupt, wire.Failed):
            case wire.Ready(checkpoints=checkpoints) if member.checkpoints is None:
                member.checkpoints = set(checkpoints)
                if not self.roster.missing():
                    self._start()
            case wire.Done() if self._ending and not member.done:
                member.done = True
                if all(other.done for other in self.roster.members.values()):
                    self._finish(self._ending)
            case wire.Interrupt():
                self.wants_to_stop = True
            case wire.Failed(reason=reason):
                named = reason if member.name in reason else f"{member.name}: {reason}"
                self.abandon(Ending("failed", named, member.name))
            case _:
                raise ProtocolError(f"{message[0]!r} is repeated or out of turn")

    def _start(self) -> None:
        theirs = (member.checkpoints or set() for member in self.roster.members.values())
        self.tick = last_in_common([self._recorder.usable(), *theirs])
        self._recorder.rewind(self.tick)
        self.roster.introduce(self.tick)

    def _take_report(self, member: Member, message: list[Any]) -> None:
        if len(message) != 7 or type(message[6]) is not int or not HEALTHY <= message[6] <= len(SYMPTOMS):
            raise ProtocolError("a malformed report")
        _, tick, angle, voltage, omega, power, symptom = message
        if type(tick) is not int or tick != self.tick or member.reported == tick:
            raise ProtocolError(f"a report for tick {tick!r:.20} is repeated or out of turn")
        try:
            if not math.isfinite(angle + voltage + omega + power):
                symptom = symptom or FREQUENCY
        except TypeError:
            raise ProtocolError("a report with something that is not a number") from None
        TERMINAL.pack_into(
            self._reported, member.number * TERMINAL.size, angle, voltage, omega, power, symptom
        )
        member.reported = tick
        self._reports += 1
        if self._reports == len(self._terminals):
            self._reports, self.last_rejection = 0, ""
            self._step(tick)

    def _step(self, tick: int) -> None:
        if (self.wants_checkpoint or self.wants_to_stop) and tick > 0:
            self.wants_checkpoint = False
            self.roster.tell_all(wire.Checkpoint(tick=tick))
            self._recorder.checkpoint()
        elif tick % self._network.block == 0:
            self._recorder.write()
        if not self._couple():
            self._stop(self._network.ending(self._terminals))
        elif self.wants_to_stop:
            self._stop(self._network.interruption())
        else:
            if self._pace is not None:
                self._pace(tick)
            self.tick = tick + 1
            couplings = list(COUPLING.iter_unpack(self._couplings))
            for connection, member in self.roster.members.items():
                self._send(connection, self._pack((wire.STEP, tick, *couplings[member.number])))

    def _stop(self, ending: Ending) -> None:
        self._ending = ending
        self.roster.tell_all(wire.Stop(status=ending.status, reason=ending.reason))

    def _finish(self, ending: Ending) -> None:
        self._recorder.stopped(ending)
        self.roster.tell_all(wire.Bye())
        self.over = True
