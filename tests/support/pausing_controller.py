"""A plug-in controller that pauses a run at a chosen time, so that a test can disturb it there."""

import time
from pathlib import Path


class PausingController:
    """At time `at` it makes the file `reached` in `folder`, and waits there for a file `continue`."""

    def __init__(self, area, folder, at, seconds_per_step=0.01):
        self.folder, self.at, self.setpoint = folder, at, area.start_price / area.q
        self.seconds_per_step = seconds_per_step

    def step(self, now, neighbours):
        folder = Path(self.folder)
        if not (folder / "continue").exists():
            time.sleep(
                self.seconds_per_step
            )  # slows the run, because checkpoints are timed by the wall clock
            if now.time >= self.at:
                (folder / "reached").touch()
                while not (folder / "continue").exists():
                    time.sleep(0.01)
        self.setpoint += 0.01 * (sum(other.value - self.setpoint for other in neighbours) - now.omega)
        return self.setpoint, self.setpoint
