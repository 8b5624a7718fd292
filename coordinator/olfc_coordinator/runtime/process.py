"""The coordinator as a process: its socket, its folder, its timeouts, and the pace of a live run."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import zmq

from olfc_coordinator.grid.network import Network
from olfc_coordinator.runtime.coordinator import Coordinator, CoordinatorState, Request
from olfc_coordinator.runtime.membership import WAIT
from olfc_coordinator.runtime.recorder import GridRecorder
from olfc_core.errors import LostError, RunError
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.runs import BLOCK, COORDINATOR
from olfc_core.runs.events import EventLog
from olfc_core.runs.status import Ending, RunStatus
from olfc_core.runs.store import Folder
from olfc_core.scenario import Scenario
from olfc_core.shutdown import StopRequest
from olfc_core.timeouts import POLL_INTERVAL, SHUTDOWN_GRACE, Timeouts
from olfc_core.transport.direct import DirectClock, DirectLink
from olfc_core.transport.keys import Keyring
from olfc_core.transport.sockets import MORE, MOST_AT_ONCE, NO_WAIT, Socket, Sockets, plain_send

FIRST_NOTICE = 3.0
"""Seconds without progress before the coordinator says whom it waits for. Then it waits twice as long."""
SHORTEST_INTERVAL = 0.01
"""Seconds between two checkpoints, at the least."""


@dataclass(frozen=True)
class CoordinatorJob:
    scenario: Scenario
    configs: Sequence[AreaConfig]
    folder: Path
    """The run folder."""
    folder_name: str
    """What agents that choose their own folder should call it."""
    status: RunStatus
    bind: str
    timeouts: Timeouts
    keyring: Keyring | None = None
    direct: DirectClock | None = None


def serve(job: CoordinatorJob, stop: StopRequest, on_poll: Callable[[], None] = lambda: None) -> None:
    """Coordinate a run from its last checkpoint. `job.status` ends up as the outcome."""
    with Folder(job.folder / COORDINATOR).locked() as store:
        if not job.status.mark_running(store):
            return
        log = EventLog(store, role="coordinator", engine="processes")
        furthest, since = -1, 0.0

        def may_recover() -> bool:
            """Whether to try again. A run that has got no further for `wait` seconds is given up."""
            nonlocal furthest, since
            if job.status.tick > furthest:
                furthest, since = job.status.tick, time.monotonic()
            return job.timeouts.recover and not stop and time.monotonic() - since <= job.timeouts.wait

        while True:
            with Sockets(job.keyring) as sockets:
                if _CoordinatorSession(job, sockets, store, log, stop, on_poll).run(may_recover):
                    return


class _CoordinatorSession:
    """One attempt at the run. When it is given up for another, its socket closes and every agent rejoins."""

    def __init__(
        self,
        job: CoordinatorJob,
        sockets: Sockets,
        store: Folder,
        log: EventLog,
        stop: StopRequest,
        on_poll: Callable[[], None],
    ) -> None:
        self._job, self._sockets, self._log, self._stop, self._on_poll = job, sockets, log, stop, on_poll
        self._socket: Socket = sockets.open(zmq.ROUTER, timeout=job.timeouts.timeout, linger=0.5)
        self._socket.router_mandatory = True
        self._send_frame = plain_send(self._socket)
        self._direct: dict[bytes, DirectLink] = {}
        """By connection. It is empty until `start` has been sent."""
        address = sockets.bind(self._socket, job.bind)
        log.write("listening", f"Listening on {address}.", address=address)
        network, speed = Network(job.scenario, BLOCK), job.status.live_speed
        self._recorder = GridRecorder(store, log, job.status, network)
        pace = Pacer(job.scenario.clock.step / speed, job.status, stop) if speed else None
        self._logic = Coordinator(
            job.configs, network, self._recorder, self._send, job.folder_name, pace, job.direct
        )
        self._seen_tick: int | None = None
        self._moved = self._checkpointed = time.monotonic()
        self._next_notice = FIRST_NOTICE

    def run(self, may_recover: Callable[[], bool]) -> bool:
        """Returns whether the run has ended, well or badly."""
        try:
            self._loop()
        except LostError as error:
            ending = Ending("failed", self._describe(error), error.area)
            if may_recover():
                self._log.notice(f"{ending.reason} The run goes on from its last checkpoint when it is back.")
                return False
            self._logic.abandon(ending)
        except RunError as error:
            with suppress(RunError):  # the disk may be the cause
                self._logic.abandon(Ending("failed", str(error)))
        return True

    def _loop(self) -> None:
        logic, next_poll = self._logic, 0.0
        interval = min(0.9 * POLL_INTERVAL, max(self._job.timeouts.checkpoint_every, SHORTEST_INTERVAL))
        while logic.state is not CoordinatorState.OVER:
            if (now := time.monotonic()) >= next_poll:
                next_poll = now + interval
                self._poll(now)
            elif self._job.direct is not None and logic.state is CoordinatorState.RUNNING:
                self._step_directly(self._job.direct, next_poll)
            else:
                self._read()

    def _step_directly(self, clock: DirectClock, until: float) -> None:
        """Count the reports up to that time. Then read ZeroMQ, which may tell of a failure."""
        logic, running = self._logic, CoordinatorState.RUNNING
        members = sorted(logic.membership.members.values(), key=lambda member: member.number)
        self._direct = {member.connection: clock.links[member.name] for member in members}
        reports = [(member, clock.links[member.name].reports.take) for member in members]
        in_time = True
        while in_time and logic.state is running:
            tick = logic.tick
            for member, take in reports:
                if member.reported < tick and take(in_time):
                    logic.count_report(member)
                in_time = time.monotonic() < until
        self._read_all()

    def _read_all(self) -> None:
        for _ in range(MOST_AT_ONCE):
            if self._logic.state is CoordinatorState.OVER or not self._read(NO_WAIT):
                return

    def _read(self, flags: int = 0) -> bool:
        """Take a message from ZeroMQ. Returns whether there was one."""
        logic, socket, keyring = self._logic, self._socket, self._job.keyring
        try:
            connection = socket.recv(flags)
        except zmq.Again:
            return False
        frame = socket.recv(copy=False)
        if frame.more:
            socket.recv_multipart()
            self._log.rejected(logic.name_of(connection), "a message of several frames")
        elif keyring is None or connection in logic.membership.members:
            logic.receive(connection, frame.bytes)
        else:
            logic.receive(connection, frame.bytes, keyring.areas[str(frame.get("User-Id")).encode()])
        return True

    def _send(self, connection: bytes, frame: bytes) -> bool:
        if connection in self._direct and frame != WAIT:  # only ZeroMQ can test a connection
            self._direct[connection].send(frame)
            return True
        try:
            self._send_frame(connection, MORE | NO_WAIT)
            self._send_frame(frame, NO_WAIT)
        except zmq.ZMQError as error:
            return error.errno != zmq.EHOSTUNREACH
        return True

    def _poll(self, now: float) -> None:
        logic, timeouts = self._logic, self._job.timeouts
        self._sockets.report_unknown_keys(self._log.rejected)
        self._on_poll()
        gathering = logic.state is CoordinatorState.GATHERING
        if self._stop or logic.pending is Request.STOP:
            self._stop.make()
            logic.request(Request.STOP)
            if gathering or self._stop.older_than(SHUTDOWN_GRACE):
                logic.abandon(Ending("interrupted", f"Interrupted while waiting for {logic.awaited()}."))
                return
        if not gathering and logic.tick != self._seen_tick:
            self._seen_tick, self._moved, self._next_notice = logic.tick, now, FIRST_NOTICE
            self._recorder.announce(logic.tick)
            if now - self._checkpointed >= timeouts.checkpoint_every:
                self._checkpointed = now
                logic.request(Request.CHECKPOINT)
            return
        if logic.membership.gone():
            self._read_all()  # it may have said why it left
            if logic.state is not CoordinatorState.OVER:
                logic.look_for_losses()
            return
        waited = now - self._moved
        if gathering and waited > timeouts.wait:
            raise RunError(
                f"{logic.awaited()} did not join within {timeouts.wait:g} s. Start each with "
                "`olfc agent AREA --coordinator ADDRESS`, or give them longer with --wait."
            )
        if waited > self._next_notice:
            self._next_notice *= 2
            all_here = len(logic.membership.members) == len(self._job.configs)
            joining = f"to {'get ready' if all_here else 'join'}, for {timeouts.wait - waited:.0f} s more"
            stepping = (
                f"at t = {self._job.status.time:g} s: no answer for {waited:.0f} s, but still connected"
            )
            doing = joining if gathering else stepping
            hint = f" A message was rejected, from {logic.last_rejection}." if logic.last_rejection else ""
            self._log.notice(f"Waiting for {logic.awaited()} {doing}.{hint}")

    def _describe(self, error: LostError) -> str:
        timeout, clock = self._job.timeouts.timeout, self._job.scenario.clock
        silent = f"no sign of life for {timeout:g} s: it is frozen or cut off. --timeout sets that limit"
        cause = silent if time.monotonic() - self._moved >= 0.75 * timeout else "its connection closed"
        return f"{error} at t = {clock.seconds(max(0, self._logic.tick - 1)):g} s ({cause})."


class Pacer:
    """Holds each step back until its time. One that begins after it should have ended counts as late."""

    def __init__(self, seconds_per_tick: float, status: RunStatus, stop: StopRequest) -> None:
        self._interval, self._status, self._stop = seconds_per_tick, status, stop
        self._origin: float | None = None

    def __call__(self, tick: int) -> None:
        if self._origin is None:
            self._origin = time.perf_counter() - tick * self._interval  # on Windows, monotonic is too coarse
        due = self._origin + tick * self._interval
        while (early := due - time.perf_counter()) > 0 and not self._stop:
            time.sleep(min(early, POLL_INTERVAL))
        if -early > self._interval:
            self._status.late_steps += 1
            self._status.worst_lateness = max(self._status.worst_lateness, -early)
