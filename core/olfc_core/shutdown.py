"""Ctrl-C, SIGTERM and SIGHUP as a request to stop at the next tick, where a checkpoint can be made."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from olfc_core.operating_system import HANGUP


class StopRequest:
    """True once a stop has been requested."""

    since: float | None = None
    """The time of the first request, from `time.monotonic`."""

    def __bool__(self) -> bool:
        return self.since is not None

    def make(self) -> None:
        self.since = self.since or time.monotonic()

    def older_than(self, seconds: float) -> bool:
        return self.since is not None and time.monotonic() - self.since > seconds


@contextmanager
def stop_on_signals(*, second_interrupt_raises: bool = True) -> Iterator[StopRequest]:
    """Catch SIGINT, SIGTERM and SIGHUP. A second Ctrl-C can raise KeyboardInterrupt at once."""
    request = StopRequest()

    def handle(number: int, _: object) -> None:
        if second_interrupt_raises and request and number == signal.SIGINT:
            raise KeyboardInterrupt
        request.make()

    with _handling(signal.SIGINT, handle), _handling(signal.SIGTERM, handle), hangup_as_termination():
        yield request


@contextmanager
def hangup_as_termination() -> Iterator[None]:
    """Turn SIGHUP into SIGTERM, unless it is ignored, as under nohup, or the caller's program handles it."""

    def terminate(number: int, _: object) -> None:
        signal.signal(number, lambda *_: None)  # a closed terminal sends it twice, once through the shell
        signal.raise_signal(signal.SIGTERM)

    if HANGUP is None or signal.getsignal(HANGUP) != signal.SIG_DFL:
        yield
    else:
        with _handling(HANGUP, terminate):
            yield


@contextmanager
def _handling(number: int, handler: Callable[[int, Any], None]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():  # no other thread may set a handler
        yield
        return
    earlier = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, earlier or signal.SIG_DFL)
