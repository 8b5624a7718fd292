"""An agent that shares no code with olfc, written from docs/protocol.md. Start from it to join a test rig.

    python examples/foreign_agent.py area2 --coordinator 127.0.0.1:5570 --out runs/rig

It plays a turbine under the consensus controller, on the coordinator's machine. Its links may have a
period, a delay, a timeout and outages. It says so if the scenario asks for more.
"""

import argparse
import math
import sys
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import msgpack
import zmq

PROTOCOL = 1
TOKEN_BYTES = 16
PATIENCE_MS = 10_000
WAIT_MS = 120_000
Map = dict[str, Any]


class State(NamedTuple):
    angle: float
    omega: float
    voltage: float
    power: float
    delta: float

    def moved(self, time: float, rate: "State") -> "State":
        return State(*(value + time * slope for value, slope in zip(self, rate, strict=True)))


class Link:
    """The receiving end of a link, which is where its channel is simulated."""

    def __init__(self, inbound: Map, brief: Map) -> None:
        channel = inbound["channel"]
        self.period, self.delay, self.outages = inbound["period"], inbound["lookahead"], inbound["outages"]
        self.weight: float = channel["weight"]
        timeout = math.inf if channel["timeout"] is None else channel["timeout"]
        self.timeout = timeout / brief["clock"]["step"] + 1e-6
        self.value: float = brief["start"]["price"]
        self.sent = self.received = 0
        self.in_flight = deque[tuple[int, float]]()

    def receive(self, first: int, values: list[Any]) -> None:
        for sequence, value in enumerate(values, first):
            sent = sequence * self.period
            if value is not None and not any(start <= sent < stop for start, stop in self.outages):
                self.in_flight.append((sent, value[0] if isinstance(value, list) else value))
        self.received = first + len(values)

    def is_complete(self, tick: int) -> bool:
        """Whether every message that can arrive by this tick is here."""
        return bool(self.received * self.period + self.delay > tick)

    def listen(self, tick: int) -> bool:
        """Hold the newest value that has arrived. Returns whether it is young enough to use."""
        while self.in_flight and self.in_flight[0][0] + self.delay <= tick:
            self.sent, self.value = self.in_flight.popleft()
        return bool(tick - self.sent <= self.timeout)


class Area:
    """The part to replace with your own simulator or hardware."""

    def __init__(self, brief: Map) -> None:
        self.block, self.step, self.changes = brief["area"], brief["clock"]["step"], brief["changes"]
        self.q: float = self.block["cost"]["q"]
        self.z: float = self.block["cost"]["z"]
        start, voltage = brief["start"], self.block["voltage"]
        self.x = State(start["angle"], 0.0, start["voltage"], start["power"], start["delta"])
        self.inputs = {
            "load": self.block["load"],
            "self_susceptance": voltage and voltage["self_susceptance"],
        }
        weight = sum(link["channel"]["weight"] for link in brief["inbound"])
        stiffness = 1 + weight * self.q**2 / self.block["generator"]["droop"]
        fastest_rate = stiffness / self.block["controller"]["time_constant"]
        self.substeps: int = brief["clock"]["substeps"] or max(2, math.ceil(self.step * fastest_rate))

    def apply_changes(self, tick: int) -> None:
        self.inputs |= {change["what"]: change["value"] for change in self.changes if change["tick"] == tick}

    def marginal_cost(self, x: State) -> float:
        return self.q * x.delta + self.z

    def rates(self, x: State, s: float, coupling: list[float], heard: list[Link]) -> State:
        """Part s of the way through the step."""
        area, turbine, machine = self.block, self.block["generator"], self.block["voltage"]
        f0, f1, f2, g0, g1, g2 = coupling
        outflow, support = f0 + s * (f1 + s * f2), g0 + s * (g1 + s * g2)
        voltage_rate = 0.0
        if machine:
            chi = machine["xd"] - machine["xd_transient"]
            decay = (1 - chi * self.inputs["self_susceptance"]) * x.voltage
            voltage_rate = (machine["exciter"] - decay + chi * support) / machine["time_constant"]
        disagreement = sum(link.weight * (self.marginal_cost(x) - link.value) for link in heard)
        pull = x.power - x.delta - self.q / turbine["droop"] * disagreement
        return State(
            angle=x.omega,
            omega=(x.power - self.inputs["load"] - area["damping"] * x.omega - outflow) / area["inertia"],
            voltage=voltage_rate,
            power=(x.delta - x.omega / turbine["droop"] - x.power) / turbine["time_constant"],
            delta=pull / area["controller"]["time_constant"],
        )

    def advance(self, coupling: list[float], heard: list[Link]) -> None:
        """One step, by the classical Runge–Kutta method."""
        h, n = self.step / self.substeps, self.substeps
        for i in range(n):
            a = self.rates(self.x, i / n, coupling, heard)
            b = self.rates(self.x.moved(h / 2, a), (i + 0.5) / n, coupling, heard)
            c = self.rates(self.x.moved(h / 2, b), (i + 0.5) / n, coupling, heard)
            d = self.rates(self.x.moved(h, c), (i + 1) / n, coupling, heard)
            self.x = self.x.moved(h / 6, a).moved(h / 3, b).moved(h / 3, c).moved(h / 6, d)


