"""The whole grid as one system of equations for SciPy's `solve_ivp`. It shares no code with the product.

`solve` takes the mapping of a scenario file, with every time in plain seconds. It draws nothing at random:
a geometric wind follows its mean, and any other path of the wind, a load or a link is given to it.
"""

import math
from itertools import pairwise, repeat
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, root

from support.plants import Units

CHANNEL = {"period": 0, "delay": 0, "timeout": None, "own_value": "current", "weight": 1}


def solve(scenario, *, every=0.1, continuous=False, paths=None, arrivals=None, method="DOP853", rtol=1e-9):
    """A table by time, with columns such as ("area1", "omega").

    `continuous` exchanges marginal costs at every instant, which leaves one `solve_ivp` between events.
    `paths` maps (area, "load" or "wind") to a function of time. `arrivals` maps (sender, receiver) to the
    time at which each message arrives, or NaN.
    """
    grid, step = Grid(scenario, paths or {}, continuous), scenario.get("clock", {}).get("step", 0.01)

    def tick(seconds):
        return math.ceil(round(seconds / step, 6))

    last, events = tick(scenario["duration"]), scenario.get("events", [])
    links = [] if continuous else grid.links
    for link in links:
        link.plan(
            tick, step, last, (arrivals or {}).get((grid.names[link.sender], grid.names[link.receiver]))
        )
    stops = {0, last, *(tick(e["at"]) for e in events), *(stop for link in links for stop in link.stops)}
    x, rows, stride = grid.equilibrium(), {}, tick(every)
    for start, end in pairwise([*sorted(stop for stop in stops if stop <= last), None]):
        for event in (event for event in events if tick(event["at"]) == start):
            grid.apply(event, start * step)
        grid.exchange(links, start, x)
        wanted, states = [last], [x]
        if end is not None:
            wanted = range(start + -start % stride, end, stride)
            times = [n * step for n in (*wanted, end)]
            span = (start * step, end * step)
            *states, x = solve_ivp(grid.rates, span, x, method, times, rtol=rtol, atol=rtol / 100).y.T
        rows |= {round(n * step, 9): grid.row(n * step, y) for n, y in zip(wanted, states, strict=True)}
    return pd.DataFrame(list(rows.values()), list(rows), pd.MultiIndex.from_tuples(rows[0]), float)


class Link(SimpleNamespace):
    """One direction of a link, or the way of an agc area's error to itself."""

    def plan(self, tick, step, last, arrivals):
        self.sent = range(0, last, max(1, tick(self.period)))
        due = {sent: sent + tick(self.delay) for sent in self.sent}
        if arrivals is not None:
            due = {s: tick(at) for s, at in zip(self.sent, arrivals, strict=True) if not math.isnan(at)}
        down = [(tick(outage.get("from", 0)), tick(outage.get("until", 1e9))) for outage in self.outages]
        self.newest_due = {at: sent for sent, at in due.items() if not any(a <= sent < b for a, b in down)}
        self.lifetime = math.inf if self.timeout is None else math.floor(round(self.timeout / step, 6))
        self.stops = {*self.sent, *self.newest_due, *(sent + self.lifetime + 1 for sent in self.sent)}
        self.samples, self.held = {}, 0


