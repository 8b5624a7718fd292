"""How long processes wait for each other, in seconds of wall time. No timeout changes a result."""

from dataclasses import dataclass

from pydantic import TypeAdapter, ValidationError

from olfc_core.errors import InputError
from olfc_core.scenario.quantities import Time

POLL_INTERVAL = 0.1
"""The longest time that a process blocks on a socket before it checks for signals and lost peers."""
BUSY_POLL_INTERVAL = 0.25
"""The time between those checks in an agent that is busy with steps."""
SHUTDOWN_GRACE = 2.0
"""How long a request to stop waits for the current step, before the run ends without a checkpoint."""
SHORTEST_TIMEOUT, LONGEST_WAIT = 0.1, 1e6
"""The bounds on the times that a user may give."""
_TIME: TypeAdapter[float] = TypeAdapter(Time, config={"defer_build": True})


@dataclass(frozen=True)
class Timeouts:
    timeout: float = 10.0
    """A peer that does not answer for this long counts as frozen or disconnected."""
    wait: float = 120.0
    """How long to wait for the other processes to join."""
    checkpoint_every: float = 5.0
    """The time between checkpoints."""
    recover: bool = False
    """Whether to wait for a lost process to restart, and then continue from the last checkpoint."""


def wall_time(value: object, name: str, least: float = 0.0, most: float = LONGEST_WAIT) -> float:
    """The seconds in an option that is a time, written as in a scenario: 2, "500ms" or "1 min"."""
    if hasattr(value, "dtype"):
        value = str(value)  # a NumPy scalar is the number that it prints as
    try:
        seconds: float = value if isinstance(value, float) else _TIME.validate_python(value)
    except ValidationError:
        raise InputError(f"{name}: {value!r} is not a time, such as 10, 500ms or 2min.") from None
    if not least <= seconds <= most:
        raise InputError(f"{name}: {value!r} is not between {least:g} s and {most:,.0f} s.")
    return seconds
