"""The lines of the grid."""

from olfc_core.scenario.names import AreaName
from olfc_core.scenario.per_unit import Susceptance
from olfc_core.scenario.quantities import Time
from olfc_core.scenario.section import Section


class Line(Section):
    """A lossless line."""

    between: tuple[AreaName, AreaName]
    """The two areas. The flow counts from the first to the second."""
    susceptance: Susceptance
    """B_ij, the susceptance of the line, in p.u."""
    damping_time: Time = 0.0
    """β, which adds β B_ij (ωi − ωj) to the flow. It stands in for the damper windings of the machines."""

    @property
    def damping(self) -> float:
        """βB, in p.u. per rad/s."""
        return self.damping_time * self.susceptance
