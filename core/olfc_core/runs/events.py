"""`log.jsonl`: the events of one process, as one JSON object on each line. Each has a `message` in words."""

import json
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Literal, get_args

from olfc_core.runs.store import Store
from olfc_core.text import one_line

LOG = "log.jsonl"
LogLevel = Literal["brief", "normal", "detailed"]
LOG_LEVELS = get_args(LogLevel)
MOST_OF_A_KIND = 1000
"""The most events of one name in a log, so that neither a bad network nor a long run can fill the disk."""
_NAME = re.compile(rb'^\{"event": "(\w+)"', re.MULTILINE)


class EventLog:
    """`show` gets each event as a line of text. `level` is for the writer, who decides what to leave out."""

    def __init__(
        self,
        store: Store,
        level: LogLevel = "normal",
        show: Callable[[str], None] | None = None,
        **identity: object,
    ) -> None:
        self._store, self.level, self._show = store, level, show
        self._held: list[bytes] | None = None
        earlier = store.read(LOG)
        if earlier and not earlier.endswith(b"\n"):
            store.truncate(LOG, earlier.rfind(b"\n") + 1)  # a line that a crash left half written
        self._counts = Counter(name.decode() for name in _NAME.findall(earlier))
        who = f"{identity['area']} has joined" if "area" in identity else "The coordinator has started"
        self.write("started", f"{who}, and writes to {store}.", pid=os.getpid(), **identity)

    def write(self, event: str, message: str, /, **details: object) -> None:
        """A `time` among the details is the simulated time, in seconds."""
        self._counts[event] += 1
        if self._counts[event] <= MOST_OF_A_KIND:
            self.write_always(event, message, **details)
        if self._counts[event] == MOST_OF_A_KIND:
            full = f'The log has {MOST_OF_A_KIND:,} events "{event}". Further ones are left out.'
            self.write_always("notice" if event == "rejected" else "log_limit", full)

    def write_always(self, event: str, message: str, /, **details: object) -> None:
        """Write an event that has a limit of its own, or that comes once at the end of a run."""
        numbers = {
            k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in details.items()
        }
        wall = datetime.now(UTC).isoformat(timespec="milliseconds")
        entry = {"event": event, **numbers, "message": message, "wall": wall}
        line = json.dumps(entry, ensure_ascii=False).encode(errors="replace") + b"\n"
        if self._held is None:
            self._store.append(LOG, line)
        else:
            self._held.append(line)
        if self._show:
            when = f"t = {details['time']:.10g} s: " if "time" in details else ""
            self._show(when + one_line(message))

    @contextmanager
    def together(self) -> Iterator[None]:
        """Write several events with one access to the file, which takes longer than all else."""
        self._held = lines = list[bytes]()
        try:
            yield
        finally:
            self._held = None
        if lines:
            self._store.append(LOG, b"".join(lines))

    def notice(self, message: str) -> None:
        """Log a message that the user should see during the run."""
        self.write("notice", message)

    def rejected(self, sender: str, cause: str) -> None:
        cause = cause[:300]
        self.write("rejected", f"Rejected a message from {sender}: {cause}", sender=sender, cause=cause)

    def running(self, time: float) -> None:
        if time:
            self.write("resumed", "The run continues from this checkpoint.", time=time)
        else:
            self.write("running", "The run begins.", time=time)

    def stopped(self, time: float, status: str, reason: str) -> None:
        write = self.write if status == "failed" else self.write_always  # recovery can repeat a failure
        words = "was interrupted" if status == "interrupted" else f"has {status}"
        write("stopped", f"The run {words}. {reason}".strip(), time=time, status=status, reason=reason)
