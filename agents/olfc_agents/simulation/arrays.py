"""The memory on which a step works, for all areas of a process. `build` fills it."""

from dataclasses import dataclass
from typing import NamedTuple

from olfc_agents.links.buffer import LinkBuffers
from olfc_agents.model.state import ModelArrays
from olfc_core.arrays import Floats
from olfc_core.kernel import Records
from olfc_core.protocol.boundary import BoundaryState, Coupling

RECEIPT = ("link", "sequence", "sent", "arrival", "fate")
"""A receipt is a row of `messages.csv` in memory. These columns come first, then the message's numbers.

If the process has a link with attacks, the true numbers come last.
"""


@dataclass
class ClockRecord:
    step: float
    """In seconds."""
    last_tick: int
    record: int
    """The ticks from one row of the log to the next."""
    settling_band: float
    tick: int = 0
    next_row_tick: int = 0
    rows_used: int = 0


class AreaArrays(NamedTuple):
    """The memory on which the kernels work."""

    clock: Records[ClockRecord]
    """It has just one record."""
    model: ModelArrays
    buffers: LinkBuffers
    boundaries: Records[BoundaryState]
    couplings: Records[Coupling]
    outgoing: Floats
    """Each area's newest message."""
    rows: Floats
    """The `ROW_COLUMNS` by area, row and column, until they are taken away. The metrics need only these."""
    whole_rows: Floats
    """The same rows with all columns, which `StateLayout` names. The areas stand side by side."""
    receipts: Floats
