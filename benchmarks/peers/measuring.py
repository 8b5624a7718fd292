"""Launches a peer's processes, makes sure that all messages arrived, and reads the coordinator's times."""

import json
import socket
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from random import randrange
from secrets import token_hex

from benchmarks.launching import Command, in_batches, launch, python
from benchmarks.peers.traffic import COORDINATOR, MESSAGES_PER_AREA_AND_TICK
from benchmarks.trials import NotMeasuredError, Readings, lockstep_readings
from olfc_agents.runtime.affinity import share_cores

TIMEOUT = 60.0
PORTS = range(10_000, 32_000)
"""Below the ports that Linux gives to outgoing connections, so that none is taken before it is bound."""


def helics(
    areas: int, ticks: int, scratch: Path, *, core: str, flags: Sequence[str] = (), on_cores: bool = False
) -> Readings:
    """`on_cores` binds each area to a core, as olfc does with its own."""
    # The broker's own binary, since the `helics_broker` on the path first starts Python.
    binary = _installed("helics") / "install" / "bin" / "helics_broker"
    broker = [binary, f"--coretype={core}", f"--federates={areas + 1}", *flags]
    name = f"olfcbench{token_hex(8)}"
    if core == "ipc":
        broker += [f"--local_interface={name}"]
        joining = {n: f"--broker_address={name} --local_interface={name}core{n + 1}" for n in _numbers(areas)}
    else:
        port = _free_ports(4 * areas + 16)[0]  # the default core takes ports for each federate
        broker += ["--local_interface=127.0.0.1", f"--port={port}", f"--portstart={port + 2}"]
        joining = dict.fromkeys(_numbers(areas), f"--broker_address=127.0.0.1 --brokerport={port}")
    federates = [
        python("benchmarks.peers.on_helics", n, ticks, areas, core, how) for n, how in joining.items()
    ]
    if on_cores:
        for number, core_number in share_cores(range(areas)).items():
            federates[number + 1] = ["taskset", "--cpu-list", core_number, *federates[number + 1]]
    try:
        return _measure([broker, *federates], areas, ticks, scratch)
    finally:
        for queue in Path("/dev/shm").glob(f"{name}*"):  # a killed `ipc` core leaves them
            queue.unlink()


def mosaik(areas: int, ticks: int, scratch: Path) -> Readings:
    _installed("mosaik")
    return _measure([python("benchmarks.peers.on_mosaik", ticks, areas)], areas, ticks, scratch)


def pyzmq(areas: int, ticks: int, scratch: Path) -> Readings:
    addresses = [f"ipc://{scratch}/{number}" for number in range(areas + 1)]
    commands = [python("benchmarks.peers.on_zmq", n, ticks, *addresses) for n in _numbers(areas)]
    return _measure(commands, areas, ticks, scratch)


def _numbers(areas: int) -> list[int]:
    return [COORDINATOR, *range(areas)]


def _measure(commands: Sequence[Command], areas: int, ticks: int, scratch: Path) -> Readings:
    outcome = launch(list(map(in_batches, commands)), scratch, TIMEOUT)
    tallies = [json.loads(line) for line in outcome.output.splitlines() if line.startswith('{"number"')]
    received, sent = sum(tally["received"] for tally in tallies), MESSAGES_PER_AREA_AND_TICK * areas * ticks
    if received != sent:
        raise NotMeasuredError(f"{received:,} of {sent:,} messages arrived")
    [coordinator] = (tally for tally in tallies if tally["number"] == COORDINATOR)
    return lockstep_readings(outcome.launched, coordinator["began"], coordinator["ended"], ticks)


def _installed(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise NotMeasuredError(f"{package} is not installed. Install it with `pip install -e '.[bench]'`")
    return Path(spec.origin).parent


def _free_ports(count: int) -> range:
    for _ in range(20):
        first = randrange(PORTS.start, PORTS.stop - count)
        with suppress(OSError), ExitStack() as probes:
            for port in range(first, first + count):
                probes.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return range(first, first + count)
    raise NotMeasuredError(f"found no {count} free ports in a row on 127.0.0.1")
