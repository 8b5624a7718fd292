"""One agent, started by hand or in a container. It needs only its name and the coordinator's address."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import click

from olfc.engines.preflight import preflight
from olfc.hosts.addresses import PORT, reachable, to_listen_on, with_fixed_port
from olfc.loading import load_study
from olfc.readers.text import read_text
from olfc.results.run_folder import RUNS
from olfc_agents.plugins import ControllerFile
from olfc_agents.runtime.process import AgentJob, serve
from olfc_agents.simulation.compiled_models import choose_every_model
from olfc_coordinator.area_configs import configure_areas
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.runs.events import LogLevel
from olfc_core.runs.status import EXIT_CODES
from olfc_core.shutdown import StopRequest
from olfc_core.timeouts import Timeouts
from olfc_core.transport.addresses import is_local, is_wildcard, require_local
from olfc_core.transport.keys import Keyring


def run_agent(
    name: str,
    stop: StopRequest,
    *,
    coordinator: str,
    bind: str,
    advertise: str | None,
    keys: Path | None,
    out: Path | None,
    runs: Path | None = None,
    controllers: Iterable[Path],
    timeouts: Timeouts,
    log: LogLevel,
) -> int:
    """Simulate one area to the end of the run, and return the exit code. The options are `olfc agent`'s."""
    say = partial(click.echo, err=True)
    keyring = Keyring(keys, name) if keys else None
    coordinator_address, own_address = _addresses(coordinator, bind, advertise, keyring)
    job = AgentJob(
        name,
        coordinator_address,
        own_address,
        timeouts,
        folder=out or runs or RUNS,
        names_folder=out is None,
        advertise=advertise,
        keyring=keyring,
        sources=_read_controllers(controllers),
        log_level=log,
    )
    if is_local(own_address) and advertise is None and not is_local(coordinator_address):
        say(f"{name} listens on this machine only. If a neighbour is on another host, give --bind.")
    # Load the kernels now. In the first step, loading would delay a live run, and compiling would time out.
    choose_every_model()
    study = load_study({"areas": {"any": {"inertia": 1}}})
    preflight(study, configure_areas(study), for_user_code=bool(job.sources))
    say(f"{name} is calling the coordinator at {coordinator_address}, for up to {timeouts.wait:g} s.")
    return EXIT_CODES[serve(job, stop, say).status]


def _addresses(
    coordinator: str, bind: str, advertise: str | None, keyring: Keyring | None
) -> tuple[str, str]:
    """The coordinator's address and the agent's own, in ZeroMQ's form."""
    coordinator_address = with_fixed_port(reachable(coordinator, "--coordinator", PORT), "--coordinator")
    own_address = to_listen_on(bind, keyring)
    if advertise is None and is_wildcard(own_address):
        raise InputError(
            f"--bind {bind} does not tell the neighbours where to send. "
            "Add --advertise with the name or address by which they reach this host."
        )
    advertised = own_address if advertise is None else reachable(advertise, "--advertise")
    if keyring is None:
        require_local(coordinator_address)
        require_local(advertised)
    return coordinator_address, own_address


def _read_controllers(files: Iterable[Path]) -> dict[str, ControllerFile]:
    """Controllers and filters by their keys. The area config says later which other files they need."""
    sources = [ControllerFile(str(file), read_text(file, limit=limits.SCENARIO_BYTES)) for file in files]
    return {source.key: source for source in sources}