def beyond_this_example(brief: Map) -> list[str]:
    area, generator = brief["area"], brief["area"]["generator"]
    channels = [link["channel"] for link in brief["inbound"]]
    asked = {
        "this generator": generator["kind"] != "turbine_governor" or generator["governor_time_constant"],
        "power limits": generator["min_power"] is not None or generator["max_power"] is not None,
        "this controller": area["controller"]["kind"] != "consensus" or not area["cost"],
        "a varying load": brief["load_record"] or area["load_noise"],
        "a generator trip": any(change["what"] == "online" for change in brief["changes"]),
        "jitter or loss": any(channel["jitter"] or channel["loss"] for channel in channels),
        "matched own values": any(channel["own_value"] == "matched" for channel in channels),
        "a trace": any(link["trace"] for link in brief["inbound"]),
    }
    return [feature for feature, wanted in asked.items() if wanted]


class Wires:
    def __init__(self, context: "zmq.Context[Any]", coordinator: str) -> None:
        self.context = context
        self.inbox, self.coordinator = context.socket(zmq.PULL), context.socket(zmq.DEALER)
        self.inbox.bind("tcp://127.0.0.1:*")
        self.coordinator.heartbeat_ivl, self.coordinator.heartbeat_timeout = 1000, PATIENCE_MS
        self.coordinator.rcvhwm = 0  # during a long step, a full queue would stop the heartbeats
        self.hung_up = self.coordinator.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        self.coordinator.connect(coordinator if "://" in coordinator else f"tcp://{coordinator}")
        self.outboxes: dict[str, zmq.Socket[bytes]] = {}  # open until bye, for the last values to leave
        self.poller = zmq.Poller()
        self.poller.register(self.coordinator, zmq.POLLIN)
        self.poller.register(self.hung_up, zmq.POLLIN)

    def send(self, *message: Any) -> None:
        self.coordinator.send(msgpack.packb(message))

    def reach(self, receivers: Map) -> None:
        for name, receiver in receivers.items():
            self.outboxes[name] = socket = self.context.socket(zmq.PUSH)
            socket.sndhwm = socket.linger = 0
            socket.connect(receiver["address"])
        self.poller.register(self.inbox, zmq.POLLIN)  # not earlier, because only now are the tokens known

    def receive(self) -> tuple[bytes, list[Any]]:
        """A neighbour's message with its link's token, or the coordinator's with none."""
        ready = dict(self.poller.poll(WAIT_MS))
        if self.inbox in ready:
            frame = self.inbox.recv()
            return frame[:TOKEN_BYTES], msgpack.unpackb(frame[TOKEN_BYTES:])
        if self.coordinator not in ready and not self.coordinator.poll(100):  # its last words come first
            sys.exit("The coordinator is gone, or was never there.")
        message = msgpack.unpackb(self.coordinator.recv())
        if message[0] == "refuse" or (message[0] == "stop" and message[1]["status"] == "failed"):
            sys.exit(message[1]["reason"])
        return b"", message

    def wait_for(self, kind: str) -> Any:
        while (message := self.receive()[1])[0] != kind:
            pass
        return message[1]


