"""A plug-in controller that holds a run at a chosen time, for as long as a test wants to disturb it."""

import time
from pathlib import Path


class Gate:
    """At `at` it makes the file `reached` in `folder`, and waits there for a file `open`."""

    def __init__(self, area, folder, at):
        self.folder, self.at, self.order = folder, at, area.start_price / area.q

    def step(self, now, neighbours):
        folder = Path(self.folder)
        if not (folder / "open").exists():
            time.sleep(0.01)  # checkpoints go by the wall clock
            if now.time >= self.at:
                (folder / "reached").touch()
                while not (folder / "open").exists():
                    time.sleep(0.01)
        self.order += 0.01 * (sum(other.value - self.order for other in neighbours) - now.omega)
        return self.order, self.order
