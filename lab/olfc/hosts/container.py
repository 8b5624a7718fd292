"""The first process of a container: `python -m olfc.hosts.container [AREA]`, the coordinator without one.

Docker restarts a container after any exit code but 0, and only one that was killed should go on. So an
orderly exit leaves its code behind, and a restart that finds it leaves at once, with the same code.
"""

import signal
import socket
import struct
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from olfc.hosts.launch import COORDINATOR, KEYS, Launch
from olfc.hosts.ownership import write_as_shared

_GET_ADDRESS = 0x8915  # SIOCGIFADDR


def main(area: str | None) -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # a first process ignores it otherwise
    launch = Launch.read(KEYS)
    if launch is None:
        print("The setup service has not run. Start the study with `docker compose up`.", file=sys.stderr)
        return 2
    last_words = Path(tempfile.gettempdir(), f"olfc-exit-{launch.id}")
    with suppress(OSError, ValueError):
        return int(last_words.read_text())
    from olfc_core.errors import OlfcError

    try:
        code = _coordinate(launch) if area is None else _play(launch, area)
    except OlfcError as error:
        print(error, file=sys.stderr)
        code = error.exit_code
    with suppress(OSError):
        last_words.write_text(str(code))
    return code


def _coordinate(launch: Launch) -> int:
    # A run that is over is only summed up, which a coordinator that was killed may not have come to.
    if _outcome(launch) == 1:
        return 1
    advice = f"Continue with: OLFC_RESUME={launch.folder} docker compose up"
    return _olfc(launch, "coordinator", "--resume", launch.folder, "--bind", "0.0.0.0", advice=advice)


def _play(launch: Launch, area: str) -> int:
    from olfc.loading import load
    from olfc_core.errors import RunError
    from olfc_core.scenario.controllers import PlugIn

    deadline = time.monotonic() + launch.wait
    while (code := _outcome(launch)) is None:
        if address := _address_among_peers():
            # Its controller is the copy in the run folder, which an edit during the run cannot change.
            controller = load(launch.folder).areas[area].controller
            files = ["--controller", controller.file] if isinstance(controller, PlugIn) else []
            # It could not listen on that address itself while it is cut from the network.
            places = ["--coordinator", COORDINATOR, "--bind", "0.0.0.0", "--advertise", address]
            return _olfc(launch, "agent", area, *places, "--out", launch.folder, *files)
        if time.monotonic() > deadline:
            raise RunError(
                f"{area} found no coordinator, or is not on the peers network, after {launch.wait:g} s. "
                "See `docker compose ps`, or wait longer with OLFC_WAIT."
            )
        time.sleep(0.1)
    return code


def _outcome(launch: Launch) -> int | None:
    """The run's exit code, or None while it goes on."""
    from olfc.run_folder import read_status
    from olfc_core.runs.status import EXIT_CODES

    return EXIT_CODES.get(read_status(Path(launch.folder)).status)


def _address_among_peers() -> str | None:
    """This container's address on the network that the coordinator is not on, once that is up.

    A name would not do: Docker forgets a container's aliases when it is cut from a network.
    """
    import fcntl

    addresses = []
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        try:
            probe.connect((COORDINATOR, 1))  # this picks the route, and sends nothing
        except OSError:
            return None
        for _, name in socket.if_nameindex():
            with suppress(OSError):
                answer = fcntl.ioctl(probe, _GET_ADDRESS, struct.pack("40s", name.encode()))
                addresses.append(socket.inet_ntoa(answer[20:24]))
        return next((a for a in addresses if a not in ("127.0.0.1", probe.getsockname()[0])), None)


def _olfc(launch: Launch, *arguments: str, advice: str | None = None) -> int:
    from olfc import cli

    write_as_shared(Path(launch.folder))
    patience = ["--heal", "--wait", str(launch.wait), "--timeout", str(launch.timeout)]
    try:
        cli.main([*arguments, "--keys", str(KEYS), *patience], prog_name="olfc", obj=advice)
    except SystemExit as leaving:
        return int(leaving.code or 0)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else None))
