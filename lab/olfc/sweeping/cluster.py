"""The link to a Dask scheduler. Every wait on it has an end."""

import logging
import pickle
import pkgutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask.config
from dask.system import CPU_COUNT
from distributed import Client
from distributed.comm import normalize_address

import olfc
from olfc.engines.watcher import Watcher
from olfc.sweeping.batches import Batch, parcel
from olfc.sweeping.local_cluster import STARTUP_PATIENCE, LocalCluster
from olfc_core.errors import InputError, RunError
from olfc_core.scenario.spelling import shorten

CORES: int = CPU_COUNT
"""Those that this process may use, within a container's limits."""


class Cluster:
    def __init__(self, address: str, timeout: float, watcher: Watcher, mend: Callable[[], None]) -> None:
        self._address, self._timeout, self._watcher, self._mend = address, timeout, watcher, mend
        self._checked: set[str] = set()
        self._empty_since: float | None = None
        try:
            self._client: Any = Client(address, timeout=timeout, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:
            cause = "" if isinstance(error, OSError) else f" ({shorten(str(error), 200)})"
            raise RunError(
                f"No Dask scheduler answers at {address} within {timeout:g} s{cause}. Check the address and "
                "that `dask scheduler` runs there, or leave out --scheduler to use this machine."
            ) from None
        self._executor = self._client.get_executor(pure=False)

    def close(self) -> None:
        with suppress(Exception):  # a scheduler that is gone needs no goodbye
            self._client.close(timeout=1)

    def submit(self, batch: Batch) -> "Future[Any]":
        payload = parcel(batch)
        try:
            future: Future[Any] = self._executor.submit(pickle.loads, payload)
        except Exception:
            raise self.lost() from None
        return future

    def count_workers(self) -> int:
        """Also makes sure that the scheduler answers, and that every new worker has our version of olfc."""
        self._mend()
        try:
            workers = self._client.nthreads(callback_timeout=self._timeout)
        except Exception:
            raise self.lost() from None
        if workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
        elif time.monotonic() - self._empty_since > self._timeout:
            raise RunError(
                f"The scheduler at {self._address} has had no workers for {self._timeout:g} s. Start some "
                f"with `dask worker {self._address} --nthreads 1 --nworkers N`, or raise --timeout."
            )
        if new := [worker for worker in workers if worker not in self._checked]:
            self._check(new, max(workers.values()))
        return len(workers)

    def lost(self) -> RunError:
        return RunError(f"The Dask scheduler at {self._address} has stopped answering. Check that it runs.")

    def _check(self, workers: list[str], threads: int) -> None:
        if threads > 1 and not self._checked:
            self._watcher.notice(
                "A worker takes one run at a time. For every core, start with --nthreads 1 --nworkers N."
            )
        self._checked.update(workers)
        # Of Python's own library, since a worker may have nothing of ours. One that does not answer is
        # Dask's to remove, and a batch checks the version again.
        answers = {}
        with suppress(Exception):
            question = self._client.run(
                pkgutil.resolve_name,
                "olfc:__version__",
                workers=workers,
                on_error="return",
                asynchronous=True,
            )
            answers = self._client.sync(lambda: question, callback_timeout=self._timeout)
        for worker, answer in answers.items():
            if isinstance(answer, ImportError | AttributeError):
                raise unfit(f"The worker at {worker} cannot import olfc ({answer})")
            if isinstance(answer, str) and answer != olfc.__version__:
                raise unfit(f"The worker at {worker} has olfc {answer}")


def unfit(finding: str) -> RunError:
    return RunError(f"{finding}. Install olfc {olfc.__version__} on every worker, and start them again.")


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
    """To the scheduler at an address, or else to one that is started here with so many workers."""
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        if scheduler is None:
            local = stack.enter_context(LocalCluster(workers))
            cluster = Cluster(local.address, max(timeout, STARTUP_PATIENCE), watcher, local.mend)
        else:
            cluster = Cluster(scheduler, timeout, watcher, mend=lambda: None)
        stack.callback(cluster.close)
        yield cluster


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what we report in a sentence."""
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
