"""Direct links: shared memory that carries the clock between a coordinator and the agents forked beside it.

ZeroMQ passes a frame through a background thread at each end. A direct link carries the same frames without
one, once the run has started. It cannot tell whether the other process is still there, so the ZeroMQ
connection stays open beside it, with its heartbeats.
"""

import mmap
import multiprocessing
import os
import time
from typing import NamedTuple

from olfc_core.timeouts import POLL_INTERVAL

SLOTS = 8
"""In lockstep at most four frames are ever unread, such as a checkpoint, a step and two ways to stop."""
SLOT_BYTES = 2**17
"""Only `stop` and `failed` are long, and their text has a limit."""
TRIES = 16
"""How often a reader looks for a frame before it sleeps. Waking a core can take longer than a step."""
SLOW_TRIES = 1e-3
"""In seconds. Longer tries mean that other work has the core. A reader that sleeps gets it back sooner."""
READS_PER_SLOW_TRIES, MOST_SLOW_IN_A_ROW = 300, 3
"""Writing the logs makes the tries slow now and then. If they are slow more often than this, they pause."""


class FrameQueue:
    """Frames in order, from one process to one other. Make it before both are forked."""

    def __init__(self) -> None:
        self._frames = mmap.mmap(-1, SLOTS * SLOT_BYTES)  # only the pages in use take memory
        self._sizes = memoryview(mmap.mmap(-1, 4 * SLOTS)).cast("I")
        """The bytes in each slot, or zero if it is free."""
        unread = multiprocessing.get_context("fork").Semaphore(0)
        self._announce, self._wait = unread.release, unread.acquire
        self._next_put = self._next_get = 0
        self._reads_to_forget = 0
        """Grows when the tries are slow, and falls by one with every read."""

    def put(self, frame: bytes) -> None:
        """Never waits."""
        slot, size = self._next_put, len(frame)
        assert 0 < size <= SLOT_BYTES, "the frame does not fit"
        assert not self._sizes[slot], "the queue is full"
        self._frames[slot * SLOT_BYTES : slot * SLOT_BYTES + size] = frame
        self._sizes[slot], self._next_put = size, (slot + 1) % SLOTS
        self._announce()

    def get(self, wait: bool = True) -> bytes | None:
        """The next frame, or None if there is none within the poll interval."""
        if not ((wait and self._try()) or self._wait(wait, POLL_INTERVAL)):
            return None
        slot = self._next_get
        frame = self._frames[slot * SLOT_BYTES : slot * SLOT_BYTES + self._sizes[slot]]
        self._sizes[slot], self._next_get = 0, (slot + 1) % SLOTS
        return frame

    def _try(self) -> bool:
        """Wait for a frame without sleeping, and let the other processes run meanwhile."""
        if self._reads_to_forget:
            self._reads_to_forget -= 1
            if self._reads_to_forget > MOST_SLOW_IN_A_ROW * READS_PER_SLOW_TRIES:
                return False
        if self._wait(False):
            return True
        began = time.monotonic()
        for _ in range(TRIES):
            os.sched_yield()
            found = self._wait(False)
            if time.monotonic() - began > SLOW_TRIES:
                self._reads_to_forget += READS_PER_SLOW_TRIES
                return found
            if found:
                return True
        return False


class DirectLink(NamedTuple):
    to_agent: FrameQueue
    to_coordinator: FrameQueue


def direct_links(areas: list[str]) -> dict[str, DirectLink]:
    """A link for each area, or none at all if this system gives no semaphores."""
    try:
        return {area: DirectLink(FrameQueue(), FrameQueue()) for area in areas}
    except (OSError, ImportError):
        return {}
