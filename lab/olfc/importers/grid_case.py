"""A grid as every format gives it to the importer. Power is in p.u. of the case's base."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from olfc.importers.machines import Machine
from olfc_core.arrays import Floats
from olfc_core.errors import InputError

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


class FieldNames(NamedTuple):
    """What a format calls the data that a message tells the user to change."""

    bus_type: str
    bus_area: str
    reactance: str
    limits: str


@dataclass(frozen=True)
class Buses:
    """The buses of a case. Each array has one entry for each bus."""

    numbers: Floats
    areas: Floats
    live: Flags
    """Which buses the case does not mark as isolated."""
    load: Floats
    """The real power that the bus draws, less what DC lines and converters feed in."""
    error: Callable[[int, str], InputError]
    """Makes the error for a bus and a cause, with the bus's line in the file."""

    def refuse(self, wrong: Flags, cause: str) -> None:
        """Raise an error for the first bus that is `wrong`, if any is."""
        if wrong.any():
            raise self.error(int(wrong.argmax()), cause)


class AcNetwork(NamedTuple):
    """The bus admittance matrix, and the complex voltages that the case was saved with."""

    admittance: sparse.csr_array
    voltage: NDArray[np.complex128]


@dataclass(frozen=True)
class GridCase:
    """The buses, branches and machines of a case that are in service."""

    path: Path
    title: str
    """What the report calls the case, with its format."""
    field_names: FieldNames
    base_mva: float
    frequency: float
    """In Hz."""
    buses: Buses
    demand: float
    """The total load as the file gives it. A load step is a share of this."""
    susceptance: sparse.csr_array
    """The DC network: the susceptance between each two buses."""
    machines: list[Machine]
    has_dynamics: bool
    """True if each machine has its own dynamics and no cost (PSS/E). False if it has a cost and typical
    dynamics (MATPOWER)."""
    cost_unit: str = ""
    """Empty if the costs are made up."""
    ac_network: AcNetwork | None = None
