"""An agent as a process: its sockets, its folder and its timeouts."""

import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

import zmq

from olfc_agents.plugins import ControllerFile
from olfc_agents.runtime.affinity import Affinity
from olfc_agents.runtime.agent import SIMULATING, Agent, AgentState
from olfc_agents.runtime.recorder import claim
from olfc_agents.runtime.sockets import AgentSockets
from olfc_core.errors import LostError, OlfcError, RunError
from olfc_core.protocol import messages
from olfc_core.runs import AGENTS
from olfc_core.runs.events import EventLog, LogLevel
from olfc_core.runs.store import Folder
from olfc_core.shutdown import StopRequest
from olfc_core.timeouts import BUSY_POLL_INTERVAL, POLL_INTERVAL, SHUTDOWN_GRACE, Timeouts
from olfc_core.transport.addresses import advertised
from olfc_core.transport.direct import STEP, DirectLink
from olfc_core.transport.keys import Keyring
from olfc_core.transport.sockets import MOST_AT_ONCE, NO_WAIT, Sockets, plain_send


@dataclass(frozen=True)
class AgentJob:
    name: str
    coordinator: str
    bind: str
    timeouts: Timeouts
    folder: Path
    """The run folder or, with `names_folder`, where to make the one that the coordinator names."""
    names_folder: bool = False
    advertise: str | None = None
    keyring: Keyring | None = None
    sources: Mapping[str, ControllerFile] = field(default_factory=dict)
    log_level: LogLevel = "normal"
    direct: DirectLink | None = None
    core: int | None = None
    """The core to keep to, with a direct clock."""


def serve(job: AgentJob, stop: StopRequest, say: Callable[[str], None] = lambda _: None) -> messages.Stop:
    """Simulate an area until the coordinator ends the run, and return how it ended. `say` gets its log."""
    while True:
        with ExitStack() as stack:
            session = _AgentSession(job, stack, stop, say)
            try:
                return session.run()
            except LostError as error:
                if not job.timeouts.recover or stop:
                    session.fail(error)
                    raise
                reason = f"{error} Joining again."
                if session.agent.state not in SIMULATING:
                    say(reason)
                with suppress(RunError):
                    session.agent.leave("failed", reason)
            except OlfcError as error:
                session.fail(error)
                raise


