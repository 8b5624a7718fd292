"""The coordinator or an agent in a container. Numba is slow to import, so it waits until it is needed.

The first release's Compose files start `python -m olfc.hosts.container [AREA]`, and let Docker restart it
after any exit code but 0. So `main` saves its code in a file, and a restart exits at once with that code.
"""

import fcntl
import signal
import socket
import struct
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from olfc.hosts.compose.launch import COORDINATOR, KEYS, Launch
from olfc.hosts.compose.ownership import match_umask
from olfc.terminal.program import run_program
from olfc_core.errors import RunError
from olfc_core.runs.status import EXIT_CODES, read_status
from olfc_core.shutdown import StopRequest, stop_on_signals
from olfc_core.timeouts import Timeouts

_GET_ADDRESS = 0x8915  # SIOCGIFADDR
_ANY_ADDRESS = "0.0.0.0"


def main(area: str | None) -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # process 1 ignores SIGTERM by default
    launch = Launch.read(KEYS)
    if launch is None:
        print("The setup service has not run. Start the study with `docker compose up`.", file=sys.stderr)
        return 2
    exit_code_file = Path(tempfile.gettempdir(), f"olfc-exit-{launch.id}")
    with suppress(OSError, ValueError):
        return int(exit_code_file.read_text())
    with stop_on_signals() as stop:
        code = run_program(
            lambda: coordinate(launch, stop) if area is None else simulate(launch, area, COORDINATOR, stop)
        )
    with suppress(OSError):
        exit_code_file.write_text(str(code))
    return code


def coordinate(launch: Launch, stop: StopRequest) -> int:
    # A finished or diverged run goes further, because a killed coordinator may not have written its summary.
    if _exit_code(launch) == 1:
        return 1
    from olfc.hosts.coordinator import run_coordinator

    folder = Path(launch.folder)
    match_umask(folder)
    advice = f"Continue with: OLFC_RESUME={launch.folder} docker compose up"
    return run_coordinator(
        folder, stop, bind=_ANY_ADDRESS, keys=KEYS, timeouts=_timeouts(launch), how_to_resume=advice
    )


def simulate(launch: Launch, area: str, coordinator: str, stop: StopRequest) -> int:
    deadline, folder = time.monotonic() + launch.wait, Path(launch.folder)
    while (code := _exit_code(launch)) is None and (address := _address_among_peers(coordinator)) is None:
        if stop:
            return 1
        if time.monotonic() > deadline:
            raise RunError(
                f"{area} found no coordinator, or is not on the peers network, after {launch.wait:g} s. "
                "See `docker compose ps`, or wait longer with OLFC_WAIT."
            )
        time.sleep(0.1)
    if code is not None:
        return code
    from olfc.hosts.agent import run_agent
    from olfc.loading import load
    from olfc_core.scenario.routes import routes

    match_umask(folder)
    # Use the copies of the user's code in the run folder, which an edit during the run cannot change.
    scenario = load(folder)
    files = [scenario.areas[area].controller.python_file]
    files += [r.channel.filter.file for r in routes(scenario) if r.receiver == area and r.channel.filter]
    return run_agent(
        area,
        stop,
        coordinator=coordinator,
        bind=_ANY_ADDRESS,  # its own address does not exist while it is disconnected
        advertise=address,
        keys=KEYS,
        out=folder,
        controllers=[Path(file) for file in dict.fromkeys(files) if file],
        timeouts=_timeouts(launch),
        log=launch.log,
    )


def _timeouts(launch: Launch) -> Timeouts:
    return Timeouts(launch.timeout, launch.wait, recover=True)


def _exit_code(launch: Launch) -> int | None:
    """The run's exit code, or None while it is running."""
    return EXIT_CODES.get(read_status(Path(launch.folder)).status)


def _address_among_peers(coordinator: str) -> str | None:
    """This container's IP address on the `peers` network, or None while a network is not ready.

    That is the network that does not lead to the coordinator. A host name would not work, because Docker
    forgets a container's aliases when the container is disconnected from a network.
    """
    addresses = []
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        try:
            probe.connect((coordinator, 1))  # this picks the route, and sends nothing
        except OSError:
            return None
        for _, name in socket.if_nameindex():
            with suppress(OSError):
                answer = fcntl.ioctl(probe, _GET_ADDRESS, struct.pack("40s", name.encode()))
                addresses.append(socket.inet_ntoa(answer[20:24]))
        return next((a for a in addresses if a not in ("127.0.0.1", probe.getsockname()[0])), None)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else None))
