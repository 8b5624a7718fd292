"""The processes engine: starts the coordinator and an agent for each area, and waits for them."""

import os
import socket
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import zmq

from olfc.engines import children
from olfc.engines.children import Child
from olfc.engines.preflight import preflight, sources_of
from olfc.engines.supervisor import Supervisor
from olfc.engines.watcher import Watcher
from olfc_agents.runtime import process as agent
from olfc_agents.runtime.affinity import share_cores
from olfc_agents.simulation.compiled_models import EVERY_MODEL, choose_every_model, compiled_models
from olfc_coordinator.area_configs import configure_areas
from olfc_coordinator.runtime import process as coordinator
from olfc_core import limits
from olfc_core.errors import RunError, ScenarioError
from olfc_core.operating_system import HAS_UNIX_SOCKETS
from olfc_core.protocol.messages import build_schemas
from olfc_core.runs import COORDINATOR
from olfc_core.runs.events import LogLevel
from olfc_core.runs.status import RUN, RunStatus, read_status
from olfc_core.runs.store import Folder, folder_name
from olfc_core.scratch import ADDED_LENGTH, ScratchFolder
from olfc_core.shutdown import StopRequest, stop_on_signals
from olfc_core.study import Study
from olfc_core.timeouts import Timeouts
from olfc_core.transport.direct import DirectClock

LONGEST_SOCKET_PATH = 103
"""In bytes, on macOS. Linux allows a few more."""


class ProcessEngine:
    def __init__(
        self, study: Study, timeouts: Timeouts, live_speed: float | None, log_level: LogLevel
    ) -> None:
        if len(study.scenario.areas) > limits.AREAS_AS_PROCESSES:
            cause = f"at most {limits.AREAS_AS_PROCESSES} areas can run as processes. Use --engine inline"
            raise ScenarioError(("areas",), cause)
        self._study, self._timeouts, self._log_level = study, timeouts, log_level
        self._configs = configure_areas(study, live_speed=live_speed)
        preflight(study, self._configs)
        if children.can_fork():
            build_schemas(self._configs)

    def run(self, folder: Path, status: RunStatus, watcher: Watcher) -> None:
        """Go on from the last checkpoint, if there is one. `status` ends up as the outcome."""
        scenario, timeouts, store = self._study.scenario, self._timeouts, Folder(folder / COORDINATOR)
        with store.locked():
            if not status.mark_running(store):
                return
        supervisor, sources = Supervisor(folder, scenario, watcher), sources_of(self._study)
        models = compiled_models(self._configs)
        with (
            _addresses(len(self._configs)) as (coordinator_address, *own),
            stop_on_signals(second_interrupt_raises=False) as stop,
        ):
            name, direct = folder_name(folder.name), _direct_clock(scenario.areas)
            # A user's code may take longer in some areas than in others, so the system must balance it.
            cores = share_cores(list(scenario.areas)) if direct and not self._study.has_user_code else {}
            job = coordinator.CoordinatorJob(
                scenario, self._configs, folder, name, status, coordinator_address, timeouts, direct=direct
            )
            try:
                supervisor.children.append(Child("The coordinator", partial(_coordinate, job)))
                for area, address in zip(scenario.areas, own, strict=True):
                    role = agent.AgentJob(
                        area,
                        coordinator_address,
                        address,
                        timeouts,
                        folder,
                        sources=sources,
                        log_level=self._log_level,
                        direct=direct.links[area] if direct else None,
                        core=cores.get(area),
                    )
                    supervisor.children.append(Child(area, partial(_simulate, role, models)))
                supervisor.watch(stop)
            finally:
                supervisor.clean_up()
        vars(status).update(vars(read_status(folder)))
        if ending := supervisor.ending_of(status):
            status.status, status.reason, status.area = ending
            with suppress(RunError), store.locked():
                store.replace(RUN, status.encode())


def _coordinate(job: coordinator.CoordinatorJob, stop: StopRequest) -> None:
    coordinator.serve(job, stop)
    if job.status.status == "failed":
        raise RunError(job.status.reason)  # writing it to run.json may have failed


def _simulate(job: agent.AgentJob, models: frozenset[str], stop: StopRequest) -> None:
    if models == EVERY_MODEL:  # its own area may need fewer, but these are compiled already
        choose_every_model()
    agent.serve(job, stop)


def _direct_clock(areas: Iterable[str]) -> DirectClock | None:
    """Without one, ZeroMQ carries the clock."""
    try:
        return DirectClock(areas) if children.can_fork() else None
    except (OSError, ImportError):  # as where /dev/shm is missing
        return None


@contextmanager
def _addresses(areas: int) -> Iterator[list[str]]:
    """The coordinator's address, then each agent's. No other run and no other machine reaches them."""
    if not (zmq.has("ipc") and HAS_UNIX_SOCKETS):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        yield [f"tcp://127.0.0.1:{port}"] + ["tcp://127.0.0.1:*"] * areas
        return
    root = Path(tempfile.gettempdir())
    is_short = len(os.fsencode(root / str(areas))) + ADDED_LENGTH <= LONGEST_SOCKET_PATH
    with ScratchFolder(root if is_short else Path("/tmp")) as folder:
        yield [f"ipc://{folder}/{number}" for number in range(areas + 1)]