class _AgentSession:
    """One attempt at the run, and the agent's `Host`."""

    def __init__(
        self, job: AgentJob, stack: ExitStack, stop: StopRequest, say: Callable[[str], None]
    ) -> None:
        self._job, self._stack, self._stop, self._say = job, stack, stop, say
        self._context = stack.enter_context(Sockets(job.keyring, io_threads=2 if job.keyring else 1))
        self._sockets = AgentSockets(self._context, job.coordinator, job.bind, job.timeouts.timeout)
        self._send = plain_send(self._sockets.coordinator)
        self._log: EventLog | None = None
        self._affinity = None if job.core is None else Affinity(job.core)
        self._from_coordinator: Callable[[bool], bytes | None] = self._receive_over_zeromq
        self._began, self._asked_to_stop = time.monotonic(), False
        self.agent = Agent(job.name, advertised(self._sockets.bound, job.advertise), self, job.sources)

    def to_coordinator(self, frame: bytes) -> None:
        try:  # noqa: SIM105  (this runs at every tick, and suppress is slow)
            self._send(frame, NO_WAIT)
        except zmq.Again:
            pass  # it is gone, which the next poll finds

    def report_directly(self) -> Callable[[memoryview], None] | None:
        if self._job.direct is None:
            return None
        if self._affinity:
            self._affinity.update(time.monotonic(), is_core_busy=False)
        self._from_coordinator = self._job.direct.receive
        return self._job.direct.report

    def reach(self, neighbour: str, address: str, live: bool) -> Callable[[bytes], None]:
        return self._sockets.reach(neighbour, address, live)

    def open_folder(self, name: str, run_id: str) -> tuple[Folder, EventLog]:
        job = self._job
        store = Folder((job.folder / name if job.names_folder else job.folder) / AGENTS / job.name)
        self._stack.enter_context(store.locked())
        claim(store, run_id)
        self._log = EventLog(store, job.log_level, self._say, role="agent", area=job.name, engine="processes")
        return store, self._log

    def rejected(self, sender: str, cause: str) -> None:
        if self._log is None:
            print(f"Rejected a message from {sender}: {cause}", file=sys.stderr)
        else:
            self._log.rejected(sender, cause)

    def run(self) -> messages.Stop:
        agent, neighbours, over = self.agent, self._sockets.neighbours.recv, AgentState.OVER
        next_poll, waits = 0.0, 0
        while agent.state is not over:
            if (now := time.monotonic()) >= next_poll:
                next_poll = now + BUSY_POLL_INTERVAL
                self._poll(now)
            elif agent.awaited is not None:
                try:
                    agent.from_neighbour(neighbours())
                except zmq.Again:
                    # Counted, not timed, so that a machine that was asleep does not blame a neighbour.
                    next_poll, waits = 0.0, waits + 1
                    if waits * POLL_INTERVAL > self._job.timeouts.timeout:
                        raise self._cut_off() from None
            elif (frame := self._from_coordinator(True)) is None:
                next_poll = 0.0
            else:
                waits = 0
                if agent.is_live:
                    self._read_neighbours()
                self._hand_over(frame)
        assert agent.stop is not None
        if not agent.tick:  # otherwise the log has said it
            self._say(agent.stop.reason or agent.stop.status)
        return agent.stop

    def fail(self, error: OlfcError) -> None:
        if self.agent.welcome is None:
            self._sockets.coordinator.linger = 0
        else:
            self.to_coordinator(messages.Failed(reason=str(error)[-messages.LONGEST_TEXT :]).encode())
        with suppress(RunError):  # the disk may be the cause
            self.agent.leave("failed", str(error))

    def _hand_over(self, frame: bytes) -> None:
        if frame is STEP and self._job.direct is not None:
            self.agent.from_direct_clock(self._job.direct.coupling)
        else:
            self.agent.from_coordinator(frame)

    def _receive_over_zeromq(self, wait: bool) -> bytes | None:
        try:
            return self._sockets.coordinator.recv(0 if wait else NO_WAIT)
        except zmq.Again:
            return None

    def _read_neighbours(self) -> None:
        with suppress(zmq.Again):
            for _ in range(MOST_AT_ONCE if self.agent.has_links else 0):
                self.agent.from_neighbour(self._sockets.neighbours.recv(NO_WAIT))

    def _poll(self, now: float) -> None:
        agent, sockets, job = self.agent, self._sockets, self._job
        self._context.report_unknown_keys(self.rejected)
        sockets.poll()
        if self._affinity and job.direct and agent.has_links:
            self._affinity.update(now, is_core_busy=job.direct.is_core_busy)
        # A coordinator that ends the run says so before it disconnects.
        for _ in range(MOST_AT_ONCE if sockets.lost or agent.awaited else 0):
            if agent.state is AgentState.OVER or (frame := self._from_coordinator(False)) is None:
                break
            self._hand_over(frame)
        # Beside a direct clock, ZeroMQ still brings `wait`, and a `stop` that follows `start` at once.
        while job.direct and agent.has_links and (frame := self._receive_over_zeromq(False)):
            agent.from_coordinator(frame)
        self._read_neighbours()
        if agent.state is AgentState.OVER:
            return
        if sockets.lost:
            raise LostError(
                f"{job.name} lost the coordinator {self._when()}: it has gone, or has been frozen or cut off "
                f"for {job.timeouts.timeout:g} s. --timeout sets that limit."
            )
        if self._stop and (not agent.has_links or self._stop.older_than(2 * SHUTDOWN_GRACE)):
            sockets.coordinator.linger = 0
            agent.leave("interrupted", "Interrupted.")
        elif self._stop and not self._asked_to_stop:
            self._asked_to_stop = True
            self.to_coordinator(messages.Interrupt().encode())
        elif agent.state is AgentState.JOINING and now - self._began > job.timeouts.wait:
            keys = (
                " Something there closed the connection, so check the keys."
                if sockets.failed_handshakes
                else ""
            )
            raise RunError(
                f"{job.name} found no coordinator at {job.coordinator} within {job.timeouts.wait:g} s.{keys} "
                "Start it with `olfc coordinator`, check the address, or wait longer with --wait."
            )

    def _when(self) -> str:
        agent = self.agent
        clock = agent.welcome.config.clock if agent.has_links and agent.welcome else None
        return f"at t = {clock.seconds(agent.tick):g} s" if clock else "before the start"

    def _cut_off(self) -> LostError:
        return LostError(
            f"{self._job.name} got nothing from {self.agent.awaited} for {self._job.timeouts.timeout:g} s "
            f"{self._when()}: it is frozen, or cut off from {self._job.name}. Check the network and the "
            "advertised addresses, or raise --timeout."
        )