def play(wires: Wires, brief: Map, log: TextIO) -> None:
    """From ready to stop."""
    wires.send("ready", {"checkpoints": []})
    start = wires.wait_for("start")
    wires.reach(start["receivers"])
    links = {start["senders"][link["sender"]]: Link(link, brief) for link in brief["inbound"]}
    area = Area(brief)
    print("time,omega,voltage,power,marginal_cost,delta,load,angle", file=log)

    for tick in range(brief["ticks"] + 1):
        area.apply_changes(tick)
        x, price = area.x, area.marginal_cost(area.x)
        if tick % brief["record"] == 0 or tick == brief["ticks"]:
            time, load = round(tick * area.step, 9), area.inputs["load"]
            print(time, x.omega, x.voltage, x.power, price, x.delta, load, x.angle, sep=",", file=log)
        for to in brief["outbound"]:
            if tick % to["period"] == 0 and tick < brief["ticks"]:
                values = msgpack.packb(["values", tick // to["period"], [price]])
                wires.outboxes[to["receiver"]].send(start["receivers"][to["receiver"]]["token"] + values)
        wires.send("report", tick, x.angle, x.voltage, x.omega, x.power, 0)

        coupling = None
        while coupling is None or not all(link.is_complete(tick) for link in links.values()):
            token, (kind, *fields) = wires.receive()
            if token in links:
                links[token].receive(*fields)
            elif not token and kind == "step":
                coupling = fields[1:]
            elif not token and kind == "stop":
                return
        area.advance(coupling, [link for link in links.values() if link.listen(tick)])


def join(wires: Wires, name: str, out: Path | None) -> None:
    """From hello to bye."""
    address = wires.inbox.getsockopt_string(zmq.LAST_ENDPOINT)
    wires.send("hello", {"protocol": PROTOCOL, "name": name, "address": address})
    welcome = wires.wait_for("welcome")
    folder = (out or Path("runs", welcome["folder"])) / "agents" / name
    try:
        if missing := beyond_this_example(welcome["brief"]) + ["a live run"] * welcome["live"]:
            raise NotImplementedError(f"The example agent cannot simulate {' or '.join(missing)}.")
        if folder.exists() and (folder / "run-id").read_text().strip() != welcome["run"]:
            raise FileExistsError(f"{folder} holds the logs of another run. Choose another --out.")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "run-id").write_text(welcome["run"])
        with (folder / "series.csv").open("w") as log:
            play(wires, welcome["brief"], log)
    except (NotImplementedError, OSError) as error:
        wires.send("failed", {"reason": str(error)})
        sys.exit(str(error))
    wires.send("done", {})
    wires.wait_for("bye")


def main() -> None:
    parser = argparse.ArgumentParser(description="Play one area of an olfc run.")
    parser.add_argument("area")
    parser.add_argument("--coordinator", default="127.0.0.1:5570", metavar="HOST:PORT")
    parser.add_argument("--out", type=Path, metavar="DIR", help="the run folder")
    options = parser.parse_args()
    context = zmq.Context()
    context.linger = 500  # in ms, for a last message to leave
    try:
        join(Wires(context, options.coordinator), options.area, options.out)
    except zmq.ZMQError as error:
        sys.exit(f"{options.coordinator}: {error}")
    finally:
        context.destroy()


if __name__ == "__main__":
    main()