class Grid:
    """The state is all angles, all ω, all voltages, all δ, all filtered errors, and then the units'."""

    def __init__(self, scenario, paths, continuous):
        self.names, areas = list(scenario["areas"]), list(scenario["areas"].values())
        self.size, self.continuous = len(areas), continuous
        self.paths = {(self.names.index(name), what): path for (name, what), path in paths.items()}

        def column(block, key, default=None):
            return np.array([(area.get(block, {}) if block else area).get(key, default) for area in areas])

        self.inertia, self.damping = column(None, "inertia"), column(None, "damping", 0.0)
        self.load = np.array(
            [0.0 if (i, "load") in self.paths else a.get("load", 0.0) for i, a in enumerate(areas)]
        )
        self.scheduled = column(None, "power", np.nan)
        self.q = column("cost", "q", 0.0) + column("utility", "q", 0.0)
        self.z = column("cost", "z", 0.0) - column("utility", "z", 0.0)
        self.chi = column("voltage", "xd", 0.0) - column("voltage", "xd_transient", 0.0)
        self.exciter, self.tau_v = column("voltage", "exciter", 1.0), column("voltage", "time_constant", 1.0)
        self.shunt = column("voltage", "self_susceptance", 0.0).astype(float)
        self.plants = [Units(area) for area in areas]
        self.droop = np.array([1 / (1 / plant.droops).sum() for plant in self.plants])
        self.tau_delta = column("controller", "time_constant", 0.2)
        kinds = np.where(
            column("controller", "kind", "") != "",
            column("controller", "kind", ""),
            np.where(self.q > 0, "consensus", "droop"),
        )
        self.consensus, self.agc = kinds == "consensus", kinds == "agc"
        self.kp, self.ki = column("controller", "kp", 0.0), column("controller", "ki", 0.05) * self.agc
        self.kd, self.tau_e = (
            column("controller", "kd", 0.0),
            column("controller", "filter_time_constant", 0.02),
        )
        self.anti_windup = column("controller", "anti_windup", False)
        bias = column("controller", "bias", np.nan)
        self.bias = np.where(np.isnan(bias), self.damping + 1 / self.droop, bias)
        for (number, what), path in self.paths.items():
            for plant in self.plants[number].plants if what == "wind" else ():
                plant.wind = path
        ends = np.cumsum([5 * self.size, *(plant.states for plant in self.plants)]).tolist()
        self.parts = [slice(*span) for span in pairwise(ends)]
        self.built = np.zeros((self.size, self.size))
        for line in scenario.get("lines", []):
            a, b = map(self.names.index, line["between"])
            self.built[a, b] = self.built[b, a] = line["susceptance"]
        self.lines = self.built.copy()
        self.links = self._links(scenario)
        self.weights = np.zeros((self.size, self.size))
        for link in self.links:
            self.weights[link.receiver, link.sender] = link.weight

    def _links(self, scenario):
        block = scenario.get("communication", {})
        defaults = {key: block.get(key, default) for key, default in CHANNEL.items()}
        entries = block.get("links", [{"between": line["between"]} for line in scenario.get("lines", [])])
        keys = {}
        for entry in (entry for entry in entries if "between" in entry):
            keys[tuple(entry["between"])] = keys[tuple(entry["between"][::-1])] = entry
        for entry in (entry for entry in entries if "sender" in entry):
            keys[entry["sender"], entry["receiver"]] = (
                keys.get((entry["sender"], entry["receiver"]), {}) | entry
            )
        talkers = {
            name for name, talks in zip(self.names, self.consensus & (self.q > 0), strict=True) if talks
        }
        keys = {ends: entry for ends, entry in keys.items() if talkers.issuperset(ends)}
        keys |= {(name, name): {} for name, agc in zip(self.names, self.agc, strict=True) if agc}
        links = []
        for (a, b), entry in keys.items():
            outages = [
                o
                for o in block.get("outages", [])
                if o.get("area") in (a, b) or set(o.get("between", ())) == {a, b}
            ]
            own = {
                "sender": self.names.index(a),
                "receiver": self.names.index(b),
                "outages": outages + entry.get("outages", []),
            }
            links.append(Link(**defaults | entry | own))
        return links

    def loads(self, time):
        load = self.load.astype(float)
        for (number, what), path in self.paths.items():
            if what == "load":
                load[number] = path(time)
        return load

    def network(self, angle, voltage):
        """F, and τv V'."""
        phasor = voltage * np.exp(1j * angle)
        seen = phasor * (self.lines @ phasor).conj()
        return seen.imag, self.exciter - (
            1 - self.chi * self.shunt
        ) * voltage + self.chi * seen.real / voltage

    def equilibrium(self):
        load, priced = self.loads(0), self.q > 0
        low, high = np.array([plant.together(*plant.steady_limits()) for plant in self.plants]).T
        fixed = np.where(np.isnan(self.scheduled), load, self.scheduled)

        def wanted(price):
            return np.where(priced, (price - self.z) / np.where(priced, self.q, 1), fixed)

        def surplus(price):
            return wanted(price).clip(low, high).sum() - load.sum()

        self.price = brentq(surplus, -1e6, 1e6, xtol=1e-15) if priced.any() else 0.0
        power = wanted(self.price).clip(low, high)

        def mismatch(unknowns):
            angle, voltage = unknowns.reshape(2, -1)
            outflow, field = self.network(angle, voltage)
            return np.concatenate([angle[:1], (outflow - power + load)[1:], field])

        found = root(mismatch, np.repeat([0.0, 1.0], self.size), tol=1e-13)
        assert np.abs(found.fun).max() < 1e-10, "the grid has no steady state"
        angle, voltage = found.x.reshape(2, -1)
        self.scheduled_outflow = power - load
        own = [plant.equilibrium(p) for plant, p in zip(self.plants, power, strict=True)]
        delta = np.where(self.consensus, wanted(self.price), power)
        return np.concatenate([angle, 0 * angle, voltage, delta, 0 * delta, *own])

    def apply(self, event, time):
        if "line" in event:
            a, b = map(self.names.index, event["between"])
            change = self.built[a, b] * (1 if event["line"] == "restore" else -1)
            self.lines[[a, b], [b, a]] += change
            self.shunt[[a, b]] -= change
            return
        number = self.names.index(event["area"])
        self.load[number] = event.get("load", self.load[number])
        units = self.plants[number]
        for index, (name, plant) in enumerate(zip(units.names, units.plants, strict=True)):
            if "gust" in event:
                plant.gusts.append((time, event["gust"]))
            if "generator" in event and event.get("unit", name) == name:
                units.online[index] = event["generator"] == "restore"

    def signals(self, angle, omega, voltage, delta):
        """Each area's marginal cost and area control error."""
        error = self.bias * omega + self.network(angle, voltage)[0] - self.scheduled_outflow
        return self.q * delta + self.z, error

    def exchange(self, links, tick, x):
        """Until the next stop, an area's disagreement is `own_weight` · m − `neighbour_sum`."""
        cost, error = self.signals(*x[: 4 * self.size].reshape(4, -1))
        self.own_weight, self.neighbour_sum, self.error = np.zeros((3, self.size))
        for link in links:
            i, j = link.receiver, link.sender
            if tick in link.sent:
                link.samples[tick] = (error[i], 0) if i == j else (cost[j], cost[i])
            link.held = max(link.newest_due.get(tick, -1), link.held if tick else -1)
            value, own = link.samples.get(link.held, (0, 0) if i == j else (self.price, self.price))
            if tick - max(link.held, 0) > link.lifetime:
                continue
            if i == j:
                self.error[i] = value
            elif link.own_value == "matched":
                self.neighbour_sum[i] += link.weight * (value - own)
            else:
                self.neighbour_sum[i] += link.weight * value
                self.own_weight[i] += link.weight

    def control(self, x):
        """Each area's units' states, its power, its units' commands, and the controllers' rates."""
        state = _, omega, _, delta = x[: 4 * self.size].reshape(4, -1)
        own = [x[part].tolist() for part in self.parts]
        limits = [plant.limits(y) for plant, y in zip(self.plants, own, strict=True)]
        made = [
            (p.powers(y).sum(), *p.setpoint_limits(ends))
            for p, y, ends in zip(self.plants, own, limits, strict=True)
        ]
        power, low, high = np.array(made).T
        if self.continuous:
            cost, error = self.signals(*state) if self.agc.any() else (self.q * delta + self.z, 0)
            disagreement = self.weights.sum(axis=1) * cost - self.weights @ cost
        else:
            disagreement, error = self.own_weight * (self.q * delta + self.z) - self.neighbour_sum, self.error
        pull = power - delta.clip(low, high) - self.q / self.droop * disagreement
        error_rate = (self.kd != 0) * (error - x[4 * self.size : 5 * self.size]) / self.tau_e
        setpoint, integral = delta - self.kp * error - self.kd * error_rate, -self.ki * error
        wound_up = self.anti_windup & np.where(integral > 0, setpoint > high, setpoint < low)
        delta_rate = np.where(self.consensus, pull / self.tau_delta, integral * ~wound_up)
        commands = list(map(Units.commands, self.plants, own, limits, setpoint, omega))
        return own, power, commands, [*delta_rate, *error_rate]

    def rates(self, time, x):
        angle, omega, voltage = x[: 3 * self.size].reshape(3, -1)
        own, power, commands, controllers = self.control(x)
        outflow, field = self.network(angle, voltage)
        swing = (power - self.loads(time) - self.damping * omega - outflow) / self.inertia
        plants = map(Units.rates, self.plants, repeat(time), own, commands, omega)
        return np.concatenate([omega, swing, field / self.tau_v, controllers, *plants])

    def row(self, time, x):
        angle, omega, voltage, delta = x[: 4 * self.size].reshape(4, -1)
        own, power, commands, _ = self.control(x)
        cost = np.where(self.q > 0, self.q * np.where(self.consensus, delta, power) + self.z, np.nan)
        common = {"omega": omega, "voltage": voltage, "power": power, "marginal_cost": cost, "delta": delta}
        common |= {"load": self.loads(time), "angle": angle}
        row = {}
        for i, (name, plant) in enumerate(zip(self.names, self.plants, strict=True)):
            values = {key: value[i] for key, value in common.items()} | plant.columns(
                time, own[i], commands[i]
            )
            row |= {(name, key): value for key, value in values.items()}
        return row
