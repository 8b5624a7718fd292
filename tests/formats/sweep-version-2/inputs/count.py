"""A controller with state, which stops its run half way if a file named `stop` is there."""

import signal
from pathlib import Path


class Counting:
    def __init__(self, area):
        self.power, self.price, self.steps = area.start_power, area.start_price, []

    def step(self, now, neighbours):
        self.steps.append(now.omega)
        if len(self.steps) == 15 and Path("stop").exists():
            signal.raise_signal(signal.SIGINT)
        return self.power - sum(self.steps), (self.price, len(self.steps))
