"""The processes engine: starts the coordinator and an agent for each area, and waits for them."""

import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import zmq

from olfc.engines.children import Child
from olfc.engines.preflight import preflight, sources_of
from olfc.engines.supervisor import Supervisor
from olfc.engines.watcher import Watcher
from olfc_agents.runtime import process as agent
from olfc_coordinator.area_configs import configure_areas
from olfc_coordinator.runtime import process as coordinator
from olfc_core import limits
from olfc_core.errors import RunError, ScenarioError
from olfc_core.operating_system import HAS_UNIX_SOCKETS
from olfc_core.runs import COORDINATOR
from olfc_core.runs.events import LogLevel
from olfc_core.runs.status import RUN, RunStatus, read_status
from olfc_core.runs.store import Folder, folder_name, writing
from olfc_core.shutdown import StopRequest, stop_on_signals
from olfc_core.study import Study
from olfc_core.timeouts import Timeouts
from olfc_core.transport import direct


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

    def run(self, folder: Path, status: RunStatus, watcher: Watcher) -> None:
        """Go on from the last checkpoint, if there is one. `status` ends up as the outcome."""
        scenario, timeouts, store = self._study.scenario, self._timeouts, Folder(folder / COORDINATOR)
        with store.locked():
            if not status.mark_running(store):
                return
        supervisor, sources = Supervisor(folder, scenario, watcher), sources_of(self._study)
        with (
            _addresses(list(scenario.areas)) as addresses,
            stop_on_signals(second_interrupt_raises=False) as stop,
        ):
            name = folder_name(folder.name)
            job = coordinator.CoordinatorJob(
                scenario,
                self._configs,
                folder,
                name,
                status,
                addresses.coordinator,
                timeouts,
                direct_paths=addresses.direct,
            )
            try:
                supervisor.children.append(Child("The coordinator", partial(_coordinate, job)))
                for area, address in addresses.agents.items():
                    role = agent.AgentJob(
                        area,
                        addresses.coordinator,
                        address,
                        timeouts,
                        folder,
                        sources=sources,
                        log_level=self._log_level,
                        direct_path=addresses.direct.get(area),
                    )
                    supervisor.children.append(Child(area, partial(agent.serve, role)))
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


class _Addresses(NamedTuple):
    coordinator: str
    agents: dict[str, str]
    direct: dict[str, Path]
    """Where the coordinator listens for each agent's direct connection, if the platform has those."""


@contextmanager
def _addresses(areas: list[str]) -> Iterator[_Addresses]:
    """No other run and no other machine reaches them."""
    if not (zmq.has("ipc") and HAS_UNIX_SOCKETS):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        yield _Addresses(f"tcp://127.0.0.1:{port}", dict.fromkeys(areas, "tcp://127.0.0.1:*"), {})
        return
    # The path of a socket has about a hundred characters at most.
    parent = Path(tempfile.gettempdir() if len(tempfile.gettempdir().encode()) < 70 else "/tmp")
    with writing(parent):
        folder = tempfile.TemporaryDirectory(prefix="olfc-", dir=parent)
    with folder:
        paths = {area: Path(folder.name, str(number)) for number, area in enumerate(areas, 1)}
        yield _Addresses(
            f"ipc://{folder.name}/0",
            {area: f"ipc://{path}" for area, path in paths.items()},
            {area: path.with_suffix(".d") for area, path in paths.items() if direct.AVAILABLE},
        )
