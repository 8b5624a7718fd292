"""The real agent and coordinator logic, on a network and disks that a seed rules.

Like TCP, a connection keeps its order. Frames on different connections overtake each other freely.
"""

import random
import zlib
from collections import defaultdict, deque
from itertools import count

from olfc.engines.preflight import sources_of
from olfc_agents.runtime.agent import Agent, AgentState
from olfc_coordinator.area_configs import configure_areas
from olfc_coordinator.grid.network import Network
from olfc_coordinator.runtime.coordinator import Coordinator, CoordinatorState
from olfc_coordinator.runtime.recorder import GridRecorder
from olfc_core.errors import LostError
from olfc_core.runs.events import EventLog
from olfc_core.runs.status import Ending, RunStatus

HUB = None
"""The coordinator, where an area's name would stand."""


class Crash(BaseException):
    pass


class Disk:
    """A store in memory. When its `fuse` runs out, its process dies in the middle of that write."""

    def __init__(self, rng):
        self.files, self.synced, self.fuse, self._rng = {}, {}, None, rng

    def _burn(self):
        if self.fuse is not None:
            self.fuse -= 1
            if self.fuse < 0:
                self.fuse = None
                raise Crash

    def lose_power(self):
        """What was not synced survives in part."""
        for name, data in self.files.items():
            if name.endswith(".csv"):
                self.files[name] = data[
                    : self._rng.randint(min(self.synced.get(name, 0), len(data)), len(data))
                ]

    def names(self):
        return sorted(self.files)

    def read(self, name, start=0):
        return self.files.get(name, b"")[start:]

    def size(self, name):
        return len(self.read(name))

    def checksum(self, name, size):
        return zlib.crc32(self.read(name)[:size])

    def append(self, name, data):
        before = self.read(name)
        if self.fuse == 0:
            self.files[name] = before + data[: self._rng.randrange(len(data))]
        self._burn()
        self.files[name] = before + data

    def truncate(self, name, size):
        self._burn()
        self.files[name] = self.read(name)[:size]
        self.synced[name] = min(size, self.synced.get(name, 0))

    def replace(self, name, data, *, durable=False):
        self._burn()
        self.files[name] = data

    def sync(self, name):
        self._burn()
        self.synced[name] = self.size(name)

    def remove(self, name):
        self._burn()
        self.files.pop(name, None)


class Host:
    def __init__(self, world, name):
        self._world, self._name = world, name
        self.connection = next(world.connections).to_bytes(4)
        self._log = EventLog(world.disks[name])

    def to_coordinator(self, frame):
        self._world.post(self.connection, HUB, frame)

    def report_directly(self):
        return None

    def reach(self, neighbour, address, live):
        return lambda frame: self._world.post(self._name, neighbour, frame)

    def open_folder(self, name, run_id):
        return self._world.disks[self._name], self._log

    def rejected(self, sender, cause):
        self._log.rejected(sender, cause)


class World:
    """`start` brings every process up, from whatever its disk holds. `turn` delivers one frame."""

    def __init__(self, study, seed=0, configs=None, live=False):
        self.study, self.rng, self.live = study, random.Random(seed), live
        self.configs = configs or configure_areas(study, live_speed=1.0 if live else None)
        self.disks = {name: Disk(self.rng) for name in (HUB, *study.scenario.areas)}
        self.status, self.connections = RunStatus("the-run"), count()
        self.tap = lambda sender, receiver, frame: [frame]
        """What travels in place of each frame."""

    def start(self):
        self.queues, self.paused, self.dead, self.agents, self.names = (
            defaultdict(deque),
            set(),
            set(),
            {},
            {},
        )
        network = Network(self.study.scenario, 1000)
        recorder = GridRecorder(self.disks[HUB], EventLog(self.disks[HUB]), self.status, network)
        pace = (lambda tick: None) if self.live else None
        self.coordinator = Coordinator(self.configs, network, recorder, self._send, "run", pace)
        for name in self.study.scenario.areas:
            host = Host(self, name)
            self.names[host.connection] = name
            self.agents[name] = Agent(name, f"ipc://{name}", host, sources_of(self.study))

    def post(self, sender, receiver, frame):
        self.queues[sender, receiver].extend(self.tap(self.names.get(sender, sender), receiver, frame))

    def _send(self, connection, frame):
        name = self.names.get(connection)
        if name is not None:
            self.post(HUB, name, frame)
        return name not in self.dead

    def kill(self, name):
        """Some of what it had sent was still in its buffers."""
        self.dead.add(name)
        for (sender, _), queue in self.queues.items():
            if self.names.get(sender, sender) == name:
                for _ in range(self.rng.randint(0, len(queue))):
                    queue.pop()
        if self.rng.random() < 0.3:
            self.disks[name].lose_power()

    def _listens(self, sender, receiver):
        if receiver in self.dead or self.is_over(receiver):
            return False
        return HUB in (sender, receiver) or self.agents[receiver].has_links

    def is_over(self, name):
        if name is HUB:
            return self.coordinator.state is CoordinatorState.OVER
        return self.agents[name].state is AgentState.OVER

    def turn(self):
        """Returns whether there was anything to deliver."""
        ready = [ends for ends, queue in self.queues.items() if queue and self._listens(*ends)]
        if not ready:
            return False
        sender, receiver = self.rng.choice([ends for ends in ready if self.paused.isdisjoint(ends)] or ready)
        frame = self.queues[sender, receiver].popleft()
        if receiver is HUB:
            self._do(HUB, self.coordinator.receive, sender, frame)
        else:
            agent = self.agents[receiver]
            self._do(receiver, agent.from_coordinator if sender is HUB else agent.from_neighbour, frame)
        return True

    def _do(self, name, action, *arguments):
        try:
            action(*arguments)
        except Crash:
            self.kill(name)

    def settle(self):
        """Nothing moves any more: the survivors do what their processes would on finding that out."""
        if HUB not in self.dead and not self.is_over(HUB):
            try:
                self._do(HUB, self.coordinator.look_for_losses)
            except LostError as error:
                self._do(HUB, self.coordinator.abandon, Ending("failed", str(error), error.area))
        while self.turn():
            pass
        for name, agent in self.agents.items():
            if name not in self.dead and not self.is_over(name):
                self._do(name, agent.leave, "failed", "lost the coordinator")

    def run(self):
        self.start()
        while self.turn():
            pass
        return self

    def tables(self):
        """As `support.logs.tables` reads them from a run folder."""
        homes = {name: "coordinator" if name is HUB else f"agents/{name}" for name in self.disks}
        return {
            f"{homes[name]}/{file}": data
            for name, disk in self.disks.items()
            for file, data in disk.files.items()
            if file.endswith(".csv") or file == "totals.json"
        }
