"""An agent on its own, which knows only its name and where the coordinator is."""

from collections.abc import Callable, Iterable
from pathlib import Path

from olfc.engines.rehearsal import rehearse
from olfc.hosts.listening import PORT, reachable, to_listen_on, with_fixed_port
from olfc.readers.text import read_text
from olfc.studies import load_study
from olfc_agents.plug_ins import Source
from olfc_agents.process import AgentJob, serve
from olfc_coordinator.briefing import brief_areas
from olfc_core import limits
from olfc_core.brief import digest
from olfc_core.errors import InputError
from olfc_core.runs.status import EXIT_CODES
from olfc_core.stopping import StopRequest
from olfc_core.transport.addresses import is_local, is_wildcard, require_local
from olfc_core.transport.keys import Keyring


def addresses(coordinator: str, bind: str, advertise: str | None, keyring: Keyring | None) -> tuple[str, str]:
    """The coordinator's address and the agent's own, in ZeroMQ's form."""
    hub = with_fixed_port(reachable(coordinator, "--coordinator", PORT), "--coordinator")
    own = to_listen_on(bind, keyring)
    if advertise is None and is_wildcard(own):
        raise InputError(
            f"--bind {bind} does not tell the neighbours where to send. "
            "Add --advertise with the name or address by which they reach this host."
        )
    for address in (hub, own if advertise is None else reachable(advertise, "--advertise")):
        if keyring is None:
            require_local(address)
    return hub, own


def read_controllers(files: Iterable[Path]) -> dict[str, Source]:
    """By digest, which is how the coordinator asks for one."""
    sources = [Source(str(file), read_text(file, limit=limits.SCENARIO_BYTES)) for file in files]
    return {digest(source.text): source for source in sources}


def play(job: AgentJob, stop: StopRequest, say: Callable[[str], None]) -> int:
    """Play the area to the end of the run, and return the exit code."""
    if is_local(job.bind) and job.advertise is None and not is_local(job.coordinator):
        say(f"{job.name} listens on this machine only. If a neighbour is on another host, give --bind.")
    # Loading the kernels in the first step would make a live run late, and compiling them would time out.
    study = load_study({"areas": {"any": {"inertia": 1}}})
    rehearse(study, brief_areas(study))
    say(f"{job.name} is calling the coordinator at {job.coordinator}, for up to {job.patience.wait:g} s.")
    ending = serve(job, stop, say)
    say(f"{job.name} has finished." if ending.status == "finished" else ending.reason or ending.status)
    return EXIT_CODES[ending.status]
