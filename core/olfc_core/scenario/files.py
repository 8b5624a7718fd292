"""Blocks that point to a file of measurements."""

from olfc_core.scenario.section import Section
from olfc_core.scenario.units import Number, Time


class Record(Section):
    """A measured time series in a table."""

    file: str
    """The table, relative to the scenario file."""
    column: str | None = None
    """The column with the values."""
    scale: Number = 1.0
    """Every value is multiplied by this."""
    offset: Time = 0.0
    """How far into the record the run starts."""


class Trace(Section):
    """Measured delays and losses: the output of `ping`, or a table."""

    file: str
    """The file, relative to the scenario file."""
