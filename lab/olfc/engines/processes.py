"""The processes engine: starts the coordinator and an agent for each area, and sees them all out."""

import signal
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import zmq

from olfc import run_folder
from olfc.engines.children import Child
from olfc.engines.notices import Notices
from olfc.engines.rehearsal import rehearse, sources_of
from olfc.engines.watcher import Watcher
from olfc_agents import process as agent
from olfc_coordinator import process as coordinator
from olfc_coordinator.briefing import brief_areas
from olfc_core import limits
from olfc_core.errors import InputError, RunError, ScenarioError
from olfc_core.patience import GLANCE, GRACE, Patience
from olfc_core.runs import COORDINATOR
from olfc_core.runs.status import RUN, Ending, RunStatus
from olfc_core.runs.store import Folder, writing
from olfc_core.stopping import StopRequest, stop_on_signals
from olfc_core.study import Study

LOOK_EVERY = 0.02
LAST_WORDS = 0.7
"""Seconds that the others get to complete their logs, once one process has failed."""


class ProcessEngine:
    def __init__(self, study: Study, patience: Patience, live_speed: float | None) -> None:
        if len(study.scenario.areas) > limits.AREAS_AS_PROCESSES:
            cause = f"at most {limits.AREAS_AS_PROCESSES} areas can run as processes. Use --engine inline"
            raise ScenarioError(("areas",), cause)
        self._study, self._patience = study, patience
        self._briefs = brief_areas(study, live_speed=live_speed)
        rehearse(study, self._briefs)

    def run(self, folder: Path, status: RunStatus, watcher: Watcher) -> None:
        """Go on from the last checkpoint, if there is one. `status` ends up as the outcome."""
        scenario, store = self._study.scenario, Folder(folder / COORDINATOR)
        with store.locked():
            status.status, status.reason = "running", ""
            store.replace(RUN, status.encode())
        notices, children = Notices(folder, scenario.areas, watcher), list[Child]()
        with _addresses(len(self._briefs)) as (hub, *own), stop_on_signals(insist=False) as stop:
            try:
                name = run_folder.folder_name(folder.name)
                job = coordinator.CoordinatorJob(
                    scenario, self._briefs, folder, name, status, hub, self._patience
                )
                children.append(Child("The coordinator", partial(_coordinate, job)))
                sources = sources_of(self._study)
                for area, address in zip(scenario.areas, own, strict=True):
                    role = agent.AgentJob(area, hub, address, self._patience, folder, sources=sources)
                    children.append(Child(area, partial(agent.serve, role)))
                culprit = _Supervisor(children, folder, notices, watcher, scenario.duration).watch(stop)
            except OSError as error:
                raise RunError(f"cannot start a process: {error.strerror}. Try --engine inline.") from None
            finally:
                for child in children:
                    child.kill()
        notices.pass_on(everyone=True)
        vars(status).update(vars(run_folder.read_status(folder)))
        if ending := _verdict(status, culprit, children[0], bool(stop)):
            status.status, status.reason, status.area = ending
            with suppress(RunError):
                store.replace(RUN, status.encode())


def _coordinate(job: coordinator.CoordinatorJob, stop: StopRequest) -> None:
    coordinator.serve(job, stop)
    if job.status.status == "failed":
        raise RunError(job.status.reason)  # run.json may not have taken it


class _Supervisor:
    def __init__(
        self, children: list[Child], folder: Path, notices: Notices, watcher: Watcher, duration: float
    ) -> None:
        self._children, self._folder, self._notices = children, folder, notices
        self._watcher, self._duration = watcher, duration
        self._reached, self._next_glance = 0.0, 0.0

    def watch(self, stop: StopRequest) -> Child | None:
        """Until all have left, or must be made to. Returns the first that died without a word."""
        hub, deadline, culprit, asked = self._children[0], float("inf"), None, False
        while (
            running := [child for child in self._children if child.is_running()]
        ) and time.monotonic() < deadline:
            failed = [child for child in self._children if child.exit_code]
            culprit = culprit or next((child for child in failed if not child.complaint), None)
            if failed or hub not in running:
                deadline = min(deadline, time.monotonic() + (LAST_WORDS if failed else GRACE))
            if stop and not asked:
                asked, deadline = True, min(deadline, time.monotonic() + GRACE + LAST_WORDS)
                hub.ask_to_stop()
            self._glance()
            time.sleep(LOOK_EVERY)
        failed = [child for child in self._children if child.exit_code]
        return culprit or min(failed, key=lambda child: bool(child.complaint), default=None)

    def _glance(self) -> None:
        if time.monotonic() < self._next_glance:
            return
        self._next_glance = time.monotonic() + GLANCE
        with suppress(InputError):
            reached = run_folder.read_status(self._folder).time
            if reached != self._reached:
                self._notices.pass_on(everyone=self._reached == 0)
                self._reached = reached
                self._watcher.progress(reached, self._duration)
        self._notices.pass_on()


def _verdict(status: RunStatus, culprit: Child | None, hub: Child, interrupted: bool) -> Ending | None:
    """What the supervisor knows better than the coordinator could: who died, and of what."""
    if status.status in ("finished", "diverged"):
        return None
    if culprit is not None and not culprit.complaint:
        code = culprit.exit_code or 0
        cause = f"killed by signal {-code}: {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
        reason = f"{culprit.name} stopped answering at t = {status.time:g} s ({cause})."
        return Ending("failed", reason, None if culprit is hub else culprit.name)
    if status.status != "running":
        return None
    if interrupted:
        return Ending("interrupted", f"Interrupted at t = {status.time:g} s.")
    return Ending(
        "failed", hub.complaint or (culprit.complaint if culprit else "The coordinator left early.")
    )


@contextmanager
def _addresses(areas: int) -> Iterator[list[str]]:
    """The coordinator's, then each agent's. They are this run's alone, and no other machine reaches them."""
    if not zmq.has("ipc"):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        yield [f"tcp://127.0.0.1:{port}"] + ["tcp://127.0.0.1:*"] * areas
        return
    # The path of a socket has about a hundred characters at most.
    parent = Path(tempfile.gettempdir() if len(tempfile.gettempdir().encode()) < 70 else "/tmp")
    with writing(parent):
        folder = tempfile.TemporaryDirectory(prefix="olfc-", dir=parent)
    with folder:
        yield [f"ipc://{folder.name}/{number}" for number in range(areas + 1)]
