"""The direct clock: shared memory between a coordinator and the agents that are forked beside it.

ZeroMQ passes a frame through a background thread at each end. Here a `report` and a `step` are their numbers
in shared memory, and a semaphore that says so. After `start`, the coordinator's other messages come this way
too, so that they keep their order. Shared memory cannot tell whether the other process is still there. So the
ZeroMQ connection stays open, with its heartbeats, and carries the agent's other messages.
"""

import mmap
import multiprocessing
import os
import time
from collections.abc import Iterable

from olfc_core.protocol.boundary import BOUNDARY_STATE, COUPLING
from olfc_core.timeouts import POLL_INTERVAL

TRIES = 16
"""How often a process looks at a semaphore before it sleeps. Waking a core can take longer than a step."""
SLOW_TRIES, SLOW_TRIES_PER_AREA = 8e-4, 1e-4
"""In seconds. Longer tries mean that other work has the core. A process that sleeps gets it back sooner."""
WAITS_PER_SLOW_TRIES, MOST_SLOW_IN_A_ROW = 150, 6
"""Writing the logs makes the tries slow now and then. If they are slow more often than this, they pause."""
_TOO_MANY = WAITS_PER_SLOW_TRIES * MOST_SLOW_IN_A_ROW

SLOTS = 4
"""At most three frames are ever unread: a checkpoint, a stop, and the stop of a failure."""
SLOT_BYTES = 2**17
"""Only `stop` is long, and its text has a limit."""
STEP = b""
"""What an agent receives in the place of a `step`."""


class Semaphore:
    """Counts signals from one process to one other."""

    def __init__(self, areas: int) -> None:
        self._slow = SLOW_TRIES + areas * SLOW_TRIES_PER_AREA
        counter = multiprocessing.get_context("fork").Semaphore(0)
        self.signal, self._take = counter.release, counter.acquire
        self._waits_to_forget = 0
        """Grows when the tries are slow, and falls by one with every wait."""

    @property
    def is_core_busy(self) -> bool:
        return self._waits_to_forget > _TOO_MANY

    def take(self, wait: bool = True) -> bool:
        """Take one signal. Returns False if there is none within the poll interval."""
        if self._waits_to_forget:
            self._waits_to_forget -= 1
        if self._take(False):
            return True
        if wait and self._waits_to_forget <= _TOO_MANY:
            too_late = time.monotonic() + self._slow
            for _ in range(TRIES):
                os.sched_yield()
                if time.monotonic() > too_late:
                    self._waits_to_forget += WAITS_PER_SLOW_TRIES
                    break
                if self._take(False):
                    return True
        return self._take(wait, POLL_INTERVAL)


class DirectLink:
    """One area's part of the direct clock."""

    def __init__(self, boundary: memoryview, coupling: memoryview, areas: int) -> None:
        self._boundary, self.coupling = boundary, coupling
        self.reports, self._messages, self._frames = Semaphore(areas), Semaphore(areas), Semaphore(areas)
        self.send_step = self._messages.signal
        self._slots = mmap.mmap(-1, SLOTS * SLOT_BYTES)  # only the pages in use take memory
        self._sizes = memoryview(mmap.mmap(-1, 4 * SLOTS)).cast("I")
        """The bytes in each slot, or zero if it is free."""
        self._next_slot = self._next_read = 0

    @property
    def is_core_busy(self) -> bool:
        """Whether the agent has to share its core with other work."""
        return self._messages.is_core_busy

    def report(self, boundary: memoryview) -> None:
        self._boundary[:] = boundary
        self.reports.signal()

    def send(self, frame: bytes) -> None:
        """From the coordinator to the agent. It never waits."""
        slot = self._next_slot
        assert 0 < len(frame) <= SLOT_BYTES, "the frame does not fit"
        assert not self._sizes[slot], "too many frames are unread"
        self._slots[slot * SLOT_BYTES : slot * SLOT_BYTES + len(frame)] = frame
        self._sizes[slot], self._next_slot = len(frame), (slot + 1) % SLOTS
        self._frames.signal()
        self._messages.signal()

    def receive(self, wait: bool) -> bytes | None:
        """A frame, or STEP, or None if nothing comes within the poll interval.

        A frame overtakes a step that is still unread. In lockstep only the `stop` of a failure can do that.
        """
        if not self._messages.take(wait):
            return None
        if not self._frames.take(False):
            return STEP
        slot = self._next_read
        frame = self._slots[slot * SLOT_BYTES : slot * SLOT_BYTES + self._sizes[slot]]
        self._sizes[slot], self._next_read = 0, (slot + 1) % SLOTS
        return frame


class DirectClock:
    """Make it before the processes are forked. Raises OSError if the system gives no semaphores."""

    def __init__(self, areas: Iterable[str]) -> None:
        names = list(areas)
        self.boundaries = memoryview(mmap.mmap(-1, len(names) * BOUNDARY_STATE.size))
        self.couplings = memoryview(mmap.mmap(-1, len(names) * COUPLING.size))
        self.links = {
            name: DirectLink(
                self.boundaries[number * BOUNDARY_STATE.size :][: BOUNDARY_STATE.size],
                self.couplings[number * COUPLING.size :][: COUPLING.size],
                len(names),
            )
            for number, name in enumerate(names)
        }
        self._send_steps = [link.send_step for link in self.links.values()]

    def send_steps(self) -> None:
        """Tell every agent that its coupling is ready."""
        for send_step in self._send_steps:
            send_step()
