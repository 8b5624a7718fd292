"""A Dask scheduler and workers on this machine, which listen on loopback only.

Dask's own LocalCluster imports the user's script again in each worker, and no worker inherits the kernels.
"""

import asyncio
import gc
import json
import logging
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

import dask.config
import distributed
from distributed.versions import get_versions

from olfc.engines.children import Child
from olfc.sweeps.batches import SEPARATE_PROCESS
from olfc_core.errors import RunError
from olfc_core.scratch import ScratchFolder
from olfc_core.shutdown import StopRequest

STARTUP_TIMEOUT = 120.0
"""Seconds to wait for the local scheduler. A busy machine may be slow to import everything."""
_LOOPBACK: dict[str, Any] = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
_DASK_CONFIG = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.scheduler.allowed-failures": 0,  # the sweep itself finds the run that kills its worker
    "distributed.scheduler.active-memory-manager.start": False,
    # Each of these would interrupt the runs many times a second.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.tick.interval": "1s",
}


class LocalCluster:
    def __init__(self, workers: int) -> None:
        self._size = workers
        self._children: list[Child] = []

    def __enter__(self) -> Self:
        self._scratch = ScratchFolder()
        self._file = self._scratch.path / "scheduler.json"
        get_versions()  # imports what each child would import by itself
        try:
            self._children.append(Child("scheduler", partial(_serve, _scheduler, self._file)))
            while len(self._children) <= self._size:
                self._children.append(self._start_worker())
            self.address = _wait_for_address(self._file, self._children[0].is_running)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children:
            child.kill()
        self._scratch.remove()

    def restart_workers(self) -> None:
        """Replace the workers that have died."""
        for number, child in enumerate(self._children[1:], 1):
            if not child.is_running():
                if child.error_message:
                    raise RunError(child.error_message)
                self._children[number] = self._start_worker()

    def _start_worker(self) -> Child:
        return Child("worker", partial(_serve, _worker, self._file))


def _wait_for_address(file: Path, is_starting: Callable[[], bool] = lambda: True) -> str:
    deadline = time.monotonic() + STARTUP_TIMEOUT
    while is_starting() and time.monotonic() < deadline:
        with suppress(FileNotFoundError, ValueError):  # it is not written yet
            return str(json.loads(file.read_bytes())["address"])
        time.sleep(0.005)
    raise RunError("The local Dask scheduler did not start. Check Dask's configuration, or give --scheduler.")


def _scheduler(file: Path) -> Any:
    # With the default timeout, the scheduler waits a long time for a result from a dead worker.
    dask.config.set({"distributed.comm.timeouts.connect": "5s"})
    return distributed.Scheduler(scheduler_file=str(file), dashboard=False, **_LOOPBACK)


def _worker(file: Path) -> Any:
    SEPARATE_PROCESS.fork_if_expected()
    return distributed.Worker(_wait_for_address(file), nthreads=1, memory_limit=0, **_LOOPBACK)


def _serve(make: Callable[[Path], Any], file: Path, stop: StopRequest) -> None:
    async def serve() -> None:
        try:
            server = await make(file)
        except Exception as error:
            raise RunError(f"The local Dask cluster did not start: {error.__cause__ or error}") from None
        gc.freeze()  # so that garbage collection skips the objects of all imported modules
        while not stop and server.status != distributed.Status.closed:
            await asyncio.sleep(0.5)

    logging.disable(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed")
    dask.config.set(_DASK_CONFIG | {"temporary-directory": str(file.parent)})
    asyncio.new_event_loop().run_until_complete(serve())  # asyncio.run would wait for a run to end
