"""The connection to a Dask scheduler. Every wait for it has a timeout."""

import asyncio
import logging
import pickle
import pkgutil
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import metadata
from typing import Any, Self

import dask.config
from dask.system import CPU_COUNT
from distributed import Client
from distributed.comm.addressing import normalize_address

from olfc.engines.watcher import Watcher
from olfc.sweeps.batches import RunBatch, pack_batch
from olfc.sweeps.local_cluster import STARTUP_TIMEOUT, LocalCluster
from olfc.sweeps.user_scores import UserScore
from olfc.version import __version__
from olfc_core.errors import InputError, RunError
from olfc_core.text import shorten

CORES: int = CPU_COUNT
"""The number of cores that this process may use, within a container's limits."""
_DASK_VERSION = metadata.version("distributed")
CLOSE_TIMEOUT = 1.0
"""Seconds to wait for the connection to close."""
BACKLOG = 12
"""Batches for each worker of a user's cluster. An adaptive one grows only if each has over 5 s of work."""
BACKLOG_BYTES = 2**28
"""The most memory that the backlog takes on the scheduler. A batch holds its records and traces."""


class Cluster:
    """A Dask client. The blocking one can wait for ever, so the asynchronous one runs in a thread."""

    def __init__(self, address: str, timeout: float, watcher: Watcher, local: LocalCluster | None) -> None:
        self._address, self._timeout, self._watcher, self._local = address, timeout, watcher, local
        self._batch_bytes = 1
        self._checked: set[str] = set()
        self._empty_since: float | None = None
        self._client: Any = None
        self._other_version = ""
        """The scheduler's version of Dask, if it is not ours. Some pairs of versions work together."""

    def __enter__(self) -> Self:
        self._loop, self._closing = asyncio.new_event_loop(), asyncio.Event()
        self._loop.set_exception_handler(lambda *_: None)  # tasks fail when their connection closes
        self._thread = threading.Thread(target=self._serve, name="olfc-dask", daemon=True)
        self._thread.start()
        try:
            self._call(self._open)
            self._compare_versions()
        except BaseException as error:
            if isinstance(error, Exception) and not isinstance(error, OSError):  # something has answered
                self._compare_versions()
            self.__exit__()
            if not isinstance(error, Exception):
                raise
            if self._other_version:
                raise self.lost_error() from None
            cause = "" if isinstance(error, OSError) else f" ({shorten(str(error), 200)})"
            raise RunError(
                f"No Dask scheduler answers at {self._address} within {self._timeout:g} s{cause}. Check the "
                "address and that `dask scheduler` runs there, or leave out --scheduler to use this machine."
            ) from None
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(Exception):  # the scheduler may be gone already
            self._call(lambda: self._client.close(), CLOSE_TIMEOUT)
        if self._client is not None:
            self._client.status = "closed"  # otherwise garbage collection would try to close it again
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(CLOSE_TIMEOUT)

    def submit(self, batch: RunBatch, scores: Sequence[UserScore]) -> "Future[Any]":
        payload = pack_batch(batch, scores)
        self._batch_bytes = len(payload)
        return self._start(lambda: self._client.submit(pickle.loads, payload, pure=False))

    def most_batches(self, workers: int) -> int:
        """How many batches to have submitted at a time. Each worker has at least its next one ready."""
        backlog = 0 if self._local else min(BACKLOG * workers, BACKLOG_BYTES // self._batch_bytes)
        return max(2 * workers, backlog)

    def count_workers(self) -> int:
        """The number of workers. Also checks that the scheduler answers, and each new worker's version."""
        if self._local:
            self._local.restart_workers()
        try:
            workers = self._call(lambda: self._client.nthreads())
        except Exception:
            raise self.lost_error() from None
        if workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
        elif time.monotonic() - self._empty_since > self._timeout:
            raise RunError(
                f"The scheduler at {self._address} has had no workers for {self._timeout:g} s. Start some "
                f"with `dask worker {self._address} --nthreads 1 --nworkers N`. If the cluster starts its "
                "workers on demand, raise --timeout to the time that this takes."
            )
        if new := [worker for worker in workers if worker not in self._checked]:
            self._check_workers(new, max(workers.values()))
        return len(workers)

    @property
    def is_open(self) -> bool:
        return bool(self._client.status == "running")

    def lost_error(self) -> RunError:
        if self._other_version:
            return RunError(
                f"The Dask scheduler at {self._address} has dropped the connection. It has Dask "
                f"{self._other_version}, and this machine has {_DASK_VERSION}. Install the same "
                "version of dask and distributed here, for the scheduler and for the workers."
            )
        return RunError(f"The Dask scheduler at {self._address} has stopped answering. Check that it runs.")

    def _serve(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._closing.wait())

    def _open(self) -> Any:
        self._client = Client(self._address, timeout=self._timeout, set_as_default=False, asynchronous=True)  # type: ignore[no-untyped-call]
        return self._client

    def _compare_versions(self) -> None:
        with suppress(Exception):
            version = self._call(lambda: self._client.scheduler.versions())["packages"]["distributed"]
            self._other_version = "" if version == _DASK_VERSION else shorten(str(version))

    def _start(self, call: Callable[[], Awaitable[Any]]) -> "Future[Any]":
        async def call_and_wait() -> Any:
            return await call()

        return asyncio.run_coroutine_threadsafe(call_and_wait(), self._loop)

    def _call(self, call: Callable[[], Awaitable[Any]], timeout: float | None = None) -> Any:
        return self._start(call).result(timeout or self._timeout)

    def _check_workers(self, workers: list[str], threads: int) -> None:
        if threads > 1 and not self._checked:
            self._watcher.notice(
                "A worker takes one run at a time. For every core, start with --nthreads 1 --nworkers N."
            )
        self._checked.update(workers)
        # The function comes from the standard library, because a worker may not have olfc. A worker that
        # does not answer is ignored: Dask removes it, and each batch checks the version again.
        ask_version = partial(self._client.run, pkgutil.resolve_name, "olfc:__version__", on_error="return")
        answers = {}
        with suppress(Exception):
            answers = self._call(partial(ask_version, workers=workers))
        for worker, answer in answers.items():
            if isinstance(answer, ImportError | AttributeError):
                raise bad_worker_error(f"The worker at {worker} cannot import olfc ({answer})")
            if isinstance(answer, str) and answer != __version__:
                raise bad_worker_error(f"The worker at {worker} has olfc {answer}")


def bad_worker_error(cause: str) -> RunError:
    return RunError(f"{cause}. Install olfc {__version__} on every worker from the same source as here.")


def checked_address(scheduler: str) -> str:
    with suppress(ValueError, TypeError):
        address = normalize_address(scheduler)
        if address.startswith(("tcp://", "tls://")) and 0 < int(address.rpartition(":")[2]) < 2**16:
            return address
    raise InputError(
        f"--scheduler {shorten(str(scheduler))}: give the address that `dask scheduler` prints, "
        "such as tcp://HOST:8786"
    )


@contextmanager
def connect(scheduler: str | None, workers: int, timeout: float, watcher: Watcher) -> Iterator[Cluster]:
    """Connect to the scheduler at an address or, if that is None, to a new local one with `workers`."""
    with ExitStack() as stack:
        stack.enter_context(_silence_dask())
        if scheduler is None:
            local = stack.enter_context(LocalCluster(workers))
            cluster = Cluster(local.address, max(timeout, STARTUP_TIMEOUT), watcher, local)
        else:
            cluster = Cluster(scheduler, timeout, watcher, local=None)
        yield stack.enter_context(cluster)


@contextmanager
def _silence_dask() -> Iterator[None]:
    """Turn off Dask's log, which prints tracebacks for failures that olfc reports in one sentence."""
    logger = logging.getLogger("distributed")
    loggers = {one: one.level for one in (logger, logger.getChild("client"))}
    try:
        for one in loggers:
            one.setLevel(logging.CRITICAL + 1)
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            yield
    finally:
        for one, level in loggers.items():
            one.setLevel(level)
