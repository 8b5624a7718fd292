"""How long processes wait for each other, in seconds of wall time. None of it changes a result."""

from dataclasses import dataclass

GLANCE = 0.1
"""The longest that a process blocks before it looks around."""
GRACE = 2.0
"""How long a request to stop waits for the present step, before the run ends without a checkpoint."""


@dataclass(frozen=True)
class Patience:
    timeout: float = 10.0
    """A peer that shows no sign of life for this long is frozen or cut off."""
    wait: float = 120.0
    """For the others to appear."""
    checkpoint_every: float = 2.0
    heal: bool = False
    """Whether to wait for a lost process to come back, and go on from the last checkpoint."""
