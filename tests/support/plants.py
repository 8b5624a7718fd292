"""The units of an area in the monolithic solution, and how they share its setpoint.

Linear plants are their textbook transfer functions, which SciPy turns into states. The shares come from
interpolation between the points at which units meet their limits.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.signal import tf2ss

from support import machines


def clip(value, low, high):
    return min(max(value, low), high)


class Linear:
    """A strictly proper or proper product of stages, each a numerator and a denominator."""

    def __init__(self, *stages):
        numerator, denominator = [1.0], [1.0]
        for above, below in stages:
            numerator, denominator = np.polymul(numerator, above), np.polymul(denominator, below)
        self.a, b, c, d = tf2ss(numerator, denominator)
        self.b, self.c, self.d, self.states = b[:, 0], c[0], d[0, 0], len(self.a)

    def at_rest(self, value):
        return np.linalg.solve(self.a, -self.b * value).tolist()

    def rates(self, x, value):
        return self.a @ x + self.b * value

    def output(self, x, value=0.0):
        return self.c @ x + self.d * value


class Steam(machines.Turbine):
    ramp, reheat_time_constant, reheater = math.inf, 0, None

    def __init__(self, area):
        super().__init__(area)
        if lag := self.reheat_time_constant:
            self.reheater, self.states = Linear(([self.reheat_fraction * lag, 1], [lag, 1])), 3

    def equilibrium(self, power):
        return [power, power, *(self.reheater.at_rest(power) if self.reheater else [])]

    def power(self, x):
        return self.reheater.output(x[2:], x[0]) if self.reheater else x[0]

    def rates(self, time, x, command):
        steam, valve = super().rates(time, x, command)
        reheat = self.reheater.rates(x[2:], x[0]) if self.reheater else []
        return [clip(steam, -self.ramp, self.ramp), valve, *reheat]


class Hydro(machines.Turbine):
    states, ramp = 3, math.inf
    reset_time, transient_time_constant, water_time = 5, 38, 1

    def __init__(self, area):
        super().__init__(area)
        transient_droop = [self.reset_time, 1], [self.transient_time_constant, 1]
        self.turbine = Linear(transient_droop, ([-self.water_time, 1], [self.water_time / 2, 1]))

    def equilibrium(self, power):
        return [power, *self.turbine.at_rest(power)]

    def power(self, x):
        return self.turbine.output(x[1:], x[0])

    def rates(self, time, x, command):
        servo = clip((command - x[0]) / self.governor_time_constant, -self.ramp, self.ramp)
        return [servo, *self.turbine.rates(x[1:], x[0])]


class Blocks(machines.Turbine):
    def __init__(self, area):
        super().__init__(area)
        self.chain = Linear(*((stage.get("numerator", [1]), stage["denominator"]) for stage in self.stages))
        self.states = self.chain.states

    def equilibrium(self, power):
        return self.chain.at_rest(power)

    def power(self, x):
        return self.chain.output(x)

    def rates(self, time, x, command):
        return self.chain.rates(x, command)


class Battery(machines.Turbine):
    """The state is the power, the stored energy and the filtered frequency."""

    states, charge, efficiency, virtual_inertia, filter_time_constant = 3, 0.5, 1, 0, 0.1

    def equilibrium(self, power):
        return [power, self.charge * self.capacity, 0]

    def limits(self, charge, power=None):
        """Without a power, those of a steady one."""
        low, high = np.interp(charge, [0.95, 1], [-1, 0]), np.interp(charge, [0, 0.05], [0, 1])
        lag, efficiency = self.time_constant, self.efficiency
        left = np.array([(1 - charge) / efficiency, charge * efficiency]) * self.capacity
        time = min(lag, 0.05 * self.capacity * efficiency / self.rating)
        if power is None:
            down, up = left / (time + lag)
        else:
            down, up = (left - lag * np.array([-power, power]).clip(0)).clip(0) / time
        return max(self.min_power, self.rating * low, -down), min(self.max_power, self.rating * high, up)

    def rates(self, time, x, command):
        taken = max(x[0] / self.efficiency, x[0] * self.efficiency)
        return [(command - x[0]) / self.time_constant, -taken, 0]

    def columns(self, time, x, command):
        return {"charge": x[1] / self.capacity}


KINDS = machines.GENERATORS | {
    "turbine_governor": Steam,
    "hydro": Hydro,
    "transfer_function": Blocks,
    "battery": Battery,
}


class Units:
    """All units of one area. Their states stand one after the other."""

    def __init__(self, area):
        self.named = "units" in area
        blocks = area.get("units", {"generator": area.get("generator", {})})
        self.names, self.blocks = list(blocks), list(blocks.values())
        self.plants = [
            KINDS[block.get("kind", "turbine_governor")](
                area | {"generator": {key: value for key, value in block.items() if key != "power"}}
            )
            for block in self.blocks
        ]
        shares = np.array([b.get("participation", b.get("kind") != "battery") for b in self.blocks], float)
        self.shares, self.base = shares / shares.sum(), np.array([b.get("power", 0.0) for b in self.blocks])
        self.droops = np.array([block.get("droop", 1.0) for block in self.blocks])
        self.bands = np.array([block.get("dead_band", 0.0) for block in self.blocks])
        self.online = np.ones(len(blocks), bool)
        by_default = "consensus" if "cost" in area or "utility" in area else "droop"
        dispatches = area.get("controller", {}).get("kind", by_default) in ("consensus", "dapi")
        self.keeps_targets = len(blocks) > 1 and not (dispatches or area.get("redispatch"))
        self.fixed, self.offset = np.array([self.fixed_limits(plant) for plant in self.plants]).T, 0.0
        ends = np.cumsum([0, *(plant.states for plant in self.plants)]).tolist()
        self.parts, self.states = [slice(a, b) for a, b in pairwise(ends)], ends[-1]

    def split(self, x):
        return [(plant, x[part]) for plant, part in zip(self.plants, self.parts, strict=True)]

    @staticmethod
    def fixed_limits(plant):
        rating = getattr(plant, "rating", math.inf)
        return max(plant.low, -rating), min(plant.max_power, rating)

    def steady_limits(self):
        own = [
            p.limits(p.charge) if isinstance(p, Battery) else (p.low, p.steady_high()) for p in self.plants
        ]
        return np.array(own).T

    def limits(self, x):
        own = [
            p.limits(y[1] / p.capacity, y[0]) if isinstance(p, Battery) else (p.low, p.high(y))
            for p, y in self.split(x)
        ]
        return np.where(self.online, np.array(own).T, 0)

    def together(self, low, high):
        """The area's limits."""
        return tuple(np.where(self.shares > 0, end, self.base.clip(low, high)).sum() for end in (low, high))

    def setpoint_limits(self, limits):
        """What the controller sees."""
        return (
            np.subtract(self.together(*self.fixed), self.offset)
            if self.keeps_targets
            else self.together(*limits)
        )

    def divided(self, total, low, high):
        return np.clip(total if len(self.plants) == 1 else self.unlimited(total, low, high), low, high)

    def unlimited(self, total, low, high):
        """Each unit's part of the total, before its limits."""
        free = self.shares > 0
        kinks = ((np.array([low, high]) - self.base)[:, free] / self.shares[free]).ravel()
        points = np.unique([-100, 100, *kinks.clip(-100, 100)])
        totals = (self.base + np.outer(points, self.shares)).clip(low, high).sum(axis=1)
        return self.base + np.interp(total, totals, points) * self.shares

    def equilibrium(self, power):
        powers = self.divided(power, *self.steady_limits())
        if self.keeps_targets:
            self.offset = self.unlimited(power, *self.steady_limits()).clip(*self.fixed).sum() - power
        return [x for plant, own in zip(self.plants, powers, strict=True) for x in plant.equilibrium(own)]

    def powers(self, x):
        return np.where(self.online, [plant.power(y) for plant, y in self.split(x)], 0)

    def accelerations(self, x, omega):
        """ω' as each battery measures it."""
        return [
            (omega - y[2]) / p.filter_time_constant if isinstance(p, Battery) else 0 for p, y in self.split(x)
        ]

    def commands(self, x, limits, setpoint, omega):
        shared, setpoint = self.fixed if self.keeps_targets else limits, setpoint + self.offset
        within = clip(setpoint, *self.together(*shared))
        targets = self.divided(within, *shared) + self.shares * (setpoint - within)
        droop = np.sign(omega) * np.maximum(0, abs(omega) - self.bands) / self.droops
        inertias = [block.get("virtual_inertia", 0) for block in self.blocks]
        return (targets - droop - np.multiply(inertias, self.accelerations(x, omega))).clip(*limits).tolist()

    def rates(self, time, x, commands, omega):
        found = []
        for (plant, y), command, acceleration, online in zip(
            self.split(x), commands, self.accelerations(x, omega), self.online, strict=True
        ):
            found += list(plant.rates(time, y, command))
            if isinstance(plant, Battery):
                found[-2:] = found[-2] * online, acceleration
        return found

    def columns(self, time, x, commands):
        found = {}
        for name, (plant, y), power, command in zip(
            self.names, self.split(x), self.powers(x), commands, strict=True
        ):
            own = plant.columns(time, y, command) | ({"power": power} if self.named else {})
            found |= {f"{name}.{k}" if self.named and k != "wind_speed" else k: v for k, v in own.items()}
        return found
